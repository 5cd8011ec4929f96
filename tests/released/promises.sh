#!/usr/bin/env bash
# promises.sh RELEASE COMPILER SANITIZERS [CLANG]: what was written against a release still works,
# and what was stored with it still opens whole. If this fails, change gcvet and not the release's
# folder. README.md says what is held.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

here=$(realpath "$(dirname "$0")")
release=$1
sanitizers=${3#none}
clang=${4:-}
export CC=$2 CFLAGS=${sanitizers:+-fsanitize=$sanitizers}
export PKG_CONFIG_PATH=$GCVET_BUILD/lib/pkgconfig LC_ALL=C

# nothing_lost RELEASED CURRENT: each line of the first file is in the second.
nothing_lost() {
    [[ -s $1 ]] || fail "$1 is empty"
    comm -23 <(sort -u "$1") <(sort -u "$2") >out
    [[ ! -s out ]] || fail "these held in the release, and do not now"
}

# ---- What was written against the release ----

names_in_headers() {
    grep -ohwE '(gcvet|GCVET)_\w+' "$@"
}

test_the_headers_keep_every_name() {
    names_in_headers "$release"/include/gcvet/*.h >released
    names_in_headers -r "$GCVET_BUILD/include/gcvet/" >current
    nothing_lost released current
}

# The structures of hazard.h are left out, since their fields are private.
test_the_contract_keeps_its_values_offsets_and_types() {
    basename -a "$release"/include/gcvet/*.h | sed '/^hazard.h$/d; s|.*|#include <gcvet/&>|' >all.h
    "$CC" -E -P -I "$release/include" all.h | awk -f "$here/layout.awk" >layout.c
    exits 0 "$CC" -include all.h -I "$release/include" layout.c -o layout
    ./layout >released
    has released "offset of struct gcvet_collector.step"

    local flags
    read -ra flags < <(pkg-config --cflags gcvet)
    exits 0 "$CC" -include all.h "${flags[@]}" layout.c -o layout
    ./layout >current
    nothing_lost released current
}

test_a_cmake_project_builds_against_the_current_package_and_passes() {
    exits 0 cmake -S "$release/project" -B build -Dgcvet_DIR="$GCVET_BUILD/lib/cmake/gcvet"
    exits 0 cmake --build build --target heap reclaim program hazard
    exits 0 ctest --test-dir build -L quick --no-tests=error --output-on-failure
}

test_a_user_of_the_released_hazard_header_links_with_the_current_library() {
    local flags
    read -ra flags <<<"$CFLAGS $(pkg-config --libs gcvet-hazard)"
    exits 0 "$CC" -I "$release/include" "$release/project/hazard.c" "${flags[@]}" -o user
    exits 0 ./user
}

# Prints a line for each word of each fact. A key with a type also counts as the bare key.
split_facts() {
    awk -F '\t' '{
        count = split($2, words, " ")
        for (i = 1; i <= count; i++) {
            print $1 ($1 ~ /in order$/ ? ", at " (i - 1) : "") ": " words[i]
            if ($1 ~ /: keys of / && sub(/:.*/, "", words[i]))
                print $1 ": " words[i]
        }
    }'
}

# An adapter needs its library, and `lua` has fewer modes when it is built with Lua 5.3.
adapters_left_out() {
    gcvet list --json |
        jq -r '.collectors[]
            | select(.name != "lua" or (.summary | contains("5.3") | not)).name' >built
    sed -n 's/^collector \(.*\): is\tadapter .*/\1/p' "$release/facts" | grep -vxFf built || true
}

# The commands run the released plug-ins, built against the released headers, and the stored files.
test_every_released_fact_about_the_command_still_holds() {
    adapters_left_out | sed 's/.*/collector &:/' >left-out
    [[ -n $clang ]] || echo "libfuzzer/" >>left-out
    grep -vFf left-out "$release/facts" | split_facts >released
    bash "$here/facts.sh" "$release" "$clang" | split_facts >current
    nothing_lost released current
}

# ---- What was stored with the release ----

# The version and the comments are the printer's to choose, and the collector is given apart.
events_of() {
    sed -E '/^(gcvet-trace|collector) /d; s/ *#.*//; /^$/d' "$1"
}

# shows_as FILE TEXT: `gcvet show` finds in the file just what the released one printed. A
# plug-in that TEXT names is looked for in this folder.
shows_as() {
    local collector
    collector=$(sed -nE 's|^collector .*/|./|p; t; s/^collector //p' "$2")
    exits 0 gcvet show "$1" ${collector:+--collector "$collector"}
    diff <(events_of "$2") <(events_of out) >&2 || fail "$1 has changed its meaning"
}

test_every_stored_trace_opens_whole() {
    local file
    for file in heap reclaim; do
        exits 0 "$CC" -shared -fPIC -I "$release/include" "$release/project/$file.c" -o $file.so
    done
    for file in "$release"/{traces,known,extremes}/*.trace; do
        shows_as "$file" "$file"
    done
    for file in "$release"/{corpus,extremes}/*.bin; do
        shows_as "$file" "${file%.bin}.txt"
    done
}

run_tests
