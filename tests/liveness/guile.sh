#!/usr/bin/env bash
# guile.sh GUILE PROGRAMS: gcvet's Scheme gives the values that Guile does.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

guile=$1
programs=$2
compare=$GCVET_SOURCE/tests/liveness/compare.scm

# agree COUNT ARGUMENT...
agree() {
    "$programs" "${@:2}" >entries
    exits 0 "$guile" --no-auto-compile -s "$compare" <entries
    [[ $(cat out) == "$1 agree" ]] || fail "not all $1 agree"
}

test_the_benchmarks_have_guiles_values() {
    local files=("$GCVET_SOURCE"/corpus/liveness/{,hard/}*.scm)
    agree "${#files[@]}" "${files[@]}"
}

test_generated_programs_have_guiles_values() {
    agree 300 300
}

run_tests
