; Puts two lists of records into search trees, joins them on their keys into a third tree, and
; gives the size of the join and the sum of one column.
; A record is (key a b). A tree is () or (key record left . right).

(define (next-seed seed)
  (modulo (+ (* seed 1103) 12345) 65521))

(define (table count seed)
  (if (= count 0)
      '()
      (cons (list (modulo seed 4096) (modulo seed 97) (modulo seed 13))
            (table (- count 1) (next-seed seed)))))

(define (node key record left right) (cons key (cons record (cons left right))))
(define (node-key tree) (car tree))
(define (node-record tree) (cadr tree))
(define (node-left tree) (caddr tree))
(define (node-right tree) (cdddr tree))

(define (insert key record tree)
  (cond ((null? tree) (node key record '() '()))
        ((< key (node-key tree))
         (node (node-key tree) (node-record tree)
               (insert key record (node-left tree)) (node-right tree)))
        ((> key (node-key tree))
         (node (node-key tree) (node-record tree)
               (node-left tree) (insert key record (node-right tree))))
        (else tree)))

(define (index records tree)
  (if (null? records)
      tree
      (index (cdr records) (insert (caar records) (car records) tree))))

(define (look-up key tree)
  (cond ((null? tree) #f)
        ((< key (node-key tree)) (look-up key (node-left tree)))
        ((> key (node-key tree)) (look-up key (node-right tree)))
        (else (node-record tree))))

(define (join-record key mine theirs joined)
  (if theirs
      (insert key (list key (cadr mine) (caddr mine) (cadr theirs) (caddr theirs)) joined)
      joined))

(define (join tree other joined)
  (if (null? tree)
      joined
      (let ((key (node-key tree)))
        (join (node-right tree) other
              (join (node-left tree) other
                    (join-record key (node-record tree) (look-up key other) joined))))))

(define (size tree)
  (if (null? tree) 0 (+ 1 (size (node-left tree)) (size (node-right tree)))))

(define (total tree)
  (if (null? tree)
      0
      (+ (cadr (node-record tree)) (total (node-left tree)) (total (node-right tree)))))

(define (main)
  (let* ((first (table 1500 1))
         (second (table 1500 77))
         (joined (join (index first '()) (index second '()) '())))
    (list (size joined) (total joined))))
