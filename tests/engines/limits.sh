#!/usr/bin/env bash
# limits.sh ENGINE: budgets and signals hold under an engine too, and no process outlives the
# command. Without them, each of these runs would go on for many minutes.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/../supervise/lib.sh"

engine=$1
fuzz=(fuzz "$unruly" --engine "$engine" --seed 1 --json)

test_a_deadlock_never_passes_however_short_the_budget() {
    UNRULY=deadlock exits 1 timeout -s KILL 120 gcvet "${fuzz[@]}" --seconds 0.1 --timeout 0.3
    json '.findings[0].rule == "hang"'
}

test_a_signal_ends_a_stuck_target_and_its_children_with_a_report() {
    local status=0
    UNRULY=daemon,close,spin until_stuck TERM "${fuzz[@]}" --timeout 1000 >out 2>err || status=$?
    ((status == 0 || status == 2)) || fail "it exited with $status"
    json 'any(.warnings[]; .name == "interrupted")'
    none_is_left || fail "a process is left"
}

test_a_killed_command_takes_the_target_and_its_children_along() {
    UNRULY=child,close,spin exits 137 until_stuck KILL "${fuzz[@]}" --timeout 1000
    eventually none_is_left
}

test_a_constructor_may_print_close_descriptors_and_start_a_child() {
    UNRULY=load-child,close,print exits 0 timeout -s KILL 120 gcvet "${fuzz[@]}" --runs 50
    json '.events > 0'
    none_is_left || fail "a process is left"
}

if [[ $engine == libfuzzer ]]; then
    test_a_signal_ends_a_merge_which_removes_nothing() {
        printf 'new a\ncollect\n' >t.trace
        exits 0 gcvet merge "$unruly" corpus t.trace
        UNRULY=child,spin exits 2 until_stuck INT merge "$unruly" corpus --timeout 1000
        has err 'cut short by SIGINT'
        compgen -G 'corpus/*' >/dev/null || fail "the corpus is gone"
        none_is_left || fail "a process is left"
    }

    test_a_thread_that_a_fork_loses_is_no_hang() {
        UNRULY=thread exits 2 collect_once --sanitize --timeout 0.3
        has err 'a constructor starts a thread'
    }
fi

run_tests
