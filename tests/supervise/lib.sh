# shellcheck shell=bash
# What the tests of supervision share.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

unruly=$GCVET_BUILD/tests/supervise/unruly.so

# Replays a trace with one collection on the unruly collector. The limit only catches a run that
# never ends.
collect_once() {
    printf 'new a\ncollect\n' >once.trace
    timeout -s KILL 120 gcvet replay once.trace --collector "$unruly" "$@"
}

# eventually COMMAND...: waits until the command succeeds.
eventually() {
    local tries=0
    until "$@"; do
        ((++tries < 1200)) || fail "it never came true that: $*"
        sleep 0.05
    done
}

# place_of COMMENT: the file and line of the collector that have that comment.
place_of() {
    echo "unruly.c:$(grep -nF "/* $1 */" "$GCVET_SOURCE/tests/supervise/unruly.c" | cut -d: -f1)"
}

# until_stuck SIGNAL ARGUMENT...: runs gcvet, and signals it once the collector is stuck.
until_stuck() {
    rm -f stuck
    timeout -s KILL 120 gcvet "${@:2}" &
    eventually test -e stuck
    local command
    read -r command _ <"/proc/$!/task/$!/children" || true
    kill "-$1" "$command"
    kill "-$1" "$command" 2>/dev/null || true # as `timeout` does, through the group
    wait $!
}

none_is_left() {
    local pid
    for pid in $(<children) $(<loads); do
        ! grep -qE '^State:\s+[RSDT]' "/proc/$pid/status" 2>/dev/null || return 1
    done
}
