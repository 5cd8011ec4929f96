#!/usr/bin/env bash
# The build script for OSS-Fuzz, under the variables that the service documents.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

test_the_build_script_gives_targets_that_run() {
    # Unoptimised, to be quick.
    local flags='-O0 -fsanitize=address -fsanitize=fuzzer-no-link'
    mkdir src work built
    ln -s "$GCVET_SOURCE" src/gcvet
    CC=clang CXX=clang++ CFLAGS=$flags CXXFLAGS=$flags LIB_FUZZING_ENGINE=-fsanitize=fuzzer \
        SRC=$PWD/src WORK=$PWD/work OUT=$PWD/built \
        exits 0 "$GCVET_SOURCE/.clusterfuzzlite/build.sh"
    rm -r work
    mkdir seeds
    (cd seeds && cmake -E tar xf ../built/mark-sweep_seed_corpus.zip)
    has built/hazard.options max_len
    exits 0 built/mark-sweep -seed=1 -runs=150 -dict=built/mark-sweep.dict seeds
    has err NEW
}

run_tests
