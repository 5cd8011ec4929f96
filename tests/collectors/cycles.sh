#!/usr/bin/env bash
# What the mutator may do in the middle of a cycle without the oracle blaming the collector.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

# passes_after_any_step LINE...: STEP stands for a step, of each length in turn.
passes_after_any_step() {
    local units collector
    for units in {1..16}; do
        printf '%s\n' "${@/STEP/step $units}" >"$units.trace"
    done
    for collector in incremental satb realtime concurrent; do
        exits 0 gcvet replay . --collector "$collector"
    done
}

test_a_container_that_a_weak_read_revives_may_lapse_late() {
    passes_after_any_step 'new a' 'finalizer a' 'weak a a' 'weak a a kind=long' STEP 'deref a a' \
        'collect'
}

run_tests
