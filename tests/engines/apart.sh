#!/usr/bin/env bash
# apart.sh ENGINE: a collector with no `destroy`, whose objects would spoil any later input in the
# same process.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

engine=$1
once=$GCVET_BUILD/tests/engines/once.so

test_no_input_sees_the_objects_of_another() {
    exits 0 gcvet fuzz "$once" --engine "$engine" --seed 1 --runs 150 --without large --json
    json '.runs >= 150 and .collections > 100 and .warnings == []'
}

test_a_finding_and_a_crash_in_the_fork_reach_the_command() {
    FAULT=skips-first-slot exits 1 gcvet fuzz "$once" --engine "$engine" --seed 1 --runs 5000 --json
    json '.findings[0] | .rule == "live-reclaimed" and .reproduces'
    FAULT=follows-nil exits 1 gcvet fuzz "$once" --engine "$engine" --seed 1 --runs 5000 --json
    json '.findings[0] | .rule == "crash" and .reproduces'
}

test_the_engine_sees_the_coverage_of_the_fork() {
    printf 'new a\nnew b\nstore a.0 b\ndrop b\ncollect\n' >one.trace
    if [[ $engine == libfuzzer ]]; then
        mkdir corpus
        mv one.trace corpus
        exits 0 "${once%.so}-libfuzzer" -runs=0 corpus
        grep -qE 'INITED cov: [1-9][0-9]' err || fail "libFuzzer saw too few branches"
        FAULT=skips-first-slot exits 77 "${once%.so}-libfuzzer" -runs=0 corpus
        [[ $(compgen -G 'crash-*' | wc -l) == 1 ]] || fail "libFuzzer did not save the input"
    else
        GCVET_ENGINE_WITHOUT=feedback exits 0 afl-showmap -o map -- "${once%.so}-afl" one.trace
        (($(wc -l <map) >= 10)) || fail "AFL++ saw too few branches"
    fi
}

run_tests
