#!/usr/bin/env bash
# The Boehm adapter. Any one object may be kept by a stale word, so none is expected to die.

# shellcheck source=tests/adapters/probe.sh
source "$GCVET_SOURCE/tests/adapters/probe.sh"

test_fuzzing_raises_no_false_alarm_in_either_mode() {
    local incremental
    for incremental in 0 1; do
        exits 0 gcvet fuzz boehm --seed 1 --runs 500 --option "incremental=$incremental" \
            --option typed-arrays=0 --json
        json '.skipped * 10 < .events and .collections > 1000'
    done
}

test_the_plugin_passes_the_contract_check() {
    exits 0 gcvet check "$GCVET_BUILD/lib/gcvet/boehm.so" --runs 1 --without typed-array \
        --max-heap 8M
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

test_a_finalizer_can_hold_a_value_run_a_body_and_be_cancelled() {
    passes <<'END'
repeat 50
new a
new held
register nil a held into=r
body
collect
new b
end
new c
finalizer c resurrect=s
cancel c
end
drop a
drop held
drop c
collect
finalize
expect root s nil
END
    json '.skipped == 0'
    echo 'expect root r nil' >>given.trace
    exits 1 gcvet replay given.trace --collector boehm
    has out 'error[expectation]'
}

test_a_reallocated_object_keeps_its_slots_link_and_finalizer() {
    passes <<'END'
immortal home
immortal far where=outside slots=0
new target
store home.0 target
new other
weak w other slots=1
retarget w target
clone copy w
store w.0 far
finalizer w
reallocate w 2000
drop target
collect
expect entries w 1
expect entries copy 1
expect live @3
cancel w
END
    json '.skipped == 0'
}

test_fuzzing_typed_arrays_finds_their_bug_if_the_library_has_it() {
    if has_bug typed-array-finalizer; then
        exits 1 gcvet fuzz boehm --seed 1 --runs 20000 --option typed-arrays=1 --without atomic,typed
        has out 'error[live-reclaimed]'
    else
        exits 0 gcvet fuzz boehm --seed 1 --runs 500 --option typed-arrays=1
    fi
}

run_tests
