#!/usr/bin/env bash
# findings.sh PLUGIN: how findings are reported, given a collector that scans a cell only once.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

plugin=$1

test_a_lost_cell_is_explained_by_its_path_and_next_use() {
    cat >p.scm <<'END'
(define (main)
  (let* ((a (cons (cons 1 2) (cons 3 4))) (b a))
    (cons 0 0)
    (+ (caar a) (cddr b))))
END
    exits 1 gcvet liveness p.scm --collector "$plugin"
    has out 'error[live-reclaimed]: the liveness collector reclaimed @2, which is used later'
    has out '--> p.scm:3:5'
    has out "reachable as \`b\` in \`main\` -> @3 cdr -> @2"
    has out '@2 was allocated at 2:30'
    has out '@2 is used next at 4:17'
    has out 'replay: gcvet liveness p.scm --collector'
}

test_keep_going_runs_every_program_and_reports_each_rule_once() {
    exits 1 gcvet fuzz "$plugin" --seed 1 --runs 300 --keep-going --jobs 2 --json
    json '.runs == 300 and ([.findings[].rule] | sort) == ["live-reclaimed", "wrong-edge"]'
}

test_shrink_takes_a_program_as_people_write_it() {
    cat >p.scm <<'END'
; The count (which is long) has nothing to do with it.
(define (count n) #| a #| nested ) |# comment |#
	(if (= n 0) ' () (cons n (count (- n 1)))))
#;(define (main) 0)
(define (main)
  (let* ([long (count 30)] [a (cons (cons 1 2) (cons 3 4))] #; #;[c 1] [d 2] [b a])
    (cons 0 0)
    (+ (car long)(caar a) (cddr b))))
END
    cp p.scm before.scm
    exits 1 gcvet shrink p.scm --collector "$plugin" --json
    json '.findings[0] | .rule == "live-reclaimed" and .reproduces and .events < .unshrunk_events'
    local small
    small=$(jq -r '.findings[0].trace' out)
    lacks "$small" 30
    lacks "$small" comment
    cmp p.scm before.scm
    exits 1 gcvet replay "$small" --collector "$plugin"
    exits 0 gcvet shrink "$small"
    has err "nothing to shrink"
}

test_a_program_that_never_ends_is_judged_by_its_start() {
    cat >p.scm <<'END'
(define (turn a b) (cons 0 0) (turn-again (+ (caar a) (cddr b))))
(define (turn-again n) (let ((a (cons (cons 1 2) (cons 3 4)))) (turn a a)))
(define (main) (turn-again 0))
END
    exits 1 gcvet liveness p.scm --collector "$plugin" --steps 100000
    has out 'error[live-reclaimed]'
    exits 2 gcvet liveness p.scm --steps 100000
    has err 'step limit'
}

test_check_takes_a_plug_in_that_runs_programs() {
    exits 1 gcvet check "$plugin" --json
    json '.findings[0].trace | endswith(".scm")'
}

run_tests
