# shellcheck shell=bash
# A collector with no `destroy`, whose list of objects outlives each instance. If two traces met in
# one process, `walk` would show the second one objects that it never made.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

# build FLAG...: the fault is the one that $FAULT names when it runs.
build() {
    cc -shared -fPIC -g -I "$GCVET_SOURCE/collectors/include" "$GCVET_SOURCE/tests/package/naive.c" \
        -DKEEPS_OLD_HEAP -DWALKS -DBRACKETS -DPROMISES=GCVET_EXACT -o once.so "$@"
}

write_traces() {
    mkdir traces
    printf 'new a\nnew b\ncollect\n' | tee traces/1.trace >traces/2.trace
    printf 'new a\nnew b\nstore a.0 b\ndrop b\ncollect\n' >traces/3.trace
}

test_in_one_process_its_state_would_raise_a_false_alarm() {
    build -DDESTROYS
    ASAN_OPTIONS=detect_leaks=0 exits 1 gcvet fuzz ./once.so --seed 1 --runs 50
    has out 'did not reproduce'
}

test_small_traces_and_probes_pass() {
    build
    exits 0 gcvet fuzz ./once.so --seed 1 --runs 260 --max-heap 4M --json
    json '.runs == 260 and .collections > 1000 and .reached.probes > 0'
}

test_the_check_passes_and_says_what_destroy_would_gain() {
    build
    exits 0 gcvet check ./once.so --runs 20 --without large
    has out 'no process for each trace'
}

test_a_bug_is_shrunk_as_well_as_with_destroy() {
    build
    export FAULT=skips-first-slot
    exits 1 gcvet fuzz ./once.so --seed 1 --runs 1000 --json
    json '.findings[0] | .rule == "live-reclaimed" and .reproduces and .events <= 6'
    exits 1 gcvet replay findings
    exits 0 gcvet fuzz ./once.so --seed 1 --runs 20 --known findings
}

test_a_crash_and_a_hang_in_the_fork_are_seen_with_their_causes() {
    build
    FAULT=follows-nil exits 1 gcvet fuzz ./once.so --seed 1 --runs 1000 --json
    json '.findings[0] | .rule == "crash" and .reproduces and .events <= 3'
    has out 'signal 6'
    FAULT=spins exits 1 gcvet fuzz ./once.so --seed 1 --runs 1000 --timeout 0.2 --json
    json '.findings[0] | .rule == "hang" and .events == 1'
    has out 'kept the processor busy'
}

test_many_files_replay_with_or_without_a_fork() {
    build
    write_traces
    exits 0 gcvet replay traces --collector ./once.so
    exits 0 gcvet replay traces --collector ./once.so --no-fork --json
    json '.results | length == 3'
    exits 0 gcvet lifetimes traces/3.trace --collector ./once.so --exact
}

test_with_no_fork_the_input_that_fails_is_the_one_that_a_debugger_sees() {
    build
    write_traces
    FAULT=skips-first-slot ASAN_OPTIONS=detect_leaks=0 DEBUGINFOD_URLS='' exits 0 \
        gdb -nx -batch -ex run -ex backtrace --args gcvet replay traces --collector ./once.so --no-fork
    has err 'stopped at line 5: error[live-reclaimed]'
    has out naive.c
}

test_a_thread_that_a_constructor_starts_is_there_for_every_trace() {
    build -DSTARTS_THREAD -pthread
    exits 0 gcvet fuzz ./once.so --seed 1 --runs 130 --max-heap 4M --json
    json '.runs == 130'
    FAULT=skips-first-slot exits 1 gcvet fuzz ./once.so --seed 1 --runs 1000 --json
    json '.findings[0] | .rule == "live-reclaimed" and .reproduces and .events <= 6'
}

run_tests
