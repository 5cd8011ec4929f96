; Parses two files of records into search trees, joins them on their keys into a third tree, and
; gives the size of the join and the sum of one column.
; A record is (key a b). A tree is () or (key record left . right).

(define (next-seed seed)
  (modulo (+ (* seed 1103) 12345) 65521))

; The text of a number, as character codes, before `rest`.
(define (numeral number rest)
  (let ((text (cons (+ 48 (remainder number 10)) rest)))
    (if (< number 10) text (numeral (quotient number 10) text))))

; Stands in for a file: lines of three numbers, each followed by a space or a newline.
(define (file lines seed)
  (if (= lines 0)
      '()
      (numeral (modulo seed 4096)
               (cons 32 (numeral (modulo seed 9973)
                                 (cons 32 (numeral (modulo seed 1009)
                                                   (cons 10 (file (- lines 1)
                                                                  (next-seed seed))))))))))

; Gives (number . the text after it).
(define (read-number text number)
  (if (< (car text) 48)
      (cons number (cdr text))
      (read-number (cdr text) (+ (* 10 number) (- (car text) 48)))))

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

(define (read-tree text tree)
  (if (null? text)
      tree
      (let* ((key (read-number text 0))
             (a (read-number (cdr key) 0))
             (b (read-number (cdr a) 0)))
        (read-tree (cdr b) (insert (car key) (list (car key) (car a) (car b)) tree)))))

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
  (let* ((first (file 1500 1))
         (second (file 1500 77))
         (joined (join (read-tree first '()) (read-tree second '()) '())))
    (list (size joined) (total joined))))
