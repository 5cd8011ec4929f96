#!/usr/bin/env bash
# The command's probes of size: how far they reach, what they find, and the flags that limit them.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

realistic=$GCVET_BUILD/tests/realistic.so

test_a_check_reaches_large_objects_deep_lists_and_a_large_heap() {
    exits 0 gcvet check mark-sweep --runs 100 --json
    json '.reached | .largest_object_bytes > 20e6 and .deepest_chain > 200000
          and .largest_heap_bytes > 100e6 and .probes > 20'
    json '.warnings == [] and .results[0].runs < 200'
}

test_without_large_there_are_no_probes() {
    exits 0 gcvet check mark-sweep --runs 100 --without large --json
    json '.reached | .probes == 0 and .largest_heap_bytes < 10e6'
    exits 0 gcvet fuzz mark-sweep --seed 1 --runs 2000 --without large --json
    json '.reached.probes == 0'
}

test_max_heap_caps_every_probe() {
    exits 0 gcvet check mark-sweep --runs 100 --max-heap 4M --json
    json '.reached | .probes > 20 and .largest_heap_bytes > 2e6
          and .largest_heap_bytes <= 4 * 1024 * 1024'
    json '.warnings == []'
}

test_a_heap_that_the_user_fixed_is_not_raised_and_its_refusals_are_no_fault() {
    exits 0 gcvet fuzz copying --seed 1 --runs 3000 --option heap=64K --json
    json '.reached | .probes > 10 and .largest_object_bytes < 200000'
    json '.warnings == []'
}

test_the_same_seed_and_runs_give_the_same_probes_with_any_jobs() {
    local jobs
    for jobs in 1 3; do
        exits 0 gcvet fuzz copying --seed 5 --runs 1000 --jobs $jobs --json
        json '.reached.probes > 0'
        jq '.results[0] | [.events, .collections, .reached.probes]' out >"figures$jobs"
    done
    cmp figures1 figures3
}

test_a_check_finds_faults_of_size_and_leaves_a_short_trace_that_replays() {
    local fault trace
    for fault in narrow-pin-count narrow-page-count fixed-remembered-set mark-overflow-dropped; do
        export GCVET_TEST_FAULT=$fault GCVET_TEST_SEED=1
        exits 0 gcvet check "$realistic" --runs 100 --without large
        exits 1 gcvet check "$realistic" --runs 100 --json
        trace=$(jq -r '.findings[0].trace' out)
        (($(grep -cvE '^\s*(#|$)' "$trace") <= 20)) || fail "$fault: $(cat "$trace")"
        exits 1 gcvet replay "$trace"
    done
}

test_a_check_warns_of_pacing_that_goes_wrong_only_in_a_large_heap() {
    export GCVET_TEST_FAULT=threshold-capped GCVET_TEST_SEED=1
    exits 0 gcvet check "$realistic" --runs 100 --json
    json '.warnings | map(.name) == ["thrashing"]'
    exits 0 gcvet replay "$(jq -r '.warnings[0].trace' out)" --json
    json '.warnings | map(.name) == ["thrashing"]'
}

run_tests
