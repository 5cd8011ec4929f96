; Finds every solution of a sudoku. A board is a list of rows, and a square lists its candidates.
; The search removes the settled digits along rows, columns and boxes for as long as that helps,
; and then tries each candidate of a square that has the fewest.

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

(define (append front back)
  (if (null? front) back (cons (car front) (append (cdr front) back))))

(define (member? digit digits)
  (and (pair? digits) (or (= digit (car digits)) (member? digit (cdr digits)))))

; ---- Three views of a board. Each is its own inverse. ----

(define (heads rows) (if (null? rows) '() (cons (caar rows) (heads (cdr rows)))))
(define (tails rows) (if (null? rows) '() (cons (cdar rows) (tails (cdr rows)))))

(define (columns rows)
  (if (null? (car rows)) '() (cons (heads rows) (columns (tails rows)))))

(define (three row rest)
  (cons (car row) (cons (cadr row) (cons (caddr row) rest))))

(define (band a b c rest)
  (if (null? a)
      rest
      (cons (three a (three b (three c '()))) (band (cdddr a) (cdddr b) (cdddr c) rest))))

(define (boxes rows)
  (if (null? rows) '() (band (car rows) (cadr rows) (caddr rows) (boxes (cdddr rows)))))

; ---- Pruning ----

(define (settled? square)
  (and (pair? square) (null? (cdr square))))

(define (settled-digits row)
  (cond ((null? row) '())
        ((settled? (car row)) (cons (caar row) (settled-digits (cdr row))))
        (else (settled-digits (cdr row)))))

(define (without digits square)
  (cond ((null? square) '())
        ((member? (car square) digits) (without digits (cdr square)))
        (else (cons (car square) (without digits (cdr square))))))

; A digit that is settled twice leaves the first of its squares with no candidates.
(define (prune-row row digits)
  (cond ((null? row) '())
        ((settled? (car row))
         (cons (without (settled-digits (cdr row)) (car row)) (prune-row (cdr row) digits)))
        (else (cons (without digits (car row)) (prune-row (cdr row) digits)))))

(define (prune rows)
  (if (null? rows)
      '()
      (cons (prune-row (car rows) (settled-digits (car rows))) (prune (cdr rows)))))

; ---- The search ----

(define (squares rows)
  (if (null? rows) '() (append (car rows) (squares (cdr rows)))))

(define (candidates squares)
  (if (null? squares) 0 (+ (length (car squares)) (candidates (cdr squares)))))

; The fewest candidates of any square that is not settled, or 10 if all are.
(define (fewest squares)
  (cond ((null? squares) 10)
        ((settled? (car squares)) (fewest (cdr squares)))
        (else (min (length (car squares)) (fewest (cdr squares))))))

; The first square with `count` candidates keeps only its first, or only the others.
(define (choose-in-row row count first?)
  (cond ((null? row) #f)
        ((= (length (car row)) count) (cons (if first? (list (caar row)) (cdar row)) (cdr row)))
        (else (let ((rest (choose-in-row (cdr row) count first?)))
                (and rest (cons (car row) rest))))))

(define (choose rows count first?)
  (let ((row (choose-in-row (car rows) count first?)))
    (if row (cons row (cdr rows)) (cons (car rows) (choose (cdr rows) count first?)))))

(define (solutions board)
  (let* ((by-rows (prune board))
         (by-columns (columns (prune (columns by-rows))))
         (pruned (boxes (prune (boxes by-columns))))
         (flat (squares pruned))
         (count (fewest flat)))
    (cond ((= count 0) '())
          ((< (candidates flat) (candidates (squares board))) (solutions pruned))
          ((= count 10) (list (digits pruned)))
          (else (append (solutions (choose pruned count #t))
                        (solutions (choose pruned count #f)))))))

(define (digits rows)
  (if (null? rows) '() (cons (heads (car rows)) (digits (cdr rows)))))

(define (open-row row)
  (if (null? row)
      '()
      (cons (if (= (car row) 0) '(1 2 3 4 5 6 7 8 9) (list (car row))) (open-row (cdr row)))))

(define (open rows)
  (if (null? rows) '() (cons (open-row (car rows)) (open (cdr rows)))))

(define (main)
  (let ((found (solutions (open (puzzle)))))
    (list (length found) (car found))))
