; Counts the knight's tours of a board of 4 by 5 that start in a corner, by extending every path
; one jump at a time. A square is (row . column), and a path lists its squares from the latest.

(define (jumps)
  '((1 . 2) (2 . 1) (2 . -1) (1 . -2) (-1 . -2) (-2 . -1) (-2 . 1) (-1 . 2)))

(define (length items)
  (if (null? items) 0 (+ 1 (length (cdr items)))))

(define (visited? row column path)
  (and (pair? path)
       (or (and (= row (caar path)) (= column (cdar path)))
           (visited? row column (cdr path)))))

; Puts before `rest` each path that is one jump longer.
(define (extend path offsets rest)
  (if (null? offsets)
      rest
      (let ((row (+ (caar path) (caar offsets)))
            (column (+ (cdar path) (cdar offsets))))
        (extend path (cdr offsets)
                (if (and (<= 1 row 4) (<= 1 column 5) (not (visited? row column path)))
                    (cons (cons (cons row column) path) rest)
                    rest)))))

(define (extend-all paths offsets)
  (if (null? paths)
      '()
      (extend (car paths) offsets (extend-all (cdr paths) offsets))))

(define (paths squares offsets)
  (if (= squares 1)
      (list (list (cons 1 1)))
      (extend-all (paths (- squares 1) offsets) offsets)))

(define (main)
  (length (paths 20 (jumps))))
