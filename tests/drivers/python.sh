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

# gcvet exports a trace only if it fails, and exits with 0 only if the program fails in the same way.
test_each_known_trace_fails_and_so_does_its_exported_program() {
    local trace traces
    mapfile -t traces < <(grep -l '^# runtime: cpython 3\.11' "$known"/python/*.trace)
    ((${#traces[@]} > 0)) || fail "no trace is for Debian's CPython"
    for trace in "${traces[@]}"; do
        exits 0 gcvet export "$trace"
    done
    for trace in "$known"/pypy/*.trace; do
        exits 0 gcvet export "$trace" --runtime pypy3
    done
}

run_tests
