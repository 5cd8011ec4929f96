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

run_tests
