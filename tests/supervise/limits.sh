#!/usr/bin/env bash
# Budgets and signals hold, and no process outlives the command. Without them, each of these runs
# would go on for many minutes.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/lib.sh"

# A seed whose first trace asks for a collection, so that the run has nothing else to show.
first_collects=5

test_a_deadlock_is_found_and_shrunk_within_a_short_budget() {
    UNRULY=deadlock exits 1 timeout -s KILL 120 \
        gcvet fuzz "$unruly" --seed 1 --seconds 0.1 --timeout 0.5 --keep-going --json
    json '[.findings[].rule] == ["hang"] and .findings[0].reproduces'
}

test_a_stall_that_outlasts_the_grace_is_no_pass() {
    UNRULY=deadlock exits 2 timeout -s KILL 120 \
        gcvet fuzz "$unruly" --seed $first_collects --seconds 0.1 --timeout 1000 --json
    json '.verdict == "error" and (.error | contains("may be a hang"))'
    UNRULY=deadlock exits 1 gcvet replay findings --timeout 0.02
}

test_a_check_that_ran_out_of_time_does_not_vouch_for_the_contract() {
    UNRULY=slow exits 0 gcvet check "$unruly" --seconds 0.1
    has out "warning[few-traces]"
    lacks out "keeps to the contract"
}

test_a_signal_ends_each_command_with_its_report() {
    export UNRULY=spin
    printf 'new a\ncollect\n' >t.trace
    exits 2 until_stuck TERM fuzz "$unruly" --seed $first_collects --timeout 1000 --json
    json '.verdict == "error" and any(.warnings[]; .name == "interrupted")'
    exits 2 until_stuck HUP check "$unruly" copying --timeout 1000 --json
    json '[.results[].verdict] == ["error", "error"] and (.error | contains("SIGHUP"))'
    exits 2 until_stuck INT replay t.trace t.trace --collector "$unruly" --timeout 1000 --json
    json '[.results[].verdict] == ["error", "error"] and (.results[0].reason | contains("SIGINT"))'
    exits 2 until_stuck TERM replay t.trace --collector "$unruly" --timeout 1000 --no-fork
    has err "t.trace:2: it was cut short by SIGTERM"
    exits 2 until_stuck TERM lifetimes t.trace --collector "$unruly" --timeout 1000
    has err "cut short by SIGTERM"
}

test_a_signal_ends_the_wait_for_an_input() {
    mkfifo pipe
    gcvet replay - <pipe >out 2>err &
    exec 3>pipe
    eventually grep -q '(gcvet) S' /proc/$!/stat
    kill -TERM $!
    eventually test -s err
    has err "(standard input): cannot read it"
}

test_a_signal_during_shrinking_keeps_the_finding() {
    printf 'new a%s\n' {1..50} >long.trace
    echo collect >>long.trace
    UNRULY=interrupt,crash exits 1 gcvet shrink long.trace --collector "$unruly" --html page.html --json
    json '.findings[0] | .rule == "crash" and any(.notes[]; contains("cut short"))'
    has page.html crash
    UNRULY=crash exits 1 gcvet replay findings
}

test_what_there_is_no_time_to_tell_from_a_known_bug_is_set_aside() {
    UNRULY=crash exits 1 gcvet fuzz "$unruly" --seed 1 --runs 9 --out known
    UNRULY=crash,give-up exits 0 gcvet fuzz "$unruly" --seed 2 --known known --json
    json '.findings == [] and any(.warnings[]; .name == "undecided" and (.message | contains("findings/")))'
    has findings/crash-*.trace "store "
}

test_a_sleeping_child_holds_nothing_up_and_is_ended() {
    local habit
    for habit in child daemon load-child load-daemon; do
        UNRULY=$habit exits 0 collect_once
        none_is_left || fail "$habit is left"
        UNRULY=$habit exits 0 collect_once --no-fork
        none_is_left || fail "$habit is left by --no-fork"
    done
    UNRULY=daemon,crash exits 1 collect_once
    UNRULY=load-child exits 0 gcvet fuzz "$unruly" --seed 1 --runs 200 --jobs 2 --json
    json '.runs == 200'
    none_is_left || fail "a child is left"
}

test_a_killed_command_takes_the_collectors_children_along() {
    printf 'new a\ncollect\n' >t.trace
    UNRULY=child,close,spin exits 137 until_stuck KILL replay t.trace --collector "$unruly" \
        --timeout 1000
    eventually none_is_left
}

test_closing_descriptors_hides_neither_a_hang_nor_a_crash() {
    UNRULY=close,spin exits 1 collect_once --timeout 0.1
    has out "error[hang]"
    UNRULY=close,spin exits 1 collect_once --timeout 0.1 --no-fork
    has out "error[hang]"
    UNRULY=close,crash exits 1 collect_once
    has out "error[crash]"
    UNRULY=close exits 0 collect_once
}

test_a_collector_that_stops_itself_hangs() {
    UNRULY=stop exits 1 collect_once --timeout 0.02
    has out "error[hang]"
}

test_a_child_from_before_the_command_is_left_alone() {
    echo 'new a' >t.trace
    bash -c 'sleep 600 & echo $! >sleeper; exec gcvet replay t.trace' >out
    kill "$(<sleeper)"
}

run_tests
