#!/usr/bin/env bash
# large.sh ENGINE: libFuzzer or AFL++ finds faults that need size, and blames no collector for size.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

engine=$1
target=${faulty%.so}-$engine

fuzz() {
    gcvet fuzz "$@" --engine "$engine" --seed 1 --json
}

wide_trace() {
    mkdir -p "$(dirname "$1")"
    printf '%s\n' 'new a slots=70000' 'new b' 'fill a b from=69990' collect >"$1"
}

test_a_fault_that_needs_a_wide_object_is_found_from_nothing_and_shrunk() {
    export FAULTS=narrow-index
    exits 1 fuzz "$faulty" --runs 200000
    json '.findings[0] | .reproduces and .events <= 20'
    exits 1 gcvet replay findings
    exits 0 gcvet replay findings --collector generational
}

test_its_own_command_line_finds_a_fault_that_needs_a_block_and_the_crash_replays() {
    export FAULTS=narrow-count
    mkdir seeds saved
    cp "$GCVET_SOURCE/corpus/seeds/sharing.trace" seeds
    if [[ $engine == libfuzzer ]]; then
        exits 77 "$target" -seed=1 -runs=200000 -timeout=10 -artifact_prefix=saved/ seeds
    else
        AFL_SKIP_CPUFREQ=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 \
            AFL_BENCH_UNTIL_CRASH=1 AFL_CUSTOM_MUTATOR_LIBRARY=$targets/afl-mutator.so \
            AFL_CUSTOM_MUTATOR_ONLY=1 AFL_DISABLE_TRIM=1 AFL_HANG_TMOUT=10000 exits 0 \
            afl-fuzz -i seeds -o saved -s 1 -E 200000 -t 10000 -- "$target"
    fi
    exits 1 gcvet replay saved --collector "$faulty" --json
    json '.findings[0] | .rule == "crash" and .reproduces and .events <= 20'
    every_finding_has repeat
}

test_a_large_trace_of_the_corpus_runs_whole_unless_a_flag_forbids_it() {
    export FAULTS=narrow-index
    wide_trace corpus/wide.trace
    exits 1 fuzz "$faulty" --corpus unused --corpus corpus --runs 200
    exits 0 fuzz "$faulty" --corpus unused --corpus corpus --runs 500 --without large
    json '.reached.largest_object_bytes < 200000'
    exits 0 fuzz "$faulty" --corpus unused --corpus corpus --runs 500 --max-heap 100K \
        --without finalizer
    json '.reached.largest_heap_bytes <= 102400'
}

test_a_target_runs_a_large_file_in_either_form() {
    local crashed=77
    [[ $engine == libfuzzer ]] || crashed=134
    export FAULTS=narrow-index
    wide_trace wide.trace
    exits 0 gcvet show wide.trace --encode wide
    exits $crashed "$target" wide.trace
    exits $crashed "$target" wide
    GCVET_ENGINE_WITHOUT=large exits 0 "$target" wide
    { printf '\x7b\0\0\0\x09\0\0\0\0\0\0\0\0gc\xfe' && cat wide; } >with-little-effort
    exits 0 "$target" with-little-effort
    has err 'only part'
}

test_a_collector_that_is_slow_on_a_large_heap_meets_no_time_limit() {
    mkdir corpus
    printf 'churn 1000000\n' >corpus/long.trace
    FAULTS=slow exits 0 fuzz "$faulty" --corpus corpus --runs 100
    json '.runs >= 100 and all(.warnings[]; .name != "target-died" and .name != "undecided")'
}

test_time_limits_that_only_large_inputs_meet_give_a_warning_and_no_error() {
    local slots
    mkdir corpus
    for slots in 1 2 3; do
        echo "new a slots=$slots bytes=123456" >corpus/$slots.trace
    done
    FAULTS=target-stalls-when-large exits 0 fuzz "$faulty" --corpus corpus --runs 200 --timeout 0.4
    json 'any(.warnings[]; .name == "target-died")'
}

run_tests
