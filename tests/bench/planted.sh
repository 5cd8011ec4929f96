#!/usr/bin/env bash
# The built-in engine on every planted mutant and on the real bugs, from nothing, over ten seeds.

set -euo pipefail

# Prints, for one plug-in: its name, the median and worst seconds, the median events, the seeds that
# missed, and the shrunk size and seconds of shrinking for the first seed.
measure() {
    local seed
    for seed in 1 2 3 4 5 6 7 8 9 10; do
        # shellcheck disable=SC2046 # no word at all, for the other seeds
        "$GCVET_BUILD/tests/bench/bench_first_finding" "$1" $seed 30 $( ((seed > 1)) || echo shrink)
    done | jq -Rsr --arg name "$(basename "$1" .so)" '
        def median: sort | (.[4] + .[5]) / 2;
        [split("\n")[] | select(. != "") | split(" ") | [.[0]] + (.[1:] | map(tonumber))]
        | [$name, (map(.[1]) | median, max), (map(.[2]) | median),
           (map(select(.[0] == "none")) | length), .[0][3], .[0][4]] | @json'
}
export -f measure

measure_all() {
    # shellcheck disable=SC2016 # the inner shell expands it
    printf '%s\0' "$@" | xargs -0 -P "$(nproc)" -n 1 bash -c 'measure "$1"' _ | sort
}

echo '| Bug | Median s | Worst s | Median events | Seeds missed | Shrunk events | Shrinking s |'
echo '|---|---|---|---|---|---|---|'
# shellcheck disable=SC2016 # these are jq's variables
format='def median: sort | .[length / 2 | floor];
        def row: map(if type == "number" then . * 1000 | round / 1000 else . end | tostring)
                 | "| " + join(" | ") + " |";'
mutants=$(measure_all "$GCVET_BUILD"/mutants/*.so)
jq -sr "$format"'
    (["All \(length) mutants: median", (range(1; 7) as $i | map(.[$i]) | median)] | row),
    (["All \(length) mutants: worst", (range(1; 7) as $i | map(.[$i]) | max)] | row),
    (sort_by(-.[2])[:5][] | .[0] |= "`\(.)`" | row)' <<<"$mutants"
measure_all "$GCVET_BUILD"/lib/gcvet/{lua,lua5.3,ck-hp,mruby}.so | jq -r "$format"' .[0] |= "`\(.)`" | row'
echo "$mutants" >"$GCVET_BUILD/planted.jsonl"
echo
echo "The slowest five are shown. Every mutant's row is in planted.jsonl, in the build folder."
