#!/usr/bin/env bash
# order.sh OBJECT:OBJECT... [HEADER]: an adapter's files use each other in one direction only, and
# in the order of its header if that lists them.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

IFS=: read -ra objects <<<"$1"
header=${2:-}

listed_files() {
    sed -n 's/^ \*   \([a-z_]*\.c\)  .*/\1/p' "$header"
}

# symbols NM_FLAG...: prints "SYMBOL FILE" for each symbol that the flags select, sorted for `join`.
symbols() {
    local object
    for object in "${objects[@]}"; do
        nm --format=just-symbols "$@" "$object" | sed "s/\$/ $(basename "$object" .o)/"
    done | sort -k 1,1
}

# Writes "SYMBOL USER DEFINER" to the file `uses`, for each symbol that one file takes from another.
find_uses() {
    join <(symbols --undefined-only) <(symbols --defined-only --extern-only) >uses
    [[ -s uses ]] || fail "no file seems to use another"
}

test_no_files_use_each_other_in_a_circle() {
    find_uses
    exits 0 tsort <(cut -d ' ' -f 2,3 uses)
}

test_the_header_lists_every_file_once() {
    exits 0 diff <(listed_files | sort) <(basename -s .o "${objects[@]}" | sort)
}

test_each_file_uses_only_those_before_it() {
    find_uses
    listed_files >order
    awk 'NR == FNR { place[$1] = FNR; next }
         place[$3] > place[$2] { print $2 " uses " $1 " from " $3 }' order uses >out
    [[ ! -s out ]] || fail "these go against the order in $header"
}

[[ -n $header ]] || ONLY=in_a_circle
run_tests
