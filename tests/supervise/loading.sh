#!/usr/bin/env bash
# A plug-in's code runs only in workers.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/lib.sh"

# A check may meet the slot before a collection has freed what it should hold, or after.
found_the_forgotten_store() {
    json '.findings[0] | .reproduces and
        (.rule == "wrong-edge" and .events <= 3 or .rule == "live-reclaimed" and .events == 5)'
}

test_no_command_loads_a_plugin_into_its_own_process() {
    printf 'new a\nnew b\nstore a.0 b\ncollect\n' >t.trace
    local command pid
    for command in "list" "check --runs 10" "fuzz --runs 10" "replay t.trace --html page --collector" \
        "shrink t.trace --collector" "show t.trace --dot --collector" \
        "lifetimes t.trace --collector"; do
        rm -f loads
        # shellcheck disable=SC2086 # a list of words
        UNRULY=forget gcvet $command "$unruly" >out 2>err &
        pid=$!
        wait $pid || (($? == 1)) || fail "$command failed"
        [[ -s loads ]] || fail "$command loaded nothing"
        ! grep -qx $pid loads || fail "$command loaded it"
    done
}

test_a_thread_that_a_constructor_starts_is_there_for_the_collector() {
    export UNRULY=thread
    exits 0 gcvet check "$unruly" --runs 100
    exits 0 collect_once --no-fork
    UNRULY=thread,forget exits 1 gcvet fuzz "$unruly" --seed 1 --runs 100 --json
    found_the_forgotten_store
}

test_what_a_constructor_prints_is_no_part_of_the_report() {
    export UNRULY=load-print
    exits 0 gcvet list "$unruly" --json
    json '.collectors[0].options | length > 0'
    exits 0 collect_once --json
    json '.verdict == "pass"'
    exits 0 collect_once --json --no-fork
    json '.verdict == "pass"'
}

test_a_constructor_that_exits_is_an_error() {
    export UNRULY=load-exit
    local command
    for command in check fuzz; do
        exits 2 gcvet $command "$unruly" --json --junit report.xml
        json '.verdict == "error" and (.error | contains("as it was loaded") and contains("status 0"))'
        has report.xml '<error'
    done
    exits 2 collect_once --no-fork
    exits 2 gcvet list "$unruly"
    has err "$(place_of "the call of exit")"
}

test_a_constructor_that_crashes_or_hangs_is_an_error() {
    UNRULY=load-crash exits 2 collect_once
    has err "as it was loaded"
    has err "$(place_of "the bad write")"
    UNRULY=load-spin exits 2 collect_once
    has err "a constructor did not return"
    has err "in spin (unruly.c:"
}

test_a_slow_constructor_is_no_hang() {
    UNRULY=load-slow,forget exits 1 gcvet fuzz "$unruly" --seed 1 --runs 9 --timeout 0.05 --json
    found_the_forgotten_store
}

# replays_during COMMAND...: runs the command after one replay of the plug-in, and before another.
replays_during() {
    cp "$unruly" mine.so
    echo 'new a' >first.trace
    mkfifo second.trace
    gcvet replay first.trace second.trace --collector ./mine.so --json >out 2>err &
    exec 3>second.trace
    "$@"
    echo 'new a' >&3
    exec 3>&-
    wait $! || true
}

test_a_plugin_that_is_rebuilt_during_a_run_stays_as_it_was() {
    echo rubbish >new.so
    replays_during mv new.so mine.so
    json '[.results[].verdict] == ["pass", "pass"]'
}

test_a_plugin_that_is_written_over_during_a_run_is_an_error() {
    replays_during truncate -s 100 mine.so
    json '[.results[].verdict] == ["pass", "error"] and (.error | contains("written over"))'
}

run_tests
