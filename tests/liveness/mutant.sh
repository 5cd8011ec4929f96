#!/usr/bin/env bash
# mutant.sh PLUGIN PATCH: fuzzes one mutant from nothing, and checks the finding against its header.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

plugin=$1
rules=$(sed -n 's/^Rules: //p' "$2")

breaks_a_listed_rule() {
    # shellcheck disable=SC2016 # this is jq's variable
    json --arg rules "$rules" '.findings[0].rule | IN($rules | split(" ")[])'
}

test_the_bug_is_found_shrunk_and_replayed() {
    local program
    exits 1 gcvet fuzz "$plugin" --seed 1 --runs 20000 --out findings --json
    breaks_a_listed_rule
    json '.findings[0].reproduces'
    program=$(jq -r '.findings[0].trace' out)
    (($(wc -l <"$program") <= 15)) || fail "the program is long: $(cat "$program")"

    exits 1 gcvet liveness "$program" --collector "$plugin" --json
    breaks_a_listed_rule
    exits 1 gcvet replay "$program" --collector "$plugin" --json
    breaks_a_listed_rule

    # The planted bug is to blame, and not the program.
    exits 0 gcvet liveness "$program"
}

run_tests
