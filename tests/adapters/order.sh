#!/usr/bin/env bash
# order.sh HEADER OBJECT:OBJECT...: an adapter's files use each other in the order of its header.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

header=$1
IFS=: read -ra objects <<<"$2"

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

test_the_header_lists_every_file_once() {
    exits 0 diff <(listed_files | sort) <(basename -s .o "${objects[@]}" | sort)
}

test_each_file_uses_only_those_before_it() {
    join <(symbols --undefined-only) <(symbols --defined-only --extern-only) >uses
    [[ -s uses ]] || fail "no file seems to use another"
    listed_files >order
    awk 'NR == FNR { place[$1] = FNR; next }
         place[$3] > place[$2] { print $2 " uses " $1 " from " $3 }' order uses >out
    [[ ! -s out ]] || fail "these go against the order in $header"
}

run_tests
