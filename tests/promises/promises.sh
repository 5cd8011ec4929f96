#!/usr/bin/env bash
# A promise must silence the alarms that it is for, and no others. See variant.h.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

plugins=$GCVET_BUILD/tests/promises

# passes COLLECTOR [FAULT]
passes() {
    exits 0 gcvet fuzz "$plugins/$1.so" --option "fault=${2:-none}" --seed 1 --runs 1500 --json
}

# breaks COLLECTOR FAULT RULE...: fuzzing finds a short trace that breaks one of the rules.
breaks() {
    exits 1 gcvet fuzz "$plugins/$1.so" --option "fault=$2" --seed 1 --runs 50000 --json
    # shellcheck disable=SC2016 # this is jq's variable
    json --arg rules "${*:3}" '.findings[0] | (.rule | IN($rules | split(" ")[])) and .events <= 20'
}

# suggests COLLECTOR PROMISE: the check's steps pass with the promise, and without it they name it.
suggests() {
    exits 0 gcvet check "$plugins/$1.so" --runs 1 --without large
    has out 'keeps to the contract'
    exits 1 gcvet check "$plugins/$1-undeclared.so" --runs 1 --without large
    has out "$2"
}

test_the_check_of_an_adapter_suggests_the_promise_that_it_lacks() {
    suggests destructors GCVET_DESTRUCTORS
    suggests late-finalizers GCVET_FINALIZES_LATE
    suggests strong-values GCVET_WEAK_KEYS_HOLD_VALUES
    suggests loose-pins GCVET_PINS_DO_NOT_KEEP
}

test_destructors_need_their_promise() {
    passes destructors
    breaks destructors-undeclared none live-reclaimed finalizer-missed
}

test_a_destructor_that_runs_early_twice_or_never_is_found() {
    breaks destructors early finalizer-early
    breaks destructors twice finalizer-repeated
    breaks destructors never finalizer-missed
}

test_late_finalizers_need_their_promise() {
    passes late-finalizers
    breaks late-finalizers-undeclared none finalizer-missed garbage-kept
}

test_a_finalizer_that_is_two_collections_late_is_found() {
    breaks late-finalizers two-late finalizer-missed garbage-kept
}

test_weak_keys_that_hold_their_values_need_their_promise() {
    passes strong-values
    breaks strong-values-undeclared none garbage-kept weak-not-cleared finalizer-missed
}

test_a_value_that_is_kept_after_its_entry_has_lapsed_is_found() {
    breaks strong-values keeps-stale garbage-kept weak-not-cleared finalizer-missed
}

test_a_collector_without_unpin_is_refused_unless_its_pins_are_permanent() {
    passes permanent-pins
    exits 2 gcvet fuzz "$plugins/permanent-pins-undeclared.so" --runs 1
    has err unpin
}

test_an_object_that_moves_in_spite_of_a_permanent_pin_is_found() {
    breaks permanent-pins pin-wears-off pinned-moved
}

test_pins_that_do_not_keep_need_their_promise() {
    passes loose-pins
    breaks loose-pins-undeclared none live-reclaimed weak-cleared-early finalizer-early
}

test_a_pin_that_does_not_keep_must_still_hold_and_must_not_keep() {
    breaks loose-pins pins-not-counted pinned-moved
    breaks loose-pins keeps-pinned garbage-kept weak-not-cleared finalizer-missed
}

test_locate_stands_in_for_walk() {
    local collector
    for collector in locate-in-place locate-moving; do
        passes $collector
        breaks $collector loses live-reclaimed wrong-edge # what it skips may have moved, not died
    done
    printf '%s\n' 'new a bytes=8' 'new b' 'store a.0 b' 'drop b' collect >loss.trace
    exits 1 gcvet replay loss.trace --collector "$plugins/locate-moving.so" --option fault=loses
    has out 'error[live-reclaimed]: a full collection reclaimed @2'
}

test_garbage_is_seen_with_locate_and_not_without() {
    local collector
    printf '%s\n' 'new a slots=0 bytes=8' 'drop a' collect >leak.trace
    for collector in locate-in-place locate-moving; do
        breaks $collector leaks garbage-kept weak-not-cleared finalizer-missed
        exits 1 gcvet replay leak.trace --collector "$plugins/$collector.so" --option fault=leaks
        has out garbage-kept
        exits 0 gcvet replay leak.trace --collector "$plugins/$collector-undeclared.so" \
            --option fault=leaks
    done
}

run_tests
