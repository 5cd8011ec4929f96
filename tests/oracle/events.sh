#!/usr/bin/env bash
# What events do, and what `expect` lines say of it.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# holds LINE...: on a moving collector and on one that does not move.
holds() {
    printf '%s\n' "$@" >t.trace
    exits 0 gcvet replay t.trace --collector copying
    exits 0 gcvet replay t.trace --collector mark-sweep
}

# disappoints MESSAGE LINE...
disappoints() {
    printf '%s\n' "${@:2}" >t.trace
    exits 1 gcvet replay t.trace --collector copying
    has out "error[expectation]: $1"
    has out "--> t.trace:$(($# - 1))"
}

test_a_list_runs_from_its_first_id_through_slot_0() {
    holds 'list a 3' 'expect root a @1' 'load a a.0' 'load a a.0' 'expect root a @3' 'collect' \
        'expect dead @1 @2' 'load a a.0' 'expect root a nil' 'new a' 'expect root a @4'
}

test_spawn_puts_a_list_in_each_of_the_first_slots() {
    holds 'new a slots=4' 'spawn a 3 length=2' 'load b a.2' 'expect root b @6' 'load b b.0' \
        'expect root b @7' 'load b a.3' 'expect root b nil' 'store a.0 nil' 'collect' \
        'expect dead @2 @3' 'expect live @4 @5 @6 @7'
}

test_spawn_stops_at_the_last_slot_and_takes_all_its_ids() {
    holds 'new a' 'spawn a 5' 'load b a.1' 'expect root b @3' 'new b' 'expect root b @7'
    has err 'skipped: the slot is out of range'
}

test_fill_stores_in_every_so_many_slots_up_to_the_end() {
    holds 'new a slots=6' 'spawn a 6' 'new b' 'fill a b from=1 every=2' 'collect' \
        'expect dead @3 @5 @7' 'expect live @2 @4 @6' 'load c a.5' 'expect root c @8' \
        'fill a nil' 'collect' 'expect dead @2 @4 @6'
}

test_roots_holds_objects_until_the_next_such_event() {
    holds 'roots 5000' 'collect' 'expect live @1 @5000' 'roots 2' 'collect' \
        'expect dead @1 @5000' 'expect live @5001 @5002' 'roots 0' 'collect' 'expect dead @5002'
}

test_a_tree_is_numbered_in_preorder() {
    holds 'tree a 2' 'load b a.1' 'expect root b @5' 'load b b.1' 'expect root b @7' 'drop a' \
        'collect' 'expect live @7' 'expect dead @1 @2 @3 @4 @5 @6'
}

test_churn_leaves_only_garbage() {
    holds 'churn 5' 'collect' 'expect dead @1 @5' 'new a' 'expect root a @6'
}

test_a_blit_may_overlap_itself_in_either_direction() {
    holds 'new a slots=3' 'new x' 'store a.0 x' 'new x' 'store a.1 x' 'blit a.1 a.0 2' \
        'load x a.2' 'expect root x @3' 'blit a.0 a.1 2' 'load x a.0' 'expect root x @2'
}

test_a_shrunk_object_lets_go_and_grows_back_nil() {
    holds 'new a' 'new x' 'store a.1 x' 'drop x' 'resize a 1' 'resize a 9' 'collect' \
        'expect dead @2' 'load x a.1' 'expect root x nil'
}

test_a_second_put_replaces() {
    holds 'table t weak=keys' 'new k' 'new v' 'put t k v' 'new v' 'put t k v' 'drop v' 'collect' \
        'expect entries t 1' 'expect dead @3' 'get v t k' 'expect root v @4'
}

test_a_body_runs_with_its_finalizer_and_takes_its_ids_where_it_stands() {
    holds 'new a' 'finalizer a resurrect=self' 'body' 'repeat 2' 'new child' 'end' 'weak w self' \
        'store self.0 child' 'drop child' 'end' 'new b' 'expect root b @5' 'expect root w nil' \
        'drop a' 'collect' 'finalize' 'expect root w @4' 'collect' 'expect dead @2' \
        'expect live @1 @3' 'expect entries w 1'
    exits 0 gcvet show t.trace --encode t.bin
    exits 0 gcvet show t.bin
    has out '  weak '
}

test_a_body_may_register_a_finalizer_with_a_body() {
    holds 'new a' 'finalizer a resurrect=a' 'body' 'finalizer a' 'body' 'new b' 'end' 'drop a' 'end' \
        'drop a' 'collect' 'finalize' 'expect root b nil' 'collect' 'finalize' 'expect root b @2'
}

test_an_error_ends_the_body_and_leaves_the_other_finalizers_queued() {
    holds 'repeat 2' 'new a' 'finalizer a' 'body' 'set c b' 'new b' 'raise' 'drop b' 'end' 'end' \
        'drop a' 'collect' 'finalize' 'expect root c nil' 'finalize' 'expect finalized @1 @3'
}

