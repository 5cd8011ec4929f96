; Counts the ways to place eight queens, by extending every safe placement one row at a time.
; A placement lists the queens' columns, the latest row first.

(define (safe? column distance placement)
  (or (null? placement)
      (let ((other (car placement)))
        (and (not (= column other))
             (not (= (abs (- column other)) distance))
             (safe? column (+ distance 1) (cdr placement))))))

; Puts before `rest` each safe extension of the placement by a column up to `column`.
(define (extend placement column rest)
  (cond ((= column 0) rest)
        ((safe? column 1 placement)
         (extend placement (- column 1) (cons (cons column placement) rest)))
        (else (extend placement (- column 1) rest))))

(define (extend-all placements size)
  (if (null? placements)
      '()
      (extend (car placements) size (extend-all (cdr placements) size))))

(define (placements rows size)
  (if (= rows 0)
      (cons '() '())
      (extend-all (placements (- rows 1) size) size)))

(define (length items)
  (if (null? items) 0 (+ 1 (length (cdr items)))))

(define (main)
  (length (placements 8 8)))
