#!/usr/bin/env bash
# The Boehm adapter. Any one object may be kept by a stale word, so none is expected to die.

# shellcheck source=tests/adapters/probe.sh
source "$GCVET_SOURCE/tests/adapters/probe.sh"

test_fuzzing_raises_no_false_alarm_in_either_mode() {
    local incremental
    for incremental in 0 1; do
        exits 0 gcvet fuzz boehm --seed 1 --runs 2500 --option "incremental=$incremental" --json
        json '.skipped * 10 < .events and .collections > 1000'
    done
}

test_instances_with_different_options_take_turns_with_the_heap() {
    exits 0 gcvet check boehm --runs 1500
}

test_most_garbage_is_reclaimed() {
    printf 'repeat 20\nchurn 500\ncollect\nend\n' >given.trace
    exits 0 gcvet replay given.trace --collector boehm
    grep -qE ' [0-9]\.[0-9]% of garbage retained' out || fail 'a tenth or more was retained'
}

test_a_pointer_into_the_middle_keeps_each_kind_of_object() {
    local as
    for as in 0 1 2 3; do
        printf 'new a%d slots=0 bytes=9000 as=%d\ninterior a%d 8000\n' "$as" "$as" "$as"
        printf 'new b%d as=%d\nnew c\nstore b%d.1 c via=2\n' "$as" "$as" "$as"
    done >body
    printf 'drop c\ncollect\nchurn 2000\ncollect\nexpect live %s\n' "$(seq -s ' ' -f '@%g' 12)" >>body
    passes <body
    json '.skipped == 0'
}

test_a_cycle_of_finalizers_never_runs_in_topological_order() {
    passes <<'END'
new a
new b
store a.0 b
store b.0 a
finalizer a resurrect=r
finalizer b resurrect=r
drop a
drop b
repeat 3
collect
finalize
end
expect root r nil
END
}

test_some_of_many_such_cycles_run_when_there_is_no_order() {
    cat >given.trace <<'END'
option order=none
repeat 50
new a
store a.0 a
finalizer a resurrect=r
end
drop a
collect
finalize
expect root r nil
END
    exits 1 gcvet replay given.trace --collector boehm
    has out 'error[expectation]'
}

test_fuzzing_typed_arrays_finds_their_bug_if_the_library_has_it() {
    if has_bug typed-array-finalizer; then
        exits 1 gcvet fuzz boehm --seed 1 --runs 100000 --option typed-arrays=1 --option incremental=0
        has out 'error[live-reclaimed]'
    else
        exits 0 gcvet fuzz boehm --seed 1 --runs 2500 --option typed-arrays=1
    fi
}

run_tests
