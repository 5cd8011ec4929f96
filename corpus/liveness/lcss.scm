; The longest common subsequence of two pseudo-random sequences, by Hirschberg's method: split
; the first in half, and find where to split the second from two rows of lengths.

(define (sequence count seed)
  (if (= count 0)
      '()
      (cons (modulo (quotient seed 64) 8)
            (sequence (- count 1) (modulo (+ (* seed 1103) 12345) 65521)))))

(define (length items)
  (if (null? items) 0 (+ 1 (length (cdr items)))))

(define (take count items)
  (if (= count 0) '() (cons (car items) (take (- count 1) (cdr items)))))

(define (drop count items)
  (if (= count 0) items (drop (- count 1) (cdr items))))

(define (reverse-onto items rest)
  (if (null? items) rest (reverse-onto (cdr items) (cons (car items) rest))))

(define (reverse items)
  (reverse-onto items '()))

(define (member? item items)
  (and (pair? items) (or (= item (car items)) (member? item (cdr items)))))

(define (zeros items)
  (if (null? items) '() (cons 0 (zeros (cdr items)))))

(define (next-row x ys above diagonal left)
  (if (null? ys)
      '()
      (let ((here (if (= x (car ys)) (+ diagonal 1) (max left (car above)))))
        (cons here (next-row x (cdr ys) (cdr above) (car above) here)))))

(define (last-row xs ys row)
  (if (null? xs) row (last-row (cdr xs) ys (next-row (car xs) ys row 0 0))))

; The length of the longest subsequence that xs shares with each prefix of ys.
(define (lengths xs ys)
  (cons 0 (last-row xs ys (zeros ys))))

(define (best-split forward backward index best best-index)
  (if (null? forward)
      best-index
      (let ((total (+ (car forward) (car backward))))
        (best-split (cdr forward) (cdr backward) (+ index 1)
                    (max total best) (if (> total best) index best-index)))))

; Puts the longest common subsequence before `rest`.
(define (lcss xs ys rest)
  (cond ((or (null? xs) (null? ys)) rest)
        ((null? (cdr xs)) (if (member? (car xs) ys) (cons (car xs) rest) rest))
        (else
         (let* ((half (quotient (length xs) 2))
                (front (take half xs))
                (back (drop half xs))
                (forward (lengths front ys))
                (backward (reverse (lengths (reverse back) (reverse ys))))
                (split (best-split forward backward 0 -1 0)))
           (lcss front (take split ys) (lcss back (drop split ys) rest))))))

(define (main)
  (lcss (sequence 200 1) (sequence 200 2) '()))
