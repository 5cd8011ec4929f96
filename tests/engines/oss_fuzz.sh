#!/usr/bin/env bash
# The build scripts for OSS-Fuzz and ClusterFuzzLite, under the variables that those document.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

# as_the_service SCRIPT: it is unoptimised, to be quick.
as_the_service() {
    local flags='-O0 -fsanitize=address -fsanitize=fuzzer-no-link'
    CC=clang CXX=clang++ CFLAGS=$flags CXXFLAGS=$flags LIB_FUZZING_ENGINE=-fsanitize=fuzzer \
        SRC=$top/src WORK=$top/work OUT=$top/built exits 0 bash -eux "$1"
}

make_folders() {
    top=$PWD
    mkdir src work built
}

test_the_build_script_gives_targets_that_run() {
    make_folders
    ln -s "$GCVET_SOURCE" src/gcvet
    as_the_service "$GCVET_SOURCE/.clusterfuzzlite/build.sh"
    rm -r work
    mkdir seeds
    (cd seeds && cmake -E tar xf ../built/mark-sweep_seed_corpus.zip)
    has built/hazard.options max_len
    exits 0 built/mark-sweep -seed=1 -runs=150 -dict=built/mark-sweep.dict seeds
    has err NEW
}

test_a_new_project_gives_a_target_that_finds_its_bug() {
    make_folders
    exits 0 gcvet init src/mine
    cp src/mine/.clusterfuzzlite/build.sh src
    sed -i 's/i < object->slot_count/& \&\& i < 2/' src/mine/heap.c
    (cd src/mine && as_the_service ../build.sh)
    rm -r work src
    mkdir seeds
    (cd seeds && cmake -E tar xf ../built/mine_seed_corpus.zip)
    local options
    mapfile -t options < <(sed -n 's/^\(.*\) = /-\1=/p' built/mine.options)
    exits 0 built/mine "${options[@]}" seeds/traces/cycle.trace
    exits 77 built/mine "${options[@]}" -seed=1 -runs=100000 seeds
    has err 'error[live-reclaimed]'
}

test_every_batch_workflow_also_prunes() {
    exits 0 gcvet init .
    [[ -x .clusterfuzzlite/build.sh ]] || fail "the build script cannot be run"
    has .github/workflows/cflite_pr.yml 'mode: code-change'
    local workflow
    for workflow in .github/workflows/cflite_batch.yml \
        "$GCVET_SOURCE/.github/workflows/clusterfuzzlite.yml"; do
        has "$workflow" 'mode: batch'
        has "$workflow" 'mode: prune'
    done
}

run_tests
