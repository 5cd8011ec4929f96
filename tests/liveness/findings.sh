#!/usr/bin/env bash
# findings.sh PLUGIN: how findings are reported, given a collector that scans a cell only once.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/html/samples.sh
source "$(dirname "$0")/../html/samples.sh"

plugin=$1

test_a_lost_cell_is_explained_by_its_path_and_next_use() {
    shared_cell_program >p.scm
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

test_a_known_bug_is_counted_and_does_not_hide_another() {
    local fuzz=(gcvet fuzz "$plugin" --seed 1 --runs 300 --jobs 1 --known known --json)
    mkdir known
    shared_cell_program >known/lost.scm
    exits 1 "${fuzz[@]}"
    json '[.findings[].rule] == ["wrong-edge"]'
    json '.known | length == 1 and .[0].trace == "known/lost.scm" and .[0].count > 0'
    mv findings/wrong-edge-*.scm known
    exits 0 "${fuzz[@]}"
    json '.runs == 300 and .findings == [] and ([.known[] | select(.count > 0)] | length) == 2'
    exits 0 gcvet check "$plugin" --runs 50 --known known
    exits 0 gcvet replay known/lost.scm --collector "$plugin" --known known
    has out 'known[live-reclaimed]: known/lost.scm'
}

test_a_folder_of_programs_is_replayed_on_a_collector_that_takes_them() {
    mkdir saved
    shared_cell_program >saved/lost.scm
    echo 'new a' >saved/other.trace
    exits 0 gcvet replay saved --collector liveness
    has out 'pass: saved/lost.scm on liveness'
    lacks out other.trace
    exits 1 gcvet replay saved --collector "$plugin"
}

test_the_page_shows_the_lost_cell_in_the_model_and_gone_from_the_real_heap() {
    shared_cell_program >p.scm
    exits 1 gcvet replay p.scm --collector "$plugin" --html page.html
    has page.html 'the liveness collector reclaimed @2, which is used later'
    read_page
    json '[.frames[].line] == [2, 2, 2, 3] and [.frames[].failed] == [false, false, false, true]'
    json '.frames[2] | .model.nodes == .real.nodes'
    json '.frames[3].model | .nodes[:2] == ["@2: node object victim", "@3: node object path"]
          and .arrows[:2] == ["car: arrow", "cdr: arrow path"]'
    json '.frames[3].real | .nodes[0] == "@2: node object victim gone"
          and .arrows == ["car: arrow", ": arrow", ": arrow"]'
}

test_every_command_that_finds_a_bug_draws_it() {
    local command
    shared_cell_program >p.scm
    for command in fuzz check shrink liveness; do
        case $command in
        fuzz) exits 1 gcvet fuzz "$plugin" --seed 1 --runs 300 --html page.html ;;
        check) exits 1 gcvet check "$plugin" --html page.html ;;
        *) exits 1 gcvet "$command" p.scm --collector "$plugin" --html page.html ;;
        esac
        read_page
        json '.frames[-1].failed'
        rm page.html
    done
}

test_a_sound_collector_is_drawn_keeping_what_is_used_and_freeing_the_rest() {
    echo '(define (main) (let ((a (cons (cons 1 2) (cons 3 4)))) (cons 0 0) (caar a)))' >p.scm
    exits 0 gcvet replay p.scm --html page.html
    read_page
    lacks out ' wrong'
    json '.frames[-1].real.nodes[:3] | sort == ["@1: node object", "@2: node object gone dead",
          "@3: node object"]'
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
