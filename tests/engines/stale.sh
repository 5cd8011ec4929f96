#!/usr/bin/env bash
# A fuzz target that has fallen behind its plug-in, in the project that `gcvet init` writes.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

# each_use STATUS PLUGIN: the commands in which a target stands in for the plug-in. Leaves the names
# of their warnings, and their errors, in the file `said`.
each_use() {
    local use
    : >said
    for use in "fuzz $2 --engine libfuzzer --runs 20" "merge $2 corpus traces" \
        "replay traces --sanitize --collector $2"; do
        # shellcheck disable=SC2086 # it is several words
        exits "$1" gcvet $use --json
        jq -r '.warnings[]?.name, .error // empty' out >>said
    done
}

said_thrice() {
    [[ $(grep -c -- "$1" said) == 3 ]] || fail "they said: $(cat said)"
}

plant_a_bug() {
    sed -i 's/uint32_t i = 0; i < object/uint32_t i = 1; i < object/' heap.c
}

test_a_target_gets_the_definitions_that_the_plugin_is_given_later() {
    exits 0 gcvet init .
    sed -i 's/uint32_t i = 0; i < object/uint32_t i = FIRST + SECOND; i < object/' heap.c
    printf '%s\n' 'target_compile_definitions(mine PRIVATE FIRST=1)' \
        'target_compile_options(mine PRIVATE -DSECOND=0 -fno-tree-pre)' >>CMakeLists.txt
    exits 0 cmake -S . -B build -G Ninja
    exits 0 cmake --build build --target mine-libfuzzer
    exits 1 gcvet fuzz build/mine.so --engine libfuzzer --runs 100000 --seed 1
}

test_a_target_that_cmake_built_is_judged_by_content() {
    exits 0 gcvet init .
    exits 0 cmake -S . -B build -G Ninja -DCMAKE_BUILD_TYPE=Debug
    exits 0 cmake --build build --target mine-libfuzzer
    sed -i '1i /* A remark moves every line. */' heap.c
    exits 0 cmake --build build --target mine
    mkdir copy
    cp build/mine-libfuzzer build/mine.so copy
    strip copy/*
    touch -d '1 hour ago' copy/mine-libfuzzer
    each_use 0 copy/mine.so
    lacks said stale

    plant_a_bug
    exits 0 cmake --build build --target mine
    touch build/mine-libfuzzer
    echo 'new a' >traces/cycle.trace
    each_use 2 build/mine.so
    said_thrice 'mine-libfuzzer is stale'
    exits 0 cmake --build build --target mine-libfuzzer
    exits 1 gcvet fuzz build/mine.so --engine libfuzzer --runs 100000 --seed 1
}

test_a_target_with_no_stamp_is_judged_by_its_date() {
    exits 0 gcvet init .
    cc -shared -fPIC -I "$GCVET_BUILD/include" adapter.c heap.c -o mine.so
    clang -fsanitize=fuzzer -Wl,--gc-sections -I "$GCVET_BUILD/include" adapter.c heap.c \
        "$GCVET_BUILD/lib/libgcvet_libfuzzer.a" -o mine-libfuzzer
    each_use 0 ./mine.so
    lacks said stale
    touch -d '1 second ago' -r mine.so mine-libfuzzer
    each_use 0 ./mine.so
    said_thrice stale-target

    exits 0 gcvet stamp mine.so mine-libfuzzer
    touch -d '1 second ago' -r mine.so mine-libfuzzer
    each_use 0 ./mine.so
    lacks said stale
}

test_stamp_refuses_other_files() {
    cp "$faulty" plugin.so
    echo text >text
    exits 2 gcvet stamp "$faulty" plugin.so
    has err 'plugin.so: it is not a fuzz target'
    exits 2 gcvet stamp text plugin.so
    has err 'text: it is not a plug-in'
    exits 2 gcvet stamp plugin.so nowhere
    has err 'nowhere: cannot open it'
}

run_tests
