#!/usr/bin/env bash
# rules.sh SANITIZERS: each rule is tripped by a faulty collector, found, shrunk and explained.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

faulty=$GCVET_BUILD/tests/faulty.so
sanitizers=${1:-}
timeout=3

# trips FAULT RULE MOST_EVENTS [FLAG...]: the fuzzer finds it, and the saved trace replays.
trips() {
    exits 1 gcvet fuzz "$faulty" --option "fault=$1" --seed 1 --runs 3000 --json \
        --timeout "$timeout" "${@:4}"
    json ".findings[0] | .rule == \"$2\" and .events <= $3 and .reproduces"
    exits 1 gcvet replay "$(jq -r '.findings[0].trace' out)" --timeout "$timeout"
    has out "error[$2]: "
}

# replays STATUS FAULT <TRACE
replays() {
    exits "$1" gcvet replay - --collector "$faulty" --option "fault=$2"
}

test_the_wrapper_itself_is_sound() {
    exits 0 gcvet fuzz "$faulty" --seed 1 --runs 300
}

test_a_lost_object_is_explained_by_its_path_and_history() {
    trips hides-roots live-reclaimed 2
    has out "a full collection reclaimed @1, which is still reachable"
    has out "note: reachable as a -> @1"
    has out "note: @1 was allocated at line 4 and put in root a at line 4"
    has out "5 | collect"
}

test_a_lost_store_is_a_wrong_edge() {
    trips stores-nil wrong-edge 2 --without collect,weak,finalizer
    has out "but is nil"
}

test_a_changed_byte_is_a_corrupt_payload() {
    trips scribbles corrupt-payload 2
    has out "from byte 0 of 1"
}

test_two_copies_are_a_split_identity() { trips walks-twice split-identity 1; }
test_shared_memory_is_an_overlap() { trips overstates-extent overlap 2; }
test_a_leak_is_garbage_kept() { trips pins-all garbage-kept 3 --without weak,finalizer; }
test_a_lost_entry_is_cleared_early() { trips hides-entries weak-cleared-early 3; }
test_a_strong_weak_reference_is_not_cleared() {
    replays 1 pins-targets <<<$'new a\nweak w a\ndrop a\ncollect'
    has out "error[weak-not-cleared]: after a full collection, weak reference @2 still refers to @1"
}
test_queueing_a_live_object_is_early() { trips queues-at-once finalizer-early 2; }
test_running_twice_is_repeated() { trips finalizes-twice finalizer-repeated 5; }
test_an_undrained_queue_is_missed() { trips never-finalizes finalizer-missed 5; }
test_a_collector_that_does_not_promise_to_move_must_not() { trips drifts pinned-moved 2; }
test_a_refusal_with_room_is_a_false_oom() { trips refuses false-oom 1; }
test_a_heap_past_its_terms_is_unbounded_garbage() { trips overpromises-space unbounded-garbage 2; }
test_reclaiming_twice_is_reported() { trips reclaims-twice double-reclaim 2; }
test_an_unmatched_end_is_the_adapters_mistake() { trips ends-twice contract 1; }

test_a_promised_order_of_finalizers_is_held_to() {
    local pair=$'new a\nnew b\nstore a.0 b\nfinalizer a\nfinalizer b\ndrop a\ndrop b\ncollect\nfinalize'
    replays 0 none <<<"$pair"
    replays 1 finalizes-forwards <<<"$pair"
    has out "error[finalizer-early]: the finalizer of @2 ran after one that was registered before it"
    replays 1 ignores-topology <<<"$pair"
    has out "error[finalizer-early]: the finalizer of @2 was queued while another finalizable"
}

test_utilisation_is_missed_only_past_the_promised_window() {
    # The wrapper works a unit for each slot, and promises 2 units in any 10.
    replays 0 overpromises-time <<<$'new a slots=4\nnew a slots=4\nnew a slots=4'
    replays 1 overpromises-time <<<$'new a slots=4\nnew a slots=5'
    has out "error[utilisation-missed]: the collector did 9 units of work within 2 operations"
}

test_a_signal_is_a_crash() { trips segfaults crash 1; }
test_a_quiet_exit_is_a_crash() { trips exits crash 1; }

