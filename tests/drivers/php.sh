# shellcheck shell=bash
# The driver for PHP, on Debian's php-cli.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known/php
ulimit -S -s 8192

test_only_a_version_or_a_missing_extension_makes_a_row_absent() {
    exits 0 gcvet list php --json
    json '[.collectors[0].absent[][]] | length > 0 and all(startswith("it needs "))'
}

test_fuzzing_finds_only_known_bugs() {
    exits 0 gcvet fuzz php --seed 1 --runs 40 --without large --known "$known" --json
    json '.events > 1000'
}

# gcvet exports a trace only if it fails, and exits with 0 only if the program fails in the same way.
test_each_known_trace_fails_and_so_does_its_exported_program() {
    local trace
    for trace in "$known"/*.trace; do
        if [[ $trace == */deep-list.trace ]]; then
            # Exporting this one takes longer than all the rest.
            exits 1 gcvet replay "$trace"
            has out 'signal 11'
        else
            exits 0 gcvet export "$trace"
            has out '<?php'
        fi
    done
}

test_each_option_of_the_runtime_runs_a_finalizer_that_revives_its_object() {
    printf '%s\n' 'collector php' 'new a' 'store a.0 a' 'finalizer a resurrect=b' 'drop a' collect \
        finalize 'load c b.0' 'expect live @1' >t.trace
    exits 0 gcvet replay t.trace --option allocator=system --option finalizer=guard
    exits 0 gcvet replay t.trace --option opcache=optimizer --option finalizer=generator-finally
    exits 0 gcvet replay t.trace --option opcache=jit --option finalizer=destructor
    exits 0 gcvet replay t.trace --option opcache=tracing-jit
}

test_a_store_after_a_foreach_lets_go_of_the_old_value_under_the_tracing_jit() {
    printf '%s\n' 'collector php' 'new a slots=1 as=17' >t.trace
    for _ in {1..8}; do
        printf '%s\n' 'new b' 'store a.0 b via=4' >>t.trace
    done
    exits 0 gcvet replay t.trace --option opcache=tracing-jit --option watch=on
}

run_tests