test_a_finding_in_a_body_names_both_lines_and_its_skips_are_not_counted() {
    disappoints 'expected root a to hold @1' 'new a' 'finalizer a' 'body' 'load b a.0' \
        'expect root a @1' 'end' 'drop a' 'collect' 'finalize'
    has out 'note: a finalizer was running its body, at line 5'
    has err 't.trace:4: skipped: an operand is not an object'
    has out '6 events, 1 collection'
}

test_a_held_value_lives_as_long_as_its_registry_or_until_its_finalizer_runs() {
    holds 'new g' 'new a' 'new h' 'store h.0 g' 'register g a h into=x' 'drop h' 'collect' \
        'expect live @3' 'drop a' 'collect' 'expect dead @2' 'finalize' 'expect root x @3' \
        'expect finalized @2'
    holds 'new g' 'new a' 'new h' 'store h.0 g' 'register g a h into=x' 'drop h' 'drop g' \
        'collect' 'expect dead @1 @3' 'drop a' 'collect' 'finalize' 'expect root x nil'
}

test_cancel_takes_the_latest_finalizer_of_an_object_or_a_registry() {
    holds 'new a' 'new g' 'finalizer a resurrect=x' 'finalizer a resurrect=y' \
        'register g a 7 into=z' 'cancel g' 'cancel a' 'drop a' 'collect' 'finalize' \
        'expect root x @1' 'expect root y nil' 'drop x' 'collect' 'finalize' 'expect root z nil'
}

test_an_enumeration_goes_on_across_a_collection_and_starts_over_without_its_key() {
    holds 'table t weak=keys' 'new a' 'put t a 1' 'new b' 'put t b 2' 'drop a' 'drop b' \
        'next k v t' 'collect' 'expect entries t 1' 'set a k' 'next k v t' 'expect root k nil' \
        'next k v t' 'drop a' 'set k k' 'next k v t' 'collect' 'expect entries t 1'
}

test_a_copy_is_as_weak_as_its_original_and_replaces_what_was_there() {
    holds 'new a' 'new b' 'weak w a' 'weak x b' 'copy-entry x w' 'clone y w' 'deref c x' \
        'expect root c @1' 'drop c' 'drop a' 'collect' 'expect entries x 0' 'expect entries y 0'
    holds 'table s weak=values' 'table t weak=values' 'put s 1 s' 'put s 2 s' 'put t 3 t' \
        'copy-entry t s 1' 'expect entries t 2' 'copy-entry t s 3' 'expect entries t 1'
}

test_a_retargeted_reference_outlives_its_old_target() {
    holds 'new a' 'new b' 'new v' 'ephemeron e a v' 'new v' 'retarget e b v' 'drop v' 'drop a' \
        'collect' 'expect dead @1 @3' 'deref v e' 'expect root v @5'
}

test_reallocation_needs_an_object_that_only_roots_hold() {
    holds 'new a' 'set b a' 'new c' 'store a.1 c' 'reallocate c 9' 'reallocate a 900' \
        'store b.899 c' 'drop c' 'collect' 'load c a.1' 'expect root c @2'
    has err 't.trace:5: skipped: something other than a root refers to the object'
}

test_an_immortal_object_keeps_what_it_holds_and_its_entries() {
    holds 'immortal a' 'immortal k where=outside' 'new v' 'store a.0 v' 'new v' 'ephemeron e k v' \
        'drop a' 'drop k' 'drop v' 'collect' 'expect live @1 @2 @3 @4' 'expect entries e 1'
}

test_a_skipped_event_is_counted_warned_of_and_takes_its_id() {
    printf '%s\n' 'new a slots=1' 'store a.1 a' 'drop a' 'weak w a' 'new b' 'expect root b @3' >t.trace
    exits 0 gcvet replay t.trace --collector copying --json
    json '.events == 6 and .skipped == 2'
    has err "t.trace:2: skipped: the slot is out of range"
    has err "t.trace:4: skipped: an operand is not an object"
}

test_a_refused_allocation_is_skipped() {
    holds 'fail 1 times=100' 'new a' 'expect root a nil'
    has err "t.trace:2: skipped: memory was refused"
}

test_each_kind_of_expectation_can_fail() {
    disappoints 'expected @1 to be live' 'new a' 'drop a' 'collect' 'expect live @1'
    disappoints 'expected @2 to be dead' 'new a' 'new a' 'collect' 'expect dead @1 @2'
    disappoints 'expected @1 to be finalized' 'new a' 'finalizer a' 'drop a' 'collect' 'expect finalized @1'
    disappoints 'expected root a to hold nil, but it holds @1' 'new a' 'expect root a nil'
    disappoints 'expected root a to hold nil, but it holds the integer 0' 'set a 0' 'expect root a nil'
    disappoints 'expected weak-key table @1 to have 1 entry' 'table t weak=keys' 'expect entries t 1'
    disappoints '@1 has not been allocated' 'fail 1 times=9' 'new a' 'expect dead @1'
}

test_deep_structures_need_no_deep_stack() {
    printf '%s\n' 'list a 200000' 'collect' 'expect live @200000' 'drop a' 'collect' 'expect dead @200000' >t.trace
    ulimit -s 512
    exits 0 gcvet replay t.trace --option heap=64M --json
    json '.skipped == 0 and (.results | length >= 3)'
}

run_tests
