; When `pause` is allocated, six cells are reachable and four are live: the first cell of w, the
; first of z, and the list (4 5). The cell of y and the cell that holds 6 are never used again.

(define (append l1 l2)
  (if (null? l1)
      l2
      (cons (car l1) (append (cdr l1) l2))))

(define (main)
  (let* ((z (cons (cons 4 (cons 5 '())) (cons 6 '())))
         (y (cons 3 '()))
         (w (append y z))
         (pause (cons 0 0)))
    (car (cdr w))))
