#!/usr/bin/env bash
# On a large trace, slowness and a want of memory are warnings, but an endless loop is a finding.
# The collector spends a set amount of processor time, so the machine's speed does not matter.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

counting=$GCVET_BUILD/tests/shrink/counting.so

replay_list() {
    printf 'option heap=16M\nnew b\nlist a %s\nstore b.0 a\ncollect\n' "$1" >list.trace
    gcvet "${2:-replay}" list.trace --collector "$counting" --timeout 0.3 --json
}

test_a_collection_whose_time_grows_as_a_square_is_no_hang() {
    COUNTING="objects 3000 square" exits 2 replay_list 50000
    json '.findings == [] and (.error | contains("collect") and contains("slow rather than hung"))'
}

test_nor_is_one_that_turns_slow_at_a_threshold() {
    COUNTING="objects 5000 steep" exits 2 replay_list 18000 shrink
    json '.findings == [] and (.error | contains("slow rather than hung"))'
}

test_an_endless_loop_that_needs_size_is_a_hang() {
    COUNTING="objects 5000 loop" exits 1 replay_list 18000 shrink
    json '.findings[0] | .rule == "hang" and .events == 2'
    has findings/hang-*.trace "list a 5000 "
}

test_a_small_trace_has_no_excuse() {
    COUNTING="objects 10 square" exits 1 replay_list 100
    json '.findings[0].rule == "hang"'
    COUNTING="objects 10 killed" exits 1 replay_list 100
    json '.findings[0].rule == "crash"'
}

check_briefly() {
    gcvet check "$counting" --seed 1 --runs 100 --max-heap 4M --timeout 0.3 --json
}

test_a_campaign_goes_on_after_a_slow_probe_and_warns_of_it() {
    COUNTING="depth 5000 square" exits 0 check_briefly
    json '.findings == [] and any(.warnings[]; .name == "slow")'
}

test_a_campaign_reports_an_endless_loop_in_a_probe() {
    COUNTING="depth 5000 loop" exits 1 check_briefly
    json '.findings[0] | .rule == "hang" and .events <= 6'
}

test_a_worker_that_is_killed_in_a_probe_is_no_crash_and_no_clean_pass() {
    COUNTING="depth 5000 killed" exits 0 check_briefly
    json '.findings == [] and any(.warnings[]; .name == "out-of-memory")'
}

run_tests
