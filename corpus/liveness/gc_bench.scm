; After Ellis, Kovac and Boehm's GCBench: stretch the heap with one large tree, then hold a
; long-lived tree while building many short-lived ones of several depths. As in that benchmark,
; the trees are built and hardly read.

(define (make-tree depth)
  (if (= depth 0)
      (cons '() '())
      (cons (make-tree (- depth 1)) (make-tree (- depth 1)))))

(define (tree-size depth)
  (if (= depth 0) 1 (+ 1 (* 2 (tree-size (- depth 1))))))

; Builds `count` trees, and adds to `built` one for each.
(define (churn count depth built)
  (if (= count 0)
      built
      (churn (- count 1) depth (if (pair? (make-tree depth)) (+ built 1) built))))

; At each depth, builds as many cells as the stretching tree had.
(define (churn-depths depth deepest cells built)
  (if (> depth deepest)
      built
      (churn-depths (+ depth 4) deepest cells
                    (churn (quotient cells (tree-size depth)) depth built))))

(define (stretch depth)
  (pair? (make-tree depth)))

(define (main)
  (let* ((stretched (stretch 16))
         (long-lived (make-tree 14))
         (built (churn-depths 4 14 (tree-size 16) 0)))
    (and stretched (pair? long-lived) built)))
