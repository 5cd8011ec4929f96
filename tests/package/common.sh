# shellcheck shell=bash
# What the tests of the installed package share.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

# The build tree's command must not stand in for the one under test.
PATH=${PATH#*:}

use_prefix() {
    export PATH="$1/bin:$PATH" PKG_CONFIG_PATH="$1/lib/pkgconfig"
    [[ $(command -v gcvet) == "$1/bin/gcvet" ]] || fail "there is no gcvet under $1"
}

# expect_shown COMMAND STATUS LINE...: only a command that is shown with an error may fail.
expect_shown() {
    local command=$1 status=$2 wanted=0 line
    shift 2
    for line in "$@"; do
        [[ $line != 'error['* ]] || wanted=1
        # A line that ends in three dots gives only the start.
        grep -qF -- "${line%...}" "$log" || fail "$(cat "$log")"$'\n'"\`$command\` did not print: $line"
    done
    ((status == wanted)) || fail "$(cat "$log")"$'\n'"\`$command\` exited with $status"
}

# follow_tutorial PAGE: runs each `$ ` line of its console blocks in this shell, and looks for the
# output that the page shows.
follow_tutorial() {
    local log=$PWD/log line command='' shown=() status count=0
    while IFS= read -r -u 3 line; do
        if [[ $line == '$ '* || $line == '```'* ]] && [[ -n $command ]]; then
            status=0
            eval "$command" >"$log" 2>&1 || status=$?
            expect_shown "$command" "$status" "${shown[@]}"
            command='' shown=() count=$((count + 1))
        fi
        if [[ $line == '$ '* ]]; then
            command=${line#'$ '}
        elif [[ -n $command && $line != ... ]]; then
            shown+=("$line")
        fi
    done 3<"$1"
    ((count >= 15)) || fail "the tutorial has only $count commands"
}
