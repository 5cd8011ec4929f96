# shellcheck shell=bash
# What the adapters' tests share. Their arguments are the adapter and its probe.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

adapter=$1
known=$GCVET_SOURCE/corpus/known/$adapter
bugs=$("$2")

# has_bug NAME: the probe found this bug in the library.
has_bug() {
    grep -qx -- "$1" <<<"$bugs"
}

# The trace on standard input passes.
passes() {
    cat >given.trace
    exits 0 gcvet replay given.trace --collector "$adapter" --json
    json '.verdict == "pass"'
}

# The traces were shrunk on one version of the library; another may need other numbers in them.
test_a_known_trace_fails_only_if_the_library_has_its_bug() {
    local trace name
    for trace in "$known"/*.trace; do
        name=${trace##*/}
        if ! has_bug "${name%%.*}"; then
            exits 0 gcvet replay "$trace"
        elif grep -qx "version $(sed -n 's/^# Shrunk on //p' "$trace")" <<<"$bugs"; then
            exits 1 gcvet replay "$trace"
        fi
    done
}
