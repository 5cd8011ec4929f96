#!/usr/bin/env bash
# --keep-going and --known, with the built-in engine.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

test_keep_going_runs_every_trace_and_reports_a_bug_a_few_times_at_most() {
    FAULTS=store exits 1 gcvet fuzz "$faulty" --keep-going --seed 1 --runs 500 --json
    json '.runs == 500 and (.findings | length) <= 3 and ([.repeats[].count] | add) >= 30'
    every_finding_has via=1
}

test_a_known_bug_is_listed_and_fails_nothing() {
    store_trace known/store.trace
    FAULTS=store exits 0 gcvet fuzz "$faulty" --known known --seed 2 --runs 500 --json
    json '.verdict == "pass" and .findings == [] and .runs == 500'
    json '.known | length == 1 and .[0].trace == "known/store.trace" and .[0].count >= 30'
    [[ ! -e findings ]] || fail "a known bug was saved"
}

test_a_collector_that_cannot_be_abandoned_gets_a_new_worker() {
    store_trace known/store.trace
    FAULTS=store,no-abandon exits 0 gcvet check "$faulty" --known known --runs 100 --jobs 2
    has out 'known[live-reclaimed]: known/store.trace'
}

test_another_bug_that_breaks_the_same_rule_still_fails() {
    store_trace known/store.trace
    local seed
    for seed in 1 2; do
        FAULTS=store,blit exits 1 gcvet fuzz "$faulty" --known known --seed $seed --runs 20000 --json
        json '.findings | length == 1 and (.[0].rule | IN("live-reclaimed", "wrong-edge"))'
        every_finding_has blit
    done
}

test_replay_tells_a_known_bug_from_another() {
    store_trace known/store.trace
    printf '%s\n' 'table t weak=keys' 'new spare' 'new a slots=3' 'repeat 20' 'collect minor' end \
        'list b 2' 'store a.2 b via=1' 'drop b' 'collect minor' >same.trace
    blit_trace other.trace
    export FAULTS=store,blit
    exits 0 gcvet replay same.trace --collector "$faulty" --known known
    has out 'known[live-reclaimed]: known/store.trace, in same.trace'
    exits 1 gcvet replay other.trace --collector "$faulty" --known known
}

test_a_folder_of_crashes_is_grouped_by_cause() {
    store_trace store.trace
    blit_trace blit.trace
    mkdir crashes
    gcvet show store.trace --collector "$faulty" --encode crashes/crash-1 >/dev/null
    gcvet show blit.trace --collector "$faulty" --encode crashes/crash-2 >/dev/null
    cat crashes/crash-1 crashes/crash-1 >crashes/crash-3
    printf 'not a trace' >crashes/id:000000,sig:06
    printf 'start_time : 1\n' >crashes/fuzzer_stats
    FAULTS=store,blit exits 1 gcvet replay crashes --collector "$faulty" --json
    json '(.findings | length) == 2 and .repeats[0].trace == .findings[0].trace'
    json '[.results[].verdict] == ["fail", "fail", "fail", "pass"] and .error == null'
}

test_a_known_bug_that_is_fixed_gets_a_warning() {
    mkdir known
    printf 'collector copying\nnew a\n' >known/fixed.trace
    exits 0 gcvet fuzz copying --known known --runs 1
    has err 'known/fixed.trace: this known bug does not show here'
}

test_known_traces_that_cannot_be_read_are_an_error() {
    exits 2 gcvet fuzz copying --known nowhere --runs 1
    has err nowhere
    mkdir known
    echo 'nwe a' >known/typo.trace
    exits 2 gcvet replay known/typo.trace --known known
    exits 2 gcvet check copying --known known
    has err 'known/typo.trace:1'
}

run_tests
