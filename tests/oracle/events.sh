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
