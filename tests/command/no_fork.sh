#!/usr/bin/env bash
# `gcvet replay --no-fork`, with and without a debugger.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

faulty=$GCVET_BUILD/tests/faulty.so

# with_fault FAULT: writes a trace whose `collect` is on line 6.
with_fault() {
    printf 'collector %s\noption fault=%s\nnew a\nstore a.5 a\nstore a.0 a\ncollect\nnew b\n' \
        "$faulty" "$1" >fault.trace
}

# same_as_forked STATUS FLAG...
same_as_forked() {
    local gist='[.verdict, .events, .skipped, .rules, [.findings[] | .rule, .line, .trace]]'
    exits "$1" gcvet replay --json "${@:2}"
    jq -c "$gist" out >wanted
    mv err warnings
    exits "$1" gcvet replay --json --no-fork "${@:2}"
    json --slurpfile wanted wanted "$gist == \$wanted[0]"
    [[ ! -s warnings ]] || has err "$(head -n 1 warnings)"
}

test_with_no_debugger_it_reports_as_usual() {
    local fault
    for fault in none chatters; do
        with_fault "$fault"
        same_as_forked 0 fault.trace
    done
    for fault in hides-roots stores-nil segfaults asserts dies-in-destroy; do
        with_fault "$fault"
        same_as_forked 1 fault.trace
    done
}

test_with_no_debugger_a_hang_is_still_a_finding() {
    local fault
    for fault in spins sleeps; do
        with_fault "$fault"
        exits 1 gcvet replay --json --no-fork --timeout 0.1 fault.trace
        json '.findings[0] | .rule == "hang" and .line == 6'
    done
}

test_many_runs_share_the_process() {
    same_as_forked 0 "$GCVET_SOURCE/corpus/seeds/sharing.trace"
}

test_a_finding_in_a_binary_trace_is_saved_as_text() {
    with_fault hides-roots
    exits 0 gcvet show fault.trace --encode encoded
    exits 1 gcvet replay --no-fork encoded --collector "$faulty" --option fault=hides-roots --json
    exits 1 gcvet replay "$(jq -r '.findings[0].trace' out)"
    has out 'error[live-reclaimed]'
}

# debug COMMAND...: runs fault.trace under gdb.
debug() {
    local command commands=()
    for command; do
        commands+=(-ex "$command")
    done
    ASAN_OPTIONS=detect_leaks=0 DEBUGINFOD_URLS='' exits 0 gdb -nx -batch "${commands[@]}" \
        --args gcvet replay --no-fork fault.trace
}

test_gdb_stops_at_the_finding_inside_the_collector() {
    with_fault hides-roots
    debug run backtrace continue
    has err 'stopped at line 6: error[live-reclaimed]'
    has out 'received signal SIGTRAP'
    has out 'collectors/mark-sweep/mark_sweep.c'
    has out '--> fault.trace:6'
    has out 'exited with code 01'
}

test_gdb_stops_at_a_crash_inside_the_collector() {
    with_fault asserts
    debug run backtrace continue
    has out 'received signal SIGABRT'
    has out 'tests/oracle/faulty.c'
    has out 'error[crash]'
}

test_gdb_can_stop_before_an_event() {
    with_fault none
    debug 'break before_line if line == 6' run 'print line' continue
    has out '= 6'
    has out 'exited normally'
}

run_tests
