(define (main) (car (cons 3 (cons 2 (cons 1 '())))))
