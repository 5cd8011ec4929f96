#!/usr/bin/env bash
# What the reports say of a run that could not be made, and of how much a pass is worth.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# The arguments are flags for the check of every reference collector, which a sanitizer makes slow.
check_flags=("$@")

# The sanitized command would otherwise take a missing `destroy` for gcvet's own leak.
export ASAN_OPTIONS=detect_leaks=0

build_naive() {
    cc -shared -fPIC -I "$GCVET_SOURCE/collectors/include" "$GCVET_SOURCE/tests/package/naive.c" \
        -DDESTROYS -o naive.so "$@"
}

write_good_trace() {
    printf 'collector copying\nnew a\ncollect\n' >good.trace
}

# warns NAME...: these are all the warnings, at the top and in the results.
warns() {
    # shellcheck disable=SC2016 # this is jq's variable
    json --arg names "$*" '[.warnings, [.results[].warnings[]]]
        | all(map(.name) | unique | join(" ") == $names)'
    json 'all(.warnings[]; keys == ["message", "name"] and (.message | length > 0))'
}

# errs CASES ARGUMENT...: the command has one error, among so many test cases.
errs() {
    rm -f report.xml
    exits 2 gcvet "${@:2}" --json --junit report.xml
    json '.verdict == "error" and (.error | length > 0) and .warnings != null and .reached != null'
    json '.results | map(select(.verdict == "error" and (.reason | length > 0))) | length == 1'
    has report.xml "tests=\"$1\" failures=\"0\" errors=\"1\""
    [[ $(grep -c '<error message=' report.xml) == 1 ]] || fail "no <error>: $(cat report.xml)"
}

# ---- Errors ----

test_a_trace_with_a_typo_is_an_error_beside_those_that_pass() {
    write_good_trace
    printf 'new a\ncolect <&>\n' >typo.trace
    errs 2 replay typo.trace good.trace
    json '[.results[] | [.input, .verdict]] == [["typo.trace", "error"], ["good.trace", "pass"]]'
    grep -A1 'name="typo.trace"' report.xml | grep -q '<error message="typo.trace:2' ||
        fail "the error is not the file's"
    exits 2 gcvet replay typo.trace good.trace
    has out 'error: typo.trace: '
    has out 'pass: good.trace'
}

test_whatever_cannot_be_loaded_or_run_is_an_error() {
    write_good_trace
    mkdir empty
    printf 'collector nope\nnew a\n' >unknown.trace
    printf 'collector copying\noption nope=1\nnew a\n' >option.trace
    echo '(define (main) (car 1))' >faulty.scm
    local input
    for input in missing.trace unknown.trace option.trace faulty.scm; do
        errs 2 replay good.trace "$input"
    done
    errs 1 replay empty
    errs 1 replay good.trace --collector nope
    errs 1 replay good.trace --no-such-flag
    errs 1 fuzz nope
    errs 1 fuzz copying --runs many
    errs 1 check copying --without nope
    errs 3 check copying ./missing.so mark-sweep --runs 100
    json '[.results[].verdict] == ["pass", "error", "pass"]'
    errs 2 replay good.trace --html good.trace/page.html
}

test_a_finding_outweighs_an_error() {
    printf 'collector copying\nnew a\nexpect dead @1\n' >bad.trace
    exits 1 gcvet replay bad.trace missing.trace --json --junit report.xml
    json '.verdict == "fail"'
    has report.xml 'failures="1" errors="1"'
}

test_an_empty_folder_beside_a_trace_is_a_warning() {
    write_good_trace
    mkdir empty
    exits 0 gcvet replay good.trace empty --json
    json '.warnings | map(.name) == ["empty-folder"]'
}

# ---- What was reached ----

test_a_replay_says_what_it_reached() {
    printf '%s\n' 'new big slots=0 bytes=5000' 'list a 300' 'tree t 5' 'collect' 'load b big.0' >t.trace
    exits 0 gcvet replay t.trace --collector mark-sweep --json
    json '.reached == .results[0].reached'
    json '.reached | .largest_object_bytes == 5128 and .largest_heap_objects == 364
          and .largest_heap_bytes == 5128 + 363 * 160 and .deepest_chain == 300
          and .automatic_share == 0'
    json '.reached.never_ran | .representations == ["spilled"]
          and (.events | index("load") and index("pin") and (index("list") or index("step") | not))'
    exits 0 gcvet replay t.trace --collector mark-sweep
    has out 'reached: largest object 5,128 B, largest heap 364 objects and 63,208 B, deepest chain 300'
    has out 'representation spilled'
}

test_a_chain_is_as_deep_as_the_shortest_way_to_its_end() {
    printf '%s\n' 'new head' 'repeat 49' 'new n' 'store n.0 head' 'set head n' end >chain.trace
    exits 0 gcvet replay chain.trace --collector copying --json
    json '.reached.deepest_chain == 50'
    printf '%s\n' 'new a' 'new b' 'new c' 'store a.0 b' 'store a.1 c' 'store b.0 c' 'store c.0 a' \
        'drop b' 'drop c' >ring.trace
    exits 0 gcvet replay ring.trace --collector copying --json
    json '.reached.deepest_chain == 2'
}

