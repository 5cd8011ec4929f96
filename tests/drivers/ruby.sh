# shellcheck shell=bash
# The driver for Ruby, on Debian's ruby.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known/ruby

test_only_a_version_makes_a_row_absent() {
    exits 0 gcvet list ruby --json
    json '[.collectors[0].absent[][]] | length > 0 and all(. == "this Ruby lacks it")'
}

test_fuzzing_finds_only_known_bugs() {
    exits 0 gcvet fuzz ruby --seed 1 --runs 20 --known "$known" --json \
        --without large,weak-map,weak-map-key,toggle-auto-compact
    json '.events > 1000'
}

# gcvet exports a trace only if it fails, and exits with 0 only if the program fails in the same way.
test_each_known_trace_fails_and_so_does_its_exported_program() {
    local trace
    for trace in "$known"/*.trace; do
        # The programs of these forms fail only if the dead object's address is used again in time.
        if [[ $trace == *.dangling.trace || $trace == *.look.trace || $trace == *.weak-ref.trace ]]; then
            exits 1 gcvet replay "$trace"
        else
            exits 0 gcvet export "$trace"
            has out 'class Node'
        fi
    done
}

test_a_finalizer_can_use_a_row_whose_library_is_not_loaded_yet() {
    printf '%s\n' 'collector ruby' 'new a' 'register nil a 1' body '  new b as=189' '  store b.0 b' \
        end 'drop a' collect finalize 'load c b.0' 'expect live @2' >t.trace
    exits 0 gcvet replay t.trace
}

test_a_long_trace_under_stress_is_not_taken_for_a_hang() {
    printf '%s\n' 'collector ruby' 'mode 8' 'list a 2000 as=115' collect 'expect live @2000' >t.trace
    exits 0 gcvet replay t.trace
}

run_tests
