#!/usr/bin/env bash
# Each fault of realistic.so shows in its witness, and the correct collector passes that witness.
# SEEDS chooses the seeds, separated by spaces.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

realistic=$GCVET_BUILD/tests/realistic.so

# A witness is a trace with the shell's arithmetic in it, over the collector's constants.
expand() {
    eval "$("$GCVET_BUILD/tests/realistic_constants")"
    eval "echo \"$(<"$1")\""
}

check_witness() {
    local fault=$1 witness=$GCVET_SOURCE/tests/size/witnesses/$1.txt seed shows
    shows=$(sed -n 's/^# shows: //p' "$witness")
    for seed in ${SEEDS:-0}; do
        export GCVET_TEST_SEED=$seed
        GCVET_TEST_FAULT=$fault expand "$witness" >witness.trace
        GCVET_TEST_FAULT='' exits 0 gcvet replay witness.trace --collector "$realistic" --json
        json '.warnings == []'
        GCVET_TEST_FAULT=$fault gcvet replay witness.trace --collector "$realistic" --json \
            --timeout 1 >out 2>err || true
        # shellcheck disable=SC2016 # this is jq's variable
        json --arg shows "$shows" '[.findings[].rule, .warnings[].name] == [$shows]'
    done
}

for witness in "$GCVET_SOURCE"/tests/size/witnesses/*.txt; do
    fault=$(basename "$witness" .txt)
    eval "test_${fault//-/_}_shows_in_its_witness() { check_witness $fault; }"
done

test_the_correct_collector_passes_a_check() {
    exits 0 gcvet check "$realistic" --json
    json '.warnings == []'
}

test_an_unknown_fault_is_refused() {
    GCVET_TEST_FAULT=none-such exits 2 gcvet check "$realistic"
    has err 'GCVET_TEST_FAULT is not the name of a fault'
}

run_tests
