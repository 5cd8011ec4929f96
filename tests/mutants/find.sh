#!/usr/bin/env bash
# find.sh NAME PATCH: fuzzes one mutant from nothing, and checks the finding against its header.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

plugin=$GCVET_BUILD/mutants/$1.so
patch=$2

# field NAME [DEFAULT]
field() {
    local value
    value=$(sed -n "/^--- /q; s/^$1: *//p" "$patch")
    echo "${value:-${2:?$patch has no $1 line}}"
}

test_the_bug_is_found_shrunk_and_replayed() {
    local rules trace
    rules=$(field Rules)

    exits 1 gcvet fuzz "$plugin" --seed "$(field Seed 1)" --runs "$(field Runs 50000)" \
        --out findings --json
    # shellcheck disable=SC2016 # these are jq's variables
    json --arg rules "$rules" '.findings[0].rule | IN($rules | split(" ")[])'
    json ".findings[0].events <= $(field Events 30)"
    trace=$(jq -r '.findings[0].trace' out)

    exits 1 gcvet replay "$trace" --collector "$plugin" --json
    # shellcheck disable=SC2016
    json --arg rules "$rules" '.findings[0].rule | IN($rules | split(" ")[])'

    local copies=() replays
    replays=$(field Replays 0)
    while ((${#copies[@]} < replays)); do
        copies+=("$trace")
    done
    if ((${#copies[@]} > 0)); then
        exits 1 gcvet replay "${copies[@]}" --collector "$plugin" --json
        json ".findings | length == ${#copies[@]} and (map(del(.seconds)) | unique | length == 1)"
    fi

    # The planted bug is to blame, and not the trace.
    exits 0 gcvet replay "$trace" --collector "$(field Collector)"
}

test_the_bug_is_not_found_without_the_events_that_it_needs() {
    local events
    events=$(field Needs none)
    [[ $events != none ]] || return 0
    exits 0 gcvet fuzz "$plugin" --seed 1 --runs 500 --without "${events// /,}"
}

run_tests
