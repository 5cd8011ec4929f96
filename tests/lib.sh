# shellcheck shell=bash
# What the script tests share. A script defines functions named test_*, then calls run_tests.
# Each runs in an empty folder of its own, with the built `gcvet` first on the PATH.

set -euo pipefail
: "${GCVET_BUILD:?the build folder}" "${GCVET_SOURCE:?the checkout}"
PATH="$GCVET_BUILD/bin:$PATH"

fail() {
    echo "$*" >&2
    local stream
    for stream in out err; do
        if [[ -s $stream ]]; then
            echo "--- $stream"
            head -n 60 "$stream"
        fi
    done >&2
    exit 1
}

# exits STATUS COMMAND...: runs the command, with its output in the files `out` and `err`.
exits() {
    local wanted=$1 status=0
    shift
    "$@" >out 2>err || status=$?
    [[ $status == "$wanted" ]] || fail "$* exited with $status, not $wanted"
}

# has FILE TEXT
has() {
    grep -qF -- "$2" "$1" || fail "$1 lacks: $2"
}

# lacks FILE TEXT
lacks() {
    ! grep -qF -- "$2" "$1" || fail "$1 has: $2"
}

# json FILTER: the jq filter is true of the last command's output.
json() {
    jq -e "$@" out >/dev/null || fail "the output does not satisfy: $*"
}

# Runs every test_* function, or those that match $ONLY.
run_tests() {
    local name scratch status failed=0
    for name in $(compgen -A function test_); do
        [[ $name == *"${ONLY:-}"* ]] || continue
        scratch=$(mktemp -d)
        # Not in a condition, where bash would ignore `set -e` inside the test.
        set +e
        (
            set -e
            cd "$scratch"
            "$name"
        )
        status=$?
        set -e
        rm -rf "$scratch"
        if ((status == 0)); then
            echo "ok     ${name#test_}"
        else
            echo "FAILED ${name#test_}"
            failed=1
        fi
    done
    return "$failed"
}
