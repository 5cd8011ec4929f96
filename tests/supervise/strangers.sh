#!/usr/bin/env bash
# Traces that name a plug-in, which may come from anyone and from anywhere.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/lib.sh"

# names PATH: writes t.trace.
names() {
    printf 'gcvet-trace 1\ncollector %s\noption heap=1M\nnew a\ncollect\n' "$1" >t.trace
}

loaded_nothing() {
    [[ ! -e loads ]] || fail "the plug-in was loaded"
}

# Leaves a finding in project/findings.
find_a_bug() {
    mkdir -p project/build
    cp "$unruly" project/build/mine.so
    export UNRULY=forget
    (cd project && exits 1 gcvet fuzz build/mine.so --seed 1 --runs 100)
}

test_show_loads_nothing() {
    cp "$unruly" mine.so
    names ./mine.so
    exits 0 gcvet show t.trace
    has out "collector ./mine.so"
    exits 0 gcvet show t.trace --json
    exits 0 gcvet show t.trace --encode binary
    has err "options need --collector"
    exits 0 gcvet show t.trace --dot
    has out "digraph"
    loaded_nothing
    exits 0 gcvet show t.trace --encode binary --collector ./mine.so
    [[ -e loads && ! -s err ]] || fail "--collector did not load it"
}

test_a_plugin_that_only_a_trace_names_is_announced_once() {
    cp "$unruly" mine.so
    names ./mine.so
    exits 0 gcvet replay t.trace t.trace
    [[ $(<err) == "note: loading the plug-in $PWD/mine.so, which t.trace names" ]] || fail "no note"
    exits 0 gcvet replay t.trace --collector ./mine.so
    [[ ! -s err ]] || fail "a note about the user's own choice"
}

test_no_plugins_forbids_only_those_that_a_trace_names() {
    names "$unruly"
    local command
    for command in replay shrink lifetimes; do
        exits 2 gcvet $command t.trace --no-plugins
        has err "t.trace:2: will not load the plug-in"
    done
    loaded_nothing
    exits 0 gcvet replay t.trace --no-plugins --collector "$unruly"
    names mark-sweep
    exits 0 gcvet replay t.trace --no-plugins
}

test_a_file_that_is_not_named_as_a_plugin_is_not_loaded() {
    cp "$unruly" screenshot.png
    names ./screenshot.png
    local command
    for command in replay shrink lifetimes; do
        exits 2 gcvet $command t.trace
        has err "does not end in .so"
    done
    loaded_nothing
}

test_a_library_that_exports_no_plugin_is_not_loaded() {
    cc -shared -fPIC -x c - -o other.so <<'END'
#include <stdio.h>
extern __attribute__((weak)) const char gcvet_plugin;
__attribute__((constructor)) static void run(void) { fopen(&gcvet_plugin ? "" : "loads", "w"); }
END
    mkfifo pipe.so
    local name
    for name in other.so pipe.so; do
        names $name
        exits 2 gcvet replay t.trace
        has err "does not export"
    done
    loaded_nothing
}

test_a_finding_follows_its_project() {
    find_a_bug
    has project/findings/*.trace "collector ../build/mine.so"
    cp -r project copy
    exits 1 gcvet replay copy/findings
    has err "loading the plug-in $PWD/copy/build/mine.so"
    lacks out --collector
    rm -r copy
    mv project "moved on"
    exits 1 gcvet replay "moved on/findings"
    has out "on $PWD/moved on/build/mine.so"
}

test_a_finding_that_is_saved_again_names_the_plugin_from_its_new_folder() {
    find_a_bug
    mkdir -p deep/down
    ln -s deep/down link
    exits 1 gcvet shrink project/findings/*.trace --out link/new
    has link/new/*.trace "collector ../../../project/build/mine.so"
    exits 1 gcvet replay link/new
    exits 1 gcvet shrink link/new/*.trace --out project/build
    has project/build/*.trace "collector ./mine.so"
}

test_a_finding_that_has_left_its_folder_replays_from_the_project() {
    find_a_bug
    cd project
    mkdir -p tests/old/bugs
    mv findings/*.trace tests/old/bugs/1.trace
    exits 1 gcvet replay tests/old/bugs/1.trace
    exits 1 gcvet replay - <tests/old/bugs/1.trace
    exits 0 gcvet fuzz build/mine.so --seed 1 --runs 5 --known tests/old/bugs
}

test_a_finding_that_leads_nowhere_gets_the_one_plugin_of_its_name_or_none() {
    mkdir -p project/build project/traces/old
    cd project
    cp "$unruly" build/mine.so
    local name
    for name in ../mine.so /gone/build/mine.so; do
        names $name
        mv t.trace traces/old
        exits 0 gcvet replay traces
        has err "loading the plug-in $PWD/build/mine.so"
    done
    cp "$unruly" mine.so
    exits 2 gcvet replay traces
    has err "several files"
}

test_a_finding_in_an_archive_stays_inside_its_checkout() {
    find_a_bug
    cp -r project/build build
    cd project
    tar czf findings.tgz findings
    exits 1 gcvet replay findings.tgz
    has err "loading the plug-in $PWD/build/mine.so"
}

test_a_pass_on_an_older_build_gets_a_warning() {
    mkdir build
    cp "$unruly" build/mine.so
    cp "$unruly" mine.so
    touch -d '1 hour ago' mine.so
    names ./mine.so
    exits 0 gcvet replay t.trace --json
    json '.warnings == []'
    echo >>build/mine.so
    exits 0 gcvet replay t.trace --json
    json '[.warnings[].name] == ["newer-plugin"]'
    exits 0 gcvet replay t.trace --collector ./mine.so --json
    json '.warnings == []'
}

test_absolute_paths_and_those_from_the_working_folder_hold() {
    mkdir build traces
    cp "$unruly" build/mine.so
    local name
    for name in "$PWD/build/mine.so" build/mine.so ./build/mine.so; do
        names "$name"
        mv t.trace traces
        exits 0 gcvet replay traces
    done
}

test_a_finding_replays_as_told_whatever_its_plugin_is_called() {
    cp "$unruly" libmine.so.1
    ln -s libmine.so.1 libmine.so
    export UNRULY=forget
    local name
    for name in ./libmine.so ./libmine.so.1; do
        exits 1 gcvet fuzz $name --seed 1 --runs 100
        exits 1 bash -c "$(sed -n 's/^  replay: //p' out)"
    done
}

run_tests
