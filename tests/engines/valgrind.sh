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

run_tests