test_a_failed_assertion_is_quoted_without_its_control_characters() {
    trips asserts crash 1
    has out "its last words: the mark stack is <empty>"
    lacks out $'\033'
}

test_a_crash_names_the_function_that_it_was_in() {
    replays 1 asserts <<<collect
    grep -qE 'note: in (misbehave|collect) \(faulty\.c:[0-9]+\)$' out || fail "no frame"
    lacks out "(gcvet)"
    replays 1 recurses <<<collect
    has out "error[crash]"
    grep -qE 'note: (it recursed )?in descend ' out || fail "no recursion"
    replays 1 jumps-wild <<<collect
    has out "error[crash]"
    if [[ $(uname -m) == x86_64 ]]; then
        grep -qE 'note: in (misbehave|collect) .*faulty\.c[:0-9]*\)?$' out ||
            fail "no caller"
    fi
}

test_a_crash_in_a_stripped_library_is_placed_by_its_offset() {
    strip -o stripped.so "$faulty"
    exits 1 gcvet replay - --collector ./stripped.so --option fault=asserts <<<collect
    local offset
    offset=$(sed -n 's/.*note: in stripped.so+//p' out)
    addr2line -i -f -e "$faulty" "$offset" | grep -qx misbehave || fail "$offset is elsewhere"
}

test_a_failure_that_depends_on_addresses_is_labelled() {
    printf 'new a\ncollect\n' >lucky.trace
    exits 1 gcvet shrink lucky.trace --collector "$faulty" --option fault=needs-luck --json
    json '.findings[0] | .reproduces and .flaky and (.notes[-1] | contains("a replay may pass"))'
    exits 1 gcvet shrink lucky.trace --collector "$faulty" --option fault=asserts --json
    json '.findings[0].flaky == false'
}

test_shrinking_stops_before_a_failure_comes_to_depend_on_addresses() {
    printf 'new a\nnew b\nnew c\nnew d\nnew e\nstore a.0 b\ncollect\n' >lucky.trace
    exits 1 gcvet shrink lucky.trace --collector "$faulty" --option fault=needs-luck-or-objects --json
    json '.findings[0] | .events == 4 and .flaky == false'
}

test_a_crash_at_teardown_has_no_line() {
    trips dies-in-destroy crash 0
    has out "while the collector was created or destroyed"
}

test_a_loop_is_a_hang() {
    timeout=0.3 trips spins hang 1
    has out "it kept the processor busy"
}

test_a_deadlock_is_a_hang() {
    exits 1 gcvet replay - --collector "$faulty" --option fault=sleeps --timeout 0.1 <<<collect
    has out "error[hang]"
    has out "it was waiting"
}

if [[ $sanitizers == *address* ]]; then
    test_a_sanitizers_report_is_a_memory_error() {
        trips overruns memory-error 1
        has out "Sanitizer reports"
    }
fi

test_a_finding_that_needs_earlier_runs_is_labelled() {
    exits 1 gcvet fuzz "$faulty" --option fault=tires --seed 1 --runs 100 --json
    json '.findings[0] | .reproduces == false and .events == .unshrunk_events'
    json '.findings[0].notes[0] | contains("did not reproduce")'
}

test_what_a_collector_prints_stays_out_of_the_report() {
    exits 0 gcvet fuzz "$faulty" --option fault=chatters --seed 1 --runs 20 --json
    json '.verdict == "pass"'
}

test_a_collector_that_cannot_start_is_no_pass() {
    exits 2 gcvet fuzz "$faulty" --option fault=cannot-start --json
    json '.verdict == "unsupported"'
}

test_every_rule_has_a_page_and_something_that_trips_it() {
    local rule
    exits 0 gcvet explain --json
    json '.rules | length >= 21'
    for rule in $(jq -r '.rules[].rule' out); do
        exits 0 gcvet explain "$rule"
        (($(wc -l <out) >= 5)) || fail "the page of $rule is empty"
        grep -rqE "^Rules: $rule\$|^Rules: $rule |trips [a-z-]+ $rule |error\[$rule\]" \
            "$GCVET_SOURCE/tests" || fail "nothing trips $rule"
    done
}

run_tests
