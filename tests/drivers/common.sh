# shellcheck shell=bash
# What the tests of gcvet's side of the protocol share. Their drivers are the template, with faults.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

template=$GCVET_SOURCE/fuzz/cli/template/driver/driver.py

# Writes ./mock.py, which notes the id of each of its processes in ./pids.
mock() {
    local prologue="import os, time\ndef note(pid):"
    prologue+=" print(pid, file=open('$PWD/pids', 'a'), flush=True)\nnote(os.getpid())"
    sed "1s|.*|#!$(command -v python3) -S|; s|^import gc|&\n$prologue|" "$template" >mock.py
    chmod +x mock.py
    : >>pids
}

# plant OLD NEW: replaces some text in ./mock.py, which must have it.
plant() {
    local text
    text=$(<mock.py)
    [[ $text == *"$1"* ]] || fail "the mock lacks: $1"
    printf '%s\n' "${text/"$1"/"$2"}" >mock.py
}

# mock_that PATTERN STATEMENT: a mock that runs the statement in place of the commands that match.
mock_that() {
    mock
    plant $'    match words:\n' $'    match words:\n'"        case $1: $2"$'\n'
}

none_is_left() {
    local pid
    [[ -s pids ]] || fail "no mock was started"
    for pid in $(<pids); do
        ! grep -qE '^State:\s+[RSDT]' "/proc/$pid/status" 2>/dev/null || fail "process $pid is left"
    done
}

# run EVENTS [FLAG...]: replays those events, separated by `;`, on ./mock.py. The limit only catches
# a run that never ends.
run() {
    tr ';' '\n' <<<"$1" >t.trace
    timeout -s KILL 120 gcvet replay t.trace --collector ./mock.py "${@:2}"
}
