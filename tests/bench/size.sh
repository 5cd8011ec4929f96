#!/usr/bin/env bash
# `gcvet fuzz` on each fault of tests/size, from nothing. The environment can narrow it:
#   FAULTS  their names, with `none` for the correct collector (default: all, and `none`)
#   SEEDS   each gives the collector its constants, and the fuzzer its seed (default: 1 2 3)
#   BUDGET  the seconds of fuzzing (default: the command's own minute)
#   JOBS    the campaigns to run at once (default: one for each processor)
#   KEEP    a folder in which to leave the reports and the shrunk traces

set -euo pipefail

# Prints one campaign as a JSON object. Its lines are those of the saved trace, without comments.
measure() {
    local fault=$1 seed=$2 folder=$KEEP/$1-$2 trace lines=null
    mkdir -p "$folder"
    GCVET_TEST_FAULT=${fault#none} GCVET_TEST_SEED=$seed "$GCVET_BUILD/bin/gcvet" fuzz \
        "$GCVET_BUILD/tests/realistic.so" --seed "$seed" ${BUDGET:+--seconds "$BUDGET"} \
        --out "$folder" --json >"$folder/report.json" || (($? == 1))
    trace=$(jq -r '[.findings[], .warnings[] | .trace // empty][0] // ""' "$folder/report.json")
    [[ -z $trace ]] || lines=$(grep -cvE '^\s*(#|$)' "$trace")
    jq -c --arg fault "$fault" --argjson seed "$seed" --argjson lines "$lines" '
        [.findings[], (.warnings[] | select(.trace or $fault == "none"))][0] as $first
        | {$fault, $seed, $lines, rule: ($first.rule // $first.name), seconds: $first.seconds}' \
        "$folder/report.json"
}
export -f measure

if [[ -z ${KEEP:-} ]]; then
    KEEP=$(mktemp -d)
    trap 'rm -rf "$KEEP"' EXIT
fi
export KEEP
: "${FAULTS:=none $(basename -s .txt "$GCVET_SOURCE"/tests/size/witnesses/*.txt)}"

# shellcheck disable=SC2016 # the inner shell expands these
rows=$(for fault in $FAULTS; do
    for seed in ${SEEDS:-1 2 3}; do
        echo "$fault $seed"
    done
done | xargs -P "${JOBS:-$(nproc)}" -n 2 bash -euc 'measure "$1" "$2"' _)

echo '| Fault | Seed | Found | Rule | Seconds | Lines |'
echo '|---|---|---|---|---|---|'
jq -sr '
    def tenths: if . then . * 10 | round / 10 else "" end;
    def median: sort | .[length / 2 | floor];
    map(select(.fault != "none")) as $faulty
    | ($faulty | map(select(.rule))) as $found
    | ($found | map(select(.lines and .lines <= 20))) as $short
    | map(select(.fault == "none")) as $correct
    | (sort_by(.fault, .seed)[]
       | "| `\(.fault)` | \(.seed) | \(if .rule then "yes" else "no" end) | \(.rule // "")"
         + " | \(.seconds | tenths) | \(.lines // "") |"),
      "",
      "Of \($faulty | length) faults, \($found | length) were found, and \($short | length)"
      + " of those were shrunk to 20 lines or fewer.",
      ($found | select(length > 0)
       | "The median time to a finding was \(map(.seconds) | median | tenths) s."),
      ($correct | select(length > 0)
       | "The correct collector was silent in \(map(select(.rule | not)) | length)"
         + " of \(length) campaigns.")' <<<"$rows"
