#!/usr/bin/env bash
# `gcvet liveness` and `gcvet fuzz liveness`, as a user runs them.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

append=$GCVET_SOURCE/corpus/liveness/append.scm

# A list of 1000 is in scope, and dead, while another is built.
write_two_lists() {
    cat >two.scm <<'END'
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (sum l) (if (null? l) 0 (+ (car l) (sum (cdr l)))))
(define (main)
  (let* ((a (upto 1000)) (x (sum a)) (b (upto 1000)))
    (list x (sum b))))
END
}

test_the_table_has_the_result_and_both_collectors() {
    write_two_lists
    exits 0 gcvet liveness two.scm
    has out 'result: (500500 500500)'
    grep -qE '^minimum heap \(cells\) +2,002 +1,000$' out || fail "wrong minimum heaps"
    local row
    for row in 'cells collected per collection' collections 'collection time' 'DFA size' \
        'precision   100.0%'; do
        has out "$row"
    done
}

test_json_has_the_result_and_the_minimum_heaps() {
    exits 0 gcvet liveness - --json <"$append"
    json '.result == "(4 5)" and .verdict == "pass" and .findings == []'
    json '.reachability.min_heap == 7 and .liveness.min_heap == 5 and .ideal_heap == 5'
}

test_a_program_that_allocates_nothing_needs_no_heap() {
    echo '(define (main) 7)' >p.scm
    exits 0 gcvet liveness p.scm --json --html p.html
    json '.result == "7" and .liveness.min_heap == 0 and .precision == null'
    lacks p.html nan
}

test_a_chosen_heap_can_be_enough_for_liveness_alone() {
    write_two_lists
    exits 0 gcvet liveness two.scm --heap 1500 --json
    json '.reachability.finished == false and .liveness.finished'
    json '.liveness.collections == 1 and .liveness.collected == 1000'
    exits 0 gcvet liveness two.scm --heap 1500
    has out 'heap full'
}

test_contexts_keep_one_calls_demand_from_another() {
    cat >p.scm <<'END'
(define (upto n) (if (= n 0) '() (cons n (upto (- n 1)))))
(define (main) (cons (car (upto 500)) (upto 2)))
END
    exits 0 gcvet liveness p.scm --json
    json '.liveness.min_heap == 3'
    exits 0 gcvet liveness p.scm --json --contexts 0
    json '.liveness.min_heap == 500'
}

test_html_plots_three_lines_and_keeps_text_as_text() {
    printf '; </pre><script>&\n(define (main) (cons 1 (cons 2 3)))\n' >'<b>.scm'
    exits 0 gcvet liveness '<b>.scm' --html report.html
    [[ $(grep -c '<polyline' report.html) == 3 ]] || fail "not three lines"
    has report.html '&lt;/pre&gt;&lt;script&gt;&amp;'
    has report.html 'Liveness of &lt;b&gt;.scm'
    lacks report.html '<script'
    sed -n '/<svg/,/<\/svg>/p' report.html | xmllint --noout -
}

test_an_html_file_that_cannot_be_written_does_not_lose_the_table() {
    touch file
    exits 2 gcvet liveness "$append" --html file/report.html
    has err 'file/report.html'
    has out 'result: (4 5)'
}

test_dot_draws_the_chosen_automaton() {
    exits 0 gcvet liveness "$append" --dot --variable w --at 13
    has out 'live paths of w at 13:17 in main'
    [[ $(grep -- 'q[0-9] ->' out | tr -d ' \n') == \
        'q0->q1[label="cdr"];q1->q2[label="car"];q2->q2[label="car,cdr"];' ]] ||
        fail "wrong edges"
    dot -Tsvg out >/dev/null

    printf '(define (main) (let ((\\N&lt (cons 1 2))) (cons \\N&lt 3)))' >p.scm
    exits 0 gcvet liveness p.scm --dot --variable '\N&lt'
    dot -Tsvg out >p.svg
    has p.svg '\N&amp;lt'
}

test_automata_are_listed_for_callers_frames_too() {
    exits 0 gcvet liveness "$append" --automata --at 7:22 --context 1 --variable l2 --json
    json '.automata | length == 1 and .[0].function == "append" and .[0].states == []'
    exits 0 gcvet liveness "$append" --automata --variable y
    has out nothing
    exits 2 gcvet liveness "$append" --dot --variable nobody
    has err 'no automaton matches'
}

test_errors_name_the_file_line_and_column() {
    printf '(define (main)\n  (car 5))\n' >p.scm
    exits 2 gcvet liveness p.scm
    has err "p.scm:2:3: \`car\` needs a pair, but got 5"
    exits 2 gcvet liveness p.scm --json
    json '.error | startswith("p.scm:2:3:")'
    echo '(define (main) (main))' >p.scm
    exits 2 gcvet liveness p.scm --steps 1000
    has err 'step limit of 1000'
    exits 2 gcvet liveness missing.scm
    has err missing.scm
}

test_flags_that_do_not_apply_are_refused() {
    exits 2 gcvet liveness "$append" --variable w
    exits 2 gcvet liveness "$append" --dot --html p.html
    exits 2 gcvet liveness "$append" --dot --at 7:
    exits 2 gcvet liveness "$append" --heap 0
    exits 2 gcvet liveness "$append" --collector copying
    has err 'cannot run Scheme programs'
    exits 2 gcvet fuzz liveness --without pin
    has err 'is for traces'
}

test_files_as_editors_save_them_give_the_same_result() {
    { printf '\xef\xbb\xbf' && sed 's/$/\r/' "$append"; } >bom.scm
    iconv -f UTF-8 -t UTF-16 "$append" >wide.scm
    tr '\n' '\r' <"$append" >mac.scm
    { printf '; caf\xe9\n' && sed 's/  /\xc2\xa0\t/' "$append"; } >pasted.scm
    local file
    for file in bom wide mac pasted; do
        exits 0 gcvet liveness $file.scm --json
        json '.result == "(4 5)"'
    done
}

test_fuzzing_finds_nothing_and_a_seed_means_the_same_programs() {
    exits 0 gcvet fuzz liveness --seed 7 --runs 300 --json --junit results.xml
    json '.verdict == "pass" and .runs == 300 and .collections > 10000 and .skipped * 10 < .events'
    xmllint --noout results.xml
    local figures
    figures=$(jq -c '[.events, .skipped, .collections]' out)
    exits 0 gcvet fuzz liveness --seed 7 --runs 300 --json --jobs 2
    json "[.events, .skipped, .collections] == $figures"
}

test_replay_takes_a_program() {
    exits 0 gcvet replay "$append" --json
    json '.verdict == "pass" and .collections > 0'
}

test_the_other_commands_know_the_collector() {
    exits 0 gcvet list --json
    json '.collectors[] | select(.name == "liveness") | .origin == "reference" and .input == "programs"'
    exits 0 gcvet check liveness --json
    json '.verdict == "pass" and .runs == 1000'
    exits 2 gcvet fuzz livenes
    has err "did you mean \`liveness\`"
    exits 2 gcvet replay - --collector liveness <<<'new a'
    has err "and not traces"
}

run_tests
