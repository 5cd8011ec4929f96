; The forms and functions that the benchmarks do not use.

#| A block comment, #| which nests. |# |#

(define (describe n)
  (cond ((zero? n) #;(ignored) 0)
        ((and (positive? n) (even? n)) (/ n 2))
        ((or (negative? n) (odd? n)) (abs n))
        (else n)))

(define (describe-all numbers)
  (if (null? numbers)
      '()
      (cons (describe (car numbers)) (describe-all (cdr numbers)))))

(define (main)
  (let ((pair (cons 1 2)))
    (begin
      (describe-all '(9))
      (list (describe-all '(0 6 -4 7))
            pair
            (and)
            (or)
            (and (integer? 1))
            (boolean? pair)
            (eq? pair pair)
            (>= 2 1)))))
