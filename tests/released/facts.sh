#!/usr/bin/env bash
# facts.sh RELEASE [CLANG]: prints what a user's script could rely on in the `gcvet` that is on the
# PATH. Given a clang that has libFuzzer, it links a fuzz target too, through pkg-config.
#
# Each line is a subject, a tab, and words. A later release may add lines and words. Where the
# subject ends in "in order", it may add words only at the end.

set -euo pipefail
export LC_ALL=C
release=$(realpath "$1")
clang=${2:-}
gcvet=$(command -v gcvet)

# fact SUBJECT: the words come from standard input, one on each line.
fact() {
    local words
    words=$(paste -sd ' ')
    [[ -z $words ]] || printf '%s\t%s\n' "$1" "$words"
}

# A flag that takes a value ends in `=`.
describe_flags() {
    local command
    for command in $(gcvet --help | sed -n 's/^  \([a-z]\+\) .*/\1/p'); do
        gcvet "$command" --help |
            sed -nE 's/^  (--[a-z-]+) [^ ].*/\1=/p; t; s/^  (--[a-z-]+).*/\1/p' |
            fact "flags of $command"
    done
}

# option_records PICK: a binary trace that gives every option its PICKth value for fuzzing.
option_records() {
    local position record
    for position in {0..31}; do
        printf -v record '\\x%02x' 127 0 "$position" 0 "$1" 0 0 0 0 0 0 0 0 0 0 0
        printf '%b' "$record"
    done
}

describe_values_for_fuzzing() {
    local pick settings
    for pick in {0..31}; do
        [[ -e pick-$pick ]] || option_records "$pick" >"pick-$pick"
        settings=$(gcvet show "pick-$pick" --binary --collector "$1" | sed -n 's/^option //p')
        [[ -n $settings ]] || break
        echo "$settings"
    done | awk -F = -v name="$1" '{ values[$1] = values[$1] " " $2 }
        END {
            for (key in values)
                print "collector " name ": fuzzes " key " with, in order\t" substr(values[key], 2)
        }' | sort
}

describe_collectors() {
    local name
    gcvet list --json >collectors
    jq -r '.collectors[] | "collector \(.name): " as $subject
        | def fact($what; words):
              [words] | select(length > 0) | "\($subject)\($what)\t\(join(" "))";
          fact("is"; .origin, .input),
          fact("capabilities"; .capabilities[]),
          fact("promises"; .promises[]),
          fact("representations in order"; .representations[]),
          fact("store paths in order"; .store_paths[]),
          fact("modes in order"; .modes[]),
          fact("options in order"; .options[].name),
          (.options[] | fact("choices of \(.name) in order"; .choices // empty))' collectors
    for name in $(jq -r '.collectors[] | select(.input == "traces" and .origin != "driver").name' \
        collectors); do
        describe_values_for_fuzzing "$name"
    done
}

# The keys of each object with the types of their values, and the values that no seed or wording
# affects. A key whose value is null has no type.
describe_json() {
    jq -r --arg command "$1" '
        def place: map(if type == "number" then "[]" else ".\(.)" end) | join("");
        def verdict: "verdict=\(.verdict // empty)", "rule=\(.findings[]?.rule)",
                     "known=\(.known[]?.trace)";
        def replayed: .results[]? | select(.verdict == "pass" and (.input | endswith(".scm") | not))
                      | "\(.input):events=\(.events),skipped=\(.skipped)";
        [(path(.. | objects) as $path | getpath($path) | to_entries[]
          | ["keys of output\($path | place)",
             .key + (.value | type | sub("^"; ":") | sub(":null"; ""))]),
         ["says", (verdict, if $command | startswith("replay") then replayed else empty end)]]
        | group_by(.[0])[] | select(.[0] | length > 1)
        | "gcvet \($command): \(.[0][0])\t\(map(.[1:][]) | unique | join(" "))"' output
}

# The PATH is empty so that the tools which this machine happens to have make no difference.
describe_commands() {
    local command status
    while read -r -a command; do
        status=0
        env PATH=/nonexistent "$gcvet" "${command[@]}" >output 2>/dev/null </dev/null || status=$?
        fact "gcvet ${command[*]}: exits" <<<"$status"
        if [[ ${command[*]} == *--json* ]]; then
            describe_json "${command[*]}" || true # the keys are then reported as missing
        fi
    done < <(grep '^[^#]' "$release/commands")
}

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp -r "$release"/{traces,corpus,known,inputs} .
for plugin in heap reclaim program; do
    "${CC:-cc}" -std=c11 -shared -fPIC -DGCVET_SCHEDULED -I "$release/include" \
        "$release/project/$plugin.c" -o $plugin.so
done
if [[ -n $clang ]]; then
    mkdir libfuzzer
    cp heap.so libfuzzer
    read -ra libraries < <(pkg-config --libs gcvet-libfuzzer)
    "$clang" -fsanitize=fuzzer,address -I "$release/include" "$release/project/heap.c" \
        "${libraries[@]}" -o libfuzzer/heap-libfuzzer
fi

describe_flags
gcvet explain --json | jq -r '.rules[].rule' | fact rules
describe_collectors
describe_commands
