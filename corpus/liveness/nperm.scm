; Builds every permutation of eight numbers, and gives how many there are and the sum of their
; first items.

(define (range from to)
  (if (> from to) '() (cons from (range (+ from 1) to))))

(define (prefix-all item lists)
  (if (null? lists)
      '()
      (cons (cons item (car lists)) (prefix-all item (cdr lists)))))

; Every list that has `item` somewhere among `items`.
(define (insertions item items)
  (cons (cons item items)
        (if (null? items)
            '()
            (prefix-all (car items) (insertions item (cdr items))))))

(define (append front back)
  (if (null? front) back (cons (car front) (append (cdr front) back))))

(define (insert-in-all item lists)
  (if (null? lists)
      '()
      (append (insertions item (car lists)) (insert-in-all item (cdr lists)))))

(define (permutations items)
  (if (null? items)
      (cons '() '())
      (insert-in-all (car items) (permutations (cdr items)))))

(define (summarise lists count sum)
  (if (null? lists)
      (list count sum)
      (summarise (cdr lists) (+ count 1) (+ sum (car (car lists))))))

(define (main)
  (summarise (permutations (range 1 8)) 0 0))
