#!/usr/bin/env bash
# ck_hp.sh PROBE: gcvet must find the fault in Concurrency Kit if, and only if, it is there.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

library=$("$1")
known=$GCVET_SOURCE/corpus/known/ck-hp/cache-overflow.trace

test_fuzzing_agrees_with_the_probe() {
    if [[ $library == fixed ]]; then
        exits 0 gcvet fuzz ck-hp --seed 1 --runs 2000
        return
    fi
    exits 1 gcvet fuzz ck-hp --seed 1 --runs 5000 --out findings --json
    # The same overflow overwrites a pointer in the record, which the library may follow first.
    json '.findings[0] | (.rule | IN("protected-reclaimed", "crash", "memory-error")) and .events <= 8'
    # The library is to blame, and not the trace.
    grep -v '^option\|^collector' "$(jq -r '.findings[0].trace' out)" >plain.trace
    exits 0 gcvet replay plain.trace --collector hazard
}

test_the_known_trace_agrees_with_the_probe() {
    if [[ $library == fixed ]]; then
        exits 0 gcvet replay "$known"
    else
        exits 1 gcvet replay "$known" --json
        json '.findings[0].rule == "protected-reclaimed"'
    fi
}

test_nothing_is_found_with_few_hazards() {
    exits 0 gcvet fuzz ck-hp --seed 1 --runs 1500 --without hold,hoard
    exits 0 gcvet fuzz ck-hp --seed 1 --runs 10 --without hold,hoard --option threads=real
}

run_tests
