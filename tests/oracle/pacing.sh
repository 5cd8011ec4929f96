#!/usr/bin/env bash
# The warnings `thrashing` and `heap-growth`: who gets them, who does not, and their traces.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

paced=$GCVET_BUILD/tests/paced.so
growing='list a 3000'
churning='list a 10; churn 60K bytes=2000'
dropping='list a 10K bytes=4000; drop a; collect; churn 30K bytes=4000'

# runs STATUS 'EVENT; EVENT' OPTION...
runs() {
    local status=$1
    tr ';' '\n' <<<"$2" >t.trace
    shift 2
    exits "$status" gcvet replay t.trace --collector "$paced" "${@/#/--option=}" --json
}

# warns NAME 'EVENT; EVENT' OPTION...
warns() {
    local name=$1
    shift
    runs 0 "$@"
    json ".verdict == \"pass\" and (.warnings | map([.name, .trace])) == [[\"$name\", \"t.trace\"]]"
}

is_silent() {
    runs 0 "$@"
    json '.warnings == []'
}

test_a_threshold_that_does_not_follow_the_live_data_is_thrashing() {
    warns thrashing "$growing" policy=stuck
    warns thrashing 'list a 18750' policy=stuck least=1M
    json '.collections < 30'
    warns thrashing "$growing" policy=bursts
    warns thrashing 'list a 3000 bytes=200' policy=adding
}

test_a_threshold_that_leaves_the_live_data_behind_is_heap_growth() {
    warns heap-growth "$churning" policy=ever-rising
    warns heap-growth 'churn 20K bytes=2000' policy=seizing-up
    warns heap-growth "$dropping" policy=stale
    warns heap-growth 'collect; churn 10K bytes=32K' policy=never
}

test_sound_policies_get_no_warning() {
    local policy
    for policy in doubling slowly-growing counting never-shrinking; do
        is_silent "$growing; $churning; $dropping" "policy=$policy"
    done
    is_silent "$churning" policy=early-first least=48M
    is_silent 'churn 3000 bytes=64K' policy=counting
    is_silent 'new a bytes=60M; drop a; churn 10 bytes=1M; churn 40K bytes=2000' \
        policy=never-shrinking
}

test_a_fixed_heap_gets_no_warning_whether_it_is_full_or_empty() {
    is_silent "$churning; $dropping" policy=fixed least=64M
    is_silent 'repeat 22K; new a; store a.0 b; set b a; churn 1 slots=0; end; churn 1' \
        policy=fixed least=1200K
    is_silent 'list a 1160; churn 3000' policy=fixed least=64K
    is_silent 'repeat 2000; new a; store a.0 b; set b a; churn 1; end' policy=fixed least=64K
}

test_a_stress_mode_is_not_thrashing() {
    is_silent 'list a 1500' policy=every-time
    is_silent 'list a 5000' zeal=10
    is_silent 'list a 5000' policy=often-by-design
    echo "$growing" >t.trace
    exits 0 gcvet replay t.trace --collector copying --option stress=1 --option heap=16M --json
    json '.warnings == []'
}

test_requested_collections_are_not_thrashing() {
    is_silent 'repeat 1500; new a; store a.0 b; set b a; collect; end'
}

test_they_are_findings_where_the_terms_promise_otherwise() {
    runs 1 "$growing" policy=stuck-real-time
    json '[.findings[].rule] == ["utilisation-missed"] and .warnings == []'
    runs 1 "$churning" policy=ever-rising-bounded
    json '[.findings[].rule] == ["unbounded-garbage"] and .warnings == []'
}

test_a_campaign_saves_a_short_trace_that_gives_the_warning_again() {
    exits 0 gcvet fuzz "$paced" --option policy=bursts --seed 1 --runs 3000 --max-heap 4M --json
    json '.verdict == "pass" and [.warnings[].name] == ["thrashing"]'
    local trace
    trace=$(jq -r '.warnings[0].trace' out)
    (($(grep -cv '^#' "$trace") <= 10)) || fail "$trace is not short"
    exits 0 gcvet replay "$trace"
    has out 'warning[thrashing]: '
    has out "--> $trace"
}

test_options_that_the_fuzzer_chose_give_no_warning() {
    exits 0 gcvet fuzz "$paced" --seed 1 --runs 3000 --max-heap 4M --json
    json '.warnings == []'
}

test_a_trace_with_a_warning_can_be_shrunk() {
    printf '%s\n' 'tree t 3' 'list a 3000' 'churn 5' 'collect' >long.trace
    exits 0 gcvet shrink long.trace --collector "$paced" --option policy=stuck --json
    json '[.warnings[].name] == ["thrashing"]'
    lacks "$(jq -r '.warnings[0].trace' out)" churn
}

test_a_trace_in_which_every_event_counts_is_replaced_by_a_plain_one() {
    local i
    for ((i = 0; i < 300; i++)); do
        printf '%s\n' "new a slots=$i" "churn $((30 + i % 7)) bytes=$((4000 + i))"
    done >long.trace
    exits 0 gcvet shrink long.trace --collector "$paced" --option policy=seizing-up --json
    json '[.warnings[].name] == ["heap-growth"]'
    (($(grep -cv '^#' "$(jq -r '.warnings[0].trace' out)") <= 6)) || fail "it is not short"
}

test_both_are_explained() {
    exits 0 gcvet explain thrashing
    has out GCVET_UNPACED
    exits 0 gcvet explain heap-growth
    has out unbounded-garbage
}

run_tests
