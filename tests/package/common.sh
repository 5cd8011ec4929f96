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

# Installs gcvet in a prefix that is then moved, and uses that. It sets `home` and `prefix`.
install_and_move() {
    home=$(mktemp -d)
    trap 'rm -rf "$home"' EXIT
    cmake --install "$GCVET_BUILD" --prefix "$home/first" >/dev/null
    prefix=$home/moved
    mv "$home/first" "$prefix"
    use_prefix "$prefix"
}

# follow_next_steps TEMPLATE: runs what `gcvet init` prints, with a short check, and goes there.
follow_next_steps() {
    exits 0 gcvet init mine --template "$1"
    sed -n 's/^    //p' out | sed 's/^gcvet check.*/& --runs 150 --without large --max-heap 1M/' >steps
    exits 0 bash -e steps
    has out 'keeps to the contract'
    cd mine
}

# plant FILE SCRIPT: edits the file with sed, which must change it.
plant() {
    sed -i.sound "$2" "$1"
    ! cmp -s "$1" "$1.sound" || fail "this changes nothing in $1: $2"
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
