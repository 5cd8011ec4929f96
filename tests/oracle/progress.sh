#!/usr/bin/env bash
# A collector that works without end, or does no work when it must, does not pass.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

restless=$GCVET_BUILD/tests/restless.so
large='new a bytes=4000'
in_cycle=$'new a\nstep 1\ndrop a\ncollect\nnew b\ncollect'

# replays STATUS HABIT [FLAG...] <TRACE
replays() {
    exits "$1" timeout 120 gcvet replay - --collector "$restless" --option "habit=$2" "${@:3}"
}

test_the_wrapper_itself_is_sound() {
    exits 0 gcvet fuzz "$restless" --seed 1 --runs 300
}

test_endless_collection_is_a_hang_that_needs_no_clock() {
    local habit
    for habit in collects-for-ever begins-for-ever; do
        replays 1 "$habit" --timeout 1000 <<<"$large"
        has out 'error[hang]: an operation keeps collecting'
    done
    replays 1 collects-for-ever --no-fork --timeout 1000 <<<"$large"
    has out 'error[hang]'
}

test_endless_collection_is_found_shrunk_and_outlived() {
    exits 1 timeout 120 gcvet fuzz "$restless" --option habit=collects-for-ever --seed 2 --runs 127 \
        --keep-going --timeout 1000 --json
    json '.runs == 127 and (.findings | map([.rule, .events, .reproduces]) == [["hang", 1, true]])'
}

test_the_clock_ends_a_series_that_would_take_too_long_to_count() {
    replays 1 collects-for-ever --timeout 0.2 <<<$'list b 5000\nnew a bytes=1000000000'
    has out 'error[hang]: an operation did not return'
}

test_no_other_call_of_the_host_restarts_the_clock() {
    local habit
    for habit in works-for-ever asks-for-ever; do
        replays 1 "$habit" --timeout 0.2 <<<"$large"
        has out 'error[hang]'
    done
}

test_many_collections_in_one_allocation_are_no_hang() {
    replays 0 collects-often --json <<<$'list b 2000\nrepeat 30\n'"$large"$'\nend'
    json '.collections >= 15000'
}

test_collections_that_a_step_asks_for_are_no_hang() {
    replays 0 steps-by-cycles --json <<<$'new a\nstep 50000'
    json '.collections == 50000 and .reached.automatic_collections == 0'
}

test_a_request_to_collect_during_a_cycle_is_checked() {
    local habit
    for habit in does-nothing only-steps; do
        replays 1 "$habit" --json <<<"$in_cycle"
        json '.findings[0] | .rule == "garbage-kept" and .line == 4'
    done
}

test_a_cycle_that_collect_finishes_may_end_late_or_keep_its_floating_garbage() {
    local habit
    for habit in ends-late only-ends-the-cycle; do
        replays 0 "$habit" <<<"$in_cycle"
        exits 0 gcvet fuzz "$restless" --option "habit=$habit" --seed 1 --runs 1000
    done
}

test_a_real_time_collector_may_be_outrun() {
    # Each heap fills while the collector works, or in too few requests for it to have had a turn.
    local load
    for load in 'churn 20000' 'churn 200 bytes=3000' $'list a 60\nchurn 5000'; do
        exits 0 gcvet replay - --collector realtime --option heap=8K --option quantum=1 \
            --json <<<"$load"
        json '.reached.automatic_collections > 20'
    done
    exits 0 gcvet replay - --collector realtime --option heap=8K --option beat=65536 <<<'churn 20000'
    exits 0 gcvet replay - --collector realtime <<<$'repeat 50\nfail 1\nnew a\nend'
}

run_tests
