# shellcheck shell=bash
# The driver for Python, on Debian's CPython and PyPy.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known

test_only_its_condition_makes_a_row_absent() {
    local runtime
    for runtime in python3 pypy3; do
        exits 0 gcvet list python --runtime "$runtime" --json
        json '[.collectors[0].absent[][]] | length > 0 and all(startswith("only when "))'
    done
}

test_fuzzing_cpython_finds_only_known_bugs() {
    exits 0 gcvet fuzz python --seed 1 --runs 20 --without large --known "$known/python" --json
    json '.events > 1000'
}

test_fuzzing_pypy_finds_only_known_bugs() {
    exits 0 gcvet fuzz python --runtime pypy3 --seed 1 --runs 4 --without large \
        --known "$known/pypy" --json
    json '.events > 100'
}

test_each_known_trace_of_debians_cpython_fails() {
    local traces
    mapfile -t traces < <(grep -l '^# runtime: cpython 3\.11' "$known"/python/*.trace)
    exits 1 gcvet replay "${traces[@]}" --json
    json ".findings | length == ${#traces[@]}"
}

# gcvet exports a trace only if it fails, and exits with 0 only if the program fails likewise.
# Each other trace for CPython differs from one of these only in its row.
test_the_exported_program_of_each_sort_of_known_bug_fails() {
    local trace
    for trace in "$known"/python/{context-iterator,syntax-error,exported-memoryview}.trace; do
        exits 0 gcvet export "$trace"
    done
    for trace in "$known"/pypy/*.trace; do
        exits 0 gcvet export "$trace" --runtime pypy3
    done
}

run_tests
