; A knight's tour of a board of 12 by 12, by depth-first search that tries first the squares with
; the fewest ways on (Warnsdorff's rule). A square is (row . column), a path lists its squares
; from the latest, and the search keeps a stack of the paths that it has yet to try.

(define (jumps)
  '((1 . 2) (2 . 1) (2 . -1) (1 . -2) (-1 . -2) (-2 . -1) (-2 . 1) (-1 . 2)))

(define (length items)
  (if (null? items) 0 (+ 1 (length (cdr items)))))

(define (visited? row column path)
  (and (pair? path)
       (or (and (= row (caar path)) (= column (cdar path)))
           (visited? row column (cdr path)))))

; The squares one jump away that are on the board and not on the path.
(define (moves square offsets path size)
  (if (null? offsets)
      '()
      (let ((row (+ (car square) (caar offsets)))
            (column (+ (cdr square) (cdar offsets)))
            (others (moves square (cdr offsets) path size)))
        (if (and (<= 1 row size) (<= 1 column size) (not (visited? row column path)))
            (cons (cons row column) others)
            others))))

; Each entry is (ways-on . square), and the list is in ascending order.
(define (insert entry ranked)
  (if (or (null? ranked) (<= (car entry) (caar ranked)))
      (cons entry ranked)
      (cons (car ranked) (insert entry (cdr ranked)))))

(define (rank squares path size)
  (if (null? squares)
      '()
      (insert (cons (length (moves (car squares) (jumps) path size)) (car squares))
              (rank (cdr squares) path size))))

(define (push-paths ranked path stack)
  (if (null? ranked)
      stack
      (cons (cons (cdar ranked) path) (push-paths (cdr ranked) path stack))))

(define (search stack size)
  (cond ((null? stack) #f)
        ((= (length (car stack)) (* size size)) (car stack))
        (else
         (let* ((path (car stack))
                (ranked (rank (moves (car path) (jumps) path size) path size)))
           (search (push-paths ranked path (cdr stack)) size)))))

(define (main)
  (search (list (list (cons 1 1))) 12))
