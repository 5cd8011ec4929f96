#!/usr/bin/env bash
# gcvet replay --valgrind.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

test_valgrind_sees_a_read_of_a_dead_object_inside_an_arena() {
    printf 'new a\ndrop a\ncollect\n' >dead.trace
    echo 'new a' >harmless.trace
    export FAULTS=dead-read
    exits 0 gcvet replay dead.trace --collector "$faulty"
    exits 1 gcvet replay dead.trace harmless.trace --collector "$faulty" --valgrind --json
    json '[.results[].verdict] == ["fail", "pass"]'
    json '.findings[0] | .rule == "memory-error" and .line == 3'
    has out 'Valgrind reports: Invalid read of size 1'
    has out 'in collect_and_look_back (faulty.c:'
}

test_valgrind_sees_a_leak() {
    echo 'new a' >any.trace
    FAULTS=leak exits 1 gcvet replay any.trace --collector "$faulty" --valgrind
    has out 'definitely lost'
    has out "--valgrind"
}

test_a_missing_valgrind_is_named() {
    echo 'new a' >any.trace
    exits 3 env PATH="$GCVET_BUILD/bin" gcvet replay any.trace --valgrind
    has err 'install valgrind'
}

test_valgrinds_reason_for_giving_up_is_shown() {
    exits 0 gcvet init mine
    clang -g -gdwarf-5 -O1 -shared -fPIC -I"$GCVET_SOURCE/collectors/include" mine/*.c -o mine.so
    # A later Valgrind reads this, and then there is nothing to give up on.
    LD_PRELOAD=./mine.so valgrind --quiet true 2>/dev/null && return
    exits 3 gcvet replay mine/*/cycle.trace --collector ./mine.so --valgrind --json
    json '.verdict == "error" and (.error | contains("debuginfo") and contains("-gdwarf-4"))'
}

test_a_valgrind_that_cannot_start_is_not_taken_for_a_finding() {
    echo 'new a' >any.trace
    VALGRIND_OPTS=--no-such-flag exits 3 gcvet replay any.trace --valgrind
    has err 'Valgrind could not finish'
}

test_a_scan_of_the_stack_gets_a_hint_and_a_crash_its_stack() {
    printf 'new a\ncollect\n' >once.trace
    local flags=(once.trace --collector "$GCVET_BUILD/tests/supervise/unruly.so" --valgrind)
    UNRULY=scan exits 1 gcvet replay "${flags[@]}"
    has out 'conservative scan'
    UNRULY=panic exits 1 gcvet replay "${flags[@]}"
    has out 'error[crash]'
    has out '(unruly.c:'
    UNRULY=recurse exits 1 gcvet replay "${flags[@]}"
    has out 'error[crash]: stack overflow'
}

run_tests
