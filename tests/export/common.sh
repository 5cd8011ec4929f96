# shellcheck shell=bash
# What the tests of `gcvet export` share.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

# trace EVENTS: writes those events, separated by `;`, to t.trace.
trace() {
    tr ';' '\n' <<<"$1" >t.trace
}

# at_most LINES: the program in `out` is no longer.
at_most() {
    (($(wc -l <out) <= $1)) || fail "the program has more than $1 lines"
}