test_only_collections_that_were_not_asked_for_are_automatic() {
    exits 0 gcvet replay - --collector copying --option stress=1 --json <<<$'churn 3\ncollect'
    json '.collections == 4 and .reached.automatic_collections == 3 and .reached.automatic_share == 0.75'
    exits 0 gcvet replay - --collector refcount <<<$'new a\ndrop a'
    has out 'of other automatic work'
}

test_fuzzing_names_what_never_ran() {
    exits 0 gcvet fuzz incremental --seed 1 --runs 500 --json
    json '[.reached.never_ran[][]] == []'
    mv out one-job
    exits 0 gcvet fuzz incremental --seed 1 --runs 500 --jobs 2 --json
    # shellcheck disable=SC2016 # this is jq's variable
    json --slurpfile alone one-job '.reached == $alone[0].reached'
    exits 0 gcvet fuzz incremental --seed 1 --runs 500 --without blit,spilled,stop-the-world --json
    json '.reached.never_ran | .events == ["blit"] and .representations == ["spilled"]
          and .modes == ["stop-the-world"]'
    warns
}

test_the_other_kinds_say_what_they_reached() {
    exits 0 gcvet fuzz hazard --seed 1 --runs 500 --without hoard --json
    json '.reached | .largest_heap_objects > 100 and .never_ran.events == ["hoard"]'
    warns
    echo "(define (main) (cons 1 (cons 2 (cons 3 '()))))" >three.scm
    exits 0 gcvet replay three.scm --json
    json '.reached.deepest_chain == 3'
}

# ---- Warnings ----

test_no_reference_collector_is_warned_of() {
    exits 0 gcvet check --runs 200 --json "${check_flags[@]}"
    warns
}

test_a_blind_or_silent_adapter_is_warned_of() {
    build_naive -DWALKS -DBRACKETS
    exits 0 gcvet check ./naive.so --runs 150 --max-heap 8M --json
    warns
    build_naive -DBRACKETS
    exits 0 gcvet check ./naive.so --runs 150 --max-heap 8M --json
    warns no-census
    build_naive -DWALKS
    exits 0 gcvet check ./naive.so --runs 150 --max-heap 8M --json
    warns no-automatic-collection
    exits 0 gcvet fuzz ./naive.so --seed 1 --runs 150 --without collect --junit report.xml
    has out 'warning[no-collection]: '
    has report.xml 'warning[no-collection]: '
}

test_a_collector_that_declines_much_is_warned_of() {
    build_naive -DWALKS -DBRACKETS -DPAIRS_ONLY
    exits 0 gcvet fuzz ./naive.so --seed 1 --runs 300 --json
    json '.warnings | map(.name) | index("many-skips")'
}

test_few_traces_are_warned_of() {
    exits 0 gcvet fuzz copying --seed 1 --runs 20 --json
    warns few-traces
    exits 0 gcvet check copying --runs 1G --seconds 0.5 --json
    json '.warnings[0] | .name == "few-traces" and (.message | contains("time ran out"))'
}

test_a_replay_is_warned_of_only_if_it_tested_nothing() {
    write_good_trace
    exits 0 gcvet replay good.trace --json
    warns
    printf 'collector copying\nnew a\n' >idle.trace
    exits 0 gcvet replay idle.trace --json
    warns no-collection
    exits 0 gcvet replay idle.trace good.trace --json
    warns
    exits 0 gcvet replay - --collector refcount --json <<<$'new a\ndrop a'
    warns
    exits 0 gcvet replay - --collector copying --json <<<'# nothing'
    warns no-events
    printf 'collector copying\nset a nil\nrepeat 9\nload b a.0\nend\ncollect\n' | tee one.trace >two.trace
    exits 0 gcvet replay one.trace two.trace --json
    warns many-skips
    json '.warnings | length == 1 and (.[0].message | startswith("2 inputs on copying: "))'
}

# ---- --without ----

test_check_leaves_out_of_the_corpus_what_it_leaves_out_of_fuzzing() {
    local word
    for word in finalizer ephemeron spilled stop-the-world; do
        exits 0 gcvet check incremental --runs 1 --max-heap 2M --without "$word" --json
        json ".runs > 10 and ([.reached.never_ran[][]] | index(\"$word\"))"
    done
    exits 0 gcvet check incremental --runs 1 --max-heap 2M --json
    json '[.reached.never_ran[][]] - ["finalizer", "ephemeron", "spilled", "stop-the-world"]
          == [.reached.never_ran[][]]'
}

test_check_leaves_it_out_of_the_contracts_steps_too() {
    build_naive -DWALKS -DBRACKETS '-DFAULT="skips-first-slot"'
    exits 1 gcvet check ./naive.so --runs 100
    exits 0 gcvet check ./naive.so --runs 100 --without store,list,tree
}

run_tests
