#!/usr/bin/env bash
# Reclamation schemes through the command.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

test_the_corpus_passes() {
    exits 0 gcvet replay "$GCVET_SOURCE"/corpus/reclaim
    exits 0 gcvet replay "$GCVET_SOURCE"/corpus/reclaim/move-and-swap.trace --collector hazard --json
    json '.skipped == 0 and .collections == 1'
}

test_a_heap_trace_is_unsupported_on_a_scheme_and_the_reverse() {
    echo 'new a' >heap.trace
    echo 'publish' >scheme.trace
    exits 2 gcvet replay heap.trace --collector hazard --json
    json '.verdict == "unsupported"'
    exits 2 gcvet replay scheme.trace --collector copying --json
    json '.verdict == "unsupported"'
}

test_a_second_domain_is_unsupported_where_there_are_none() {
    echo 'publish domain=1' >domain.trace
    exits 2 gcvet replay domain.trace --collector split-refcount --json
    json '.verdict == "unsupported"'
}

test_a_schedule_decides_when_a_collectors_thread_marks() {
    printf '%s\n' 'new a' 'new b' 'drop b' step 'schedule 1000' step 'schedule 1000' step \
        'expect dead @2' >scheduled.trace
    grep -v schedule scheduled.trace >unscheduled.trace
    exits 0 gcvet replay scheduled.trace --collector concurrent
    exits 1 gcvet replay unscheduled.trace --collector concurrent --json
    json '.findings[0].rule == "expectation"'
}

test_real_threads_are_an_option() {
    exits 0 gcvet fuzz hazard --seed 1 --runs 10 --option threads=real --json
    json '.events > 2560'
}

run_tests
