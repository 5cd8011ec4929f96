; Evaluates each (NAME VALUE DEFINITION...) on standard input in a module of its own, and prints
; the programs whose value differs, then how many agree.

(define (value-of definitions)
  (let ((module (make-fresh-user-module)))
    (for-each (lambda (definition) (eval definition module)) definitions)
    (object->string (eval '(main) module))))

(let next ((agreed 0))
  (let ((entry (read)))
    (cond ((eof-object? entry) (format #t "~a agree\n" agreed))
          ((string=? (value-of (cddr entry)) (cadr entry)) (next (+ agreed 1)))
          (else (format #t "differs: ~s\n" entry) (next agreed)))))
