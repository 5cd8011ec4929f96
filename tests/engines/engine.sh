#!/usr/bin/env bash
# engine.sh ENGINE: libFuzzer or AFL++ for real, through gcvet and by its own command line.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

engine=$1

fuzz() {
    gcvet fuzz "$@" --engine "$engine" --seed 1 --json
}

test_reference_collectors_are_clean() {
    local collector
    for collector in generational concurrent hazard; do
        exits 0 fuzz $collector --runs 300
        json '.verdict == "pass" and .runs >= 300 and .events > 3000'
        json '.warnings == [] and .reached.largest_heap_objects > 10'
    done
}

test_a_mutant_is_found_from_nothing_and_shrunk_to_text_that_replays() {
    exits 1 fuzz "$mutant" --runs 200000
    json '.findings | length == 1 and .[0].reproduces and .[0].events <= 20'
    lacks err warning
    local trace
    trace=$(jq -r '.findings[0].trace' out)
    exits 1 gcvet replay "$trace"
    exits 0 gcvet replay "$trace" --collector generational
}

test_a_plug_in_with_no_target_runs_with_a_warning() {
    cp "$faulty" alone.so
    FAULTS=store exits 1 fuzz ./alone.so --runs 200000
    has err 'without coverage'
    every_finding_has via=1
}

test_a_collector_that_crashes_on_every_input_is_a_finding() {
    cp "$GCVET_BUILD/mutants/hazard-list-not-initialised.so" doomed.so
    exits 1 fuzz ./doomed.so --runs 1000
    json '.findings[0].reproduces and .error == null'
}

test_asan_sees_a_read_of_a_dead_object_inside_an_arena() {
    export FAULTS=dead-read
    exits 1 fuzz "$faulty" --runs 200000
    json '.findings[0] | .rule == "memory-error" and .events <= 3'
    has out 'AddressSanitizer reports: use-after-poison'
    exits 1 gcvet replay findings
    has out collect_and_look_back
    exits 0 gcvet replay findings --known findings
    printf 'new a\ndrop a\ncollect\n' >dead.trace
    exits 0 gcvet replay dead.trace --collector "$faulty"
    exits 1 gcvet replay dead.trace --collector "$faulty" --sanitize
}

test_a_memory_error_on_an_input_of_the_corpus_is_a_finding() {
    mkdir corpus
    printf 'new a\ndrop a\ncollect\n' >corpus/dead.trace
    FAULTS=dead-read exits 1 fuzz "$faulty" --corpus corpus --runs 40
    json '.findings[0].rule == "memory-error"'
}

test_a_known_bug_neither_fails_the_run_nor_hides_another() {
    store_trace known/store.trace
    FAULTS=store exits 0 fuzz "$faulty" --known known --runs 400
    json '.runs >= 400 and .known[0].count > 0'
    FAULTS=store,blit exits 1 fuzz "$faulty" --known known --runs 200000
    every_finding_has blit
}

test_keep_going_outlives_a_target_that_must_end_at_a_finding() {
    store_trace corpus/store.trace
    FAULTS=store,no-abandon exits 1 fuzz "$faulty" --keep-going --corpus corpus --runs 200
    json '.runs >= 200 and .error == null'
    every_finding_has via=1
}

test_without_holds_even_for_the_corpus() {
    store_trace corpus/store.trace
    blit_trace corpus/blit.trace
    FAULTS=store,blit exits 0 fuzz "$faulty" --without raw,blit --corpus corpus --runs 500
}

test_the_engine_runs_by_its_own_command_line_and_its_crashes_replay() {
    local dictionary=$GCVET_BUILD/share/gcvet/gcvet.dict target=${faulty%.so}-$engine
    export FAULTS=store
    mkdir seeds saved
    cp "$GCVET_SOURCE/corpus/seeds/sharing.trace" seeds
    if [[ $engine == libfuzzer ]]; then
        exits 77 "$target" -seed=1 -runs=200000 -dict="$dictionary" -artifact_prefix=saved/ seeds
        has err 'gcvet replay'
    else
        AFL_SKIP_CPUFREQ=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 \
            AFL_BENCH_UNTIL_CRASH=1 AFL_CUSTOM_MUTATOR_LIBRARY=$targets/afl-mutator.so \
            AFL_CUSTOM_MUTATOR_ONLY=1 exits 0 afl-fuzz -i seeds -o saved -s 1 -E 200000 -t 5000 \
            -x "$dictionary" -- "$target"
        has out 'Persistent mode binary detected'
        has out 'Using SHARED MEMORY FUZZING'
    fi
    exits 1 gcvet replay saved --collector "$faulty" --json
    json '.error == null'
    every_finding_has via=1
}

test_a_collector_may_reserve_gigabytes() {
    store_trace corpus/store.trace
    export FAULTS=reserve,store
    exits 1 fuzz "$faulty" --corpus corpus --runs 1000
    every_finding_has via=1
    FAULTS=reserve exits 0 "${faulty%.so}-$engine" corpus/store.trace
}

test_a_target_runs_the_files_that_it_is_given() {
    store_trace store.trace
    blit_trace blit.trace
    FAULTS=store exits 0 "${faulty%.so}-$engine" blit.trace
    FAULTS=store exits "$([[ $engine == afl ]] && echo 134 || echo 77)" \
        "${faulty%.so}-$engine" blit.trace store.trace
    has err 'error[live-reclaimed]'
}

test_a_target_does_not_take_a_persons_file_for_random_bytes() {
    local target=$targets/copying-$engine
    printf 'new a\nstroe a.0 a\n' >typo.trace
    exits 3 "$target" typo.trace
    has err 'typo.trace:2: '
    printf '%s\n' '~~~' 'new a' '~~~' | tr '~' '`' >fenced.md
    exits 3 "$target" fenced.md
    has err 'gcvet replay --sanitize'
    tar czf findings.tgz typo.trace
    exits 3 "$target" findings.tgz
    printf 'new a\nexpect live @1\n' >whole.trace
    exits 0 "$target" whole.trace
    lacks err 'only part'
    printf 'new a\n%.0s' {1..600} >long.trace
    exits 0 "$target" long.trace
    has err 'only part'
}

# is_an_error FAULT CAUSE [FLAG...]
is_an_error() {
    FAULTS=$1 exits 3 fuzz "$faulty" --runs 100000 "${@:3}"
    json '.verdict == "error"'
    has err "$2"
}

test_a_target_that_does_not_start_is_an_error() {
    is_an_error target-exits-at-once 'does not start: it exited with status 0'
    is_an_error target-aborts-at-once 'does not start: it died of signal 6'
}

test_a_target_that_keeps_dying_is_an_error() {
    is_an_error target-exits-later 'keeps dying'
    if [[ $engine == libfuzzer ]]; then
        is_an_error target-is-killed 'runs out of memory'
    else
        is_an_error target-hangs 'time limit' --timeout 0.2
    fi
}

test_a_missing_engine_is_named_with_its_package() {
    mkdir bin
    cp "$GCVET_BUILD/bin/gcvet" bin
    exits 3 bin/gcvet fuzz copying --engine "$engine"
    has err "install $([[ $engine == afl ]] && echo afl++ || echo clang) and libclang-rt-dev"
    exits 2 gcvet fuzz copying --engine "${engine}x"
    has err "did you mean \`$engine\`"
}

run_tests
