#!/usr/bin/env bash
# Time and memory at ten times the live heap and ten times the trace, and two jobs beside one.

set -euo pipefail
PATH="$GCVET_BUILD/bin:$PATH"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# cost COLLECTOR FLAG... <TRACE: the least processor seconds and peak megabytes of three replays.
cost() {
    cat >"$scratch/t.trace"
    for _ in 1 2 3; do
        command time -f '%U %S %M' -o "$scratch/time" \
            gcvet replay "$scratch/t.trace" --collector "$@" --json >"$scratch/out"
        jq -e '.skipped == 0' "$scratch/out" >/dev/null
        awk '{ print $1 + $2, $3 / 1024 }' "$scratch/time"
    done | sort -n | sed -n 1p
}

# A live list, and three times as much garbage, in a heap that grows with it.
live_heap() {
    local flags=(--option "heap=$(($2 * 160))")
    [[ $1 != generational ]] || flags+=(--option "nursery=$(($2 * 40))")
    printf 'list a %d\ncollect\nchurn %d\ncollect\n' "$2" $((3 * $2)) | cost "$1" "${flags[@]}"
}

long_trace() {
    printf 'tree a 9\nrepeat %d\nnew b\nnew c\nstore b.0 c\nstore a.1 b\nload c a.0\nend\n' \
        $(($2 / 5)) | cost "$1"
}

# compare LABEL SMALL LARGE
compare() {
    awk -v label="$1" '{ printf "| %s | %.2f s, %.0f MB | %.2f s, %.0f MB | %.1fx | %.1fx |\n",
                         label, $1, $2, $3, $4, $3 / $1, $4 / $2 }' <<<"$2 $3"
}

echo '| Growth | Small | Ten times | Time | Memory |'
echo '|---|---|---|---|---|'
for collector in copying mark-sweep generational; do
    compare "200,000 live objects, \`$collector\`" \
        "$(live_heap $collector 200000)" "$(live_heap $collector 2000000)"
done
for collector in copying mark-sweep generational; do
    compare "5,000,000 events, \`$collector\`" \
        "$(long_trace $collector 5000000)" "$(long_trace $collector 50000000)"
done

events_with() {
    gcvet fuzz copying --seed 1 --runs 100000 --jobs "$1" --json | jq '.events / .seconds'
}

for _ in 1 2 3; do
    echo "$(events_with 2) $(events_with 1)"
done | awk '{ print $1 / $2 }' | sort -n |
    awk 'NR == 2 { printf "\nTwo jobs run %.2fx the events of one (the median of three).\n", $1 }'
