#!/usr/bin/env bash
# Each driver with default flags and its known bugs: how many events it checks in a second, and how
# much of that time is the runtime's own collector. RUNTIME_SECONDS is the length of each run.

set -euo pipefail

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT

# measure DRIVER KNOWN [RUNTIME]
measure() {
    local known=$GCVET_SOURCE/corpus/known/$2 flags=()
    [[ ! -d $known ]] || flags+=(--known "$known")
    [[ -z ${3:-} ]] || flags+=(--runtime "$3")
    { "$GCVET_BUILD/bin/gcvet" fuzz "$1" "${flags[@]}" --keep-going --seed 1 --json --out "$folder" \
        --seconds "${RUNTIME_SECONDS:-60}" || true; } |
        jq -r --arg name "$2" '
            [$name, .runs, ((.events - .skipped) / .seconds | round),
             "\(100 * (.collector_seconds // 0) / .seconds | round)%",
             (.findings | length), (.warnings | length)]
            | "| " + (map(tostring) | join(" | ")) + " |"'
}

echo '| Runtime | Traces | Events a second | In the collector | New findings | Warnings |'
echo '|---|--:|--:|--:|--:|--:|'
measure python python /usr/bin/python3
measure python pypy pypy3
measure ruby ruby
measure php php
measure javascript node
measure javascript spidermonkey js102
measure javascript javascriptcore jsc
measure ocaml ocaml
measure java java
