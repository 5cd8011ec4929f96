; Solves a sudoku by always filling the open square with the fewest candidates, and backtracking.
; A position is (row column box). An open square is (position . candidates), and a filled one is
; (position . digit).

(define (puzzle)
  '((0 0 0 2 0 0 0 6 0)
    (0 8 0 0 7 0 0 0 3)
    (1 0 0 0 0 4 5 0 0)
    (8 0 0 1 0 0 0 4 0)
    (0 0 4 0 0 2 9 0 0)
    (0 5 0 0 0 3 0 0 8)
    (0 0 9 3 0 0 0 0 4)
    (0 4 0 0 5 0 0 3 0)
    (7 0 3 0 0 8 0 0 0)))

(define (length items)
  (if (null? items) 0 (+ 1 (length (cdr items)))))

(define (position row column)
  (list row column (+ (* 3 (quotient row 3)) (quotient column 3))))

(define (peers? a b)
  (or (= (car a) (car b)) (= (cadr a) (cadr b)) (= (caddr a) (caddr b))))

(define (at? place row column)
  (and (= (car place) row) (= (cadr place) column)))

(define (open-row digits row column rest)
  (if (null? digits)
      rest
      (cons (cons (position row column)
                  (if (= (car digits) 0) '(1 2 3 4 5 6 7 8 9) (list (car digits))))
            (open-row (cdr digits) row (+ column 1) rest))))

(define (open-squares rows row)
  (if (null? rows) '() (open-row (car rows) row 0 (open-squares (cdr rows) (+ row 1)))))

(define (without digit digits)
  (cond ((null? digits) '())
        ((= digit (car digits)) (cdr digits))
        (else (cons (car digits) (without digit (cdr digits))))))

; The squares that are still open once `place` holds `digit`.
(define (fill place digit squares)
  (if (null? squares)
      '()
      (let ((square (car squares))
            (rest (fill place digit (cdr squares))))
        (cond ((at? (car square) (car place) (cadr place)) rest)
              ((peers? (car square) place)
               (cons (cons (car square) (without digit (cdr square))) rest))
              (else (cons square rest))))))

(define (tightest squares best)
  (cond ((null? squares) best)
        ((< (length (cdar squares)) (length (cdr best))) (tightest (cdr squares) (car squares)))
        (else (tightest (cdr squares) best))))

(define (try place digits squares filled)
  (and (pair? digits)
       (or (solve (fill place (car digits) squares) (cons (cons place (car digits)) filled))
           (try place (cdr digits) squares filled))))

(define (solve squares filled)
  (if (null? squares)
      filled
      (let ((square (tightest (cdr squares) (car squares))))
        (try (car square) (cdr square) squares filled))))

(define (digit-at row column filled)
  (if (at? (caar filled) row column) (cdar filled) (digit-at row column (cdr filled))))

(define (solved-row row column filled)
  (if (= column 9) '() (cons (digit-at row column filled) (solved-row row (+ column 1) filled))))

(define (solved-rows row filled)
  (if (= row 9) '() (cons (solved-row row 0 filled) (solved-rows (+ row 1) filled))))

(define (main)
  (let ((filled (solve (open-squares (puzzle) 0) '())))
    (and filled (solved-rows 0 filled))))
