#!/usr/bin/env bash
# Crashes and hangs say where they were.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/lib.sh"

# with_only TOOL...: makes the folder `bin`, for a PATH that has no other symbolizer.
with_only() {
    rm -rf bin
    mkdir bin
    local tool
    for tool in gcvet timeout "$@"; do
        ln -s "$(command -v "$tool")" bin
    done
}

test_a_crash_has_files_and_lines_with_either_symbolizer() {
    local tool
    for tool in llvm-symbolizer addr2line; do
        with_only $tool
        PATH=$PWD/bin UNRULY=crash exits 1 collect_once
        has out "note: in write_nowhere ($(place_of "the bad write"))"
        has out "note: called from crash ($(place_of "the inlined call"))"
    done
}

test_the_event_that_crashed_has_run() {
    UNRULY=crash exits 1 collect_once --json
    json '.reached.never_ran.events | index("store") and (index("collect") | not)'
}

test_a_crash_has_an_offset_with_no_symbolizer() {
    with_only
    PATH=$PWD/bin UNRULY=crash exits 1 collect_once
    has out "note: in unruly.so+0x"
}

test_a_stack_overflow_is_named_with_its_recursion() {
    ulimit -s 1024
    UNRULY=recurse exits 1 collect_once
    has out "error[crash]: stack overflow"
    has out "note: it recursed in recurse ($(place_of "the recursion"))"
    [[ $(grep -c 'recurse (' out) == 1 ]] || fail "the recursion is shown more than once"
    UNRULY=crash exits 1 collect_once
    lacks out overflow
}

test_a_hang_has_the_stacks_of_its_threads() {
    UNRULY=thread,deadlock exits 1 collect_once --timeout 0.02
    has out "note: in lock_twice ($(place_of "the second lock"))"
    has out "note: another thread was in serve ($(place_of "the servant waits"))"
    UNRULY=spin exits 1 collect_once --timeout 0.1
    has out "note: in spin (unruly.c:"
}

test_an_exit_has_its_caller_and_what_was_printed() {
    UNRULY=print,exit exits 1 collect_once
    has out "($(place_of "the call of exit"))"
    UNRULY=print,crash exits 1 collect_once
    has out "its last words: the collector speaks"
}

test_a_panic_has_its_text_and_plain_names() {
    local tool
    strip --strip-debug "$unruly" -o rusty.so
    for tool in llvm-symbolizer addr2line; do
        with_only $tool
        PATH=$PWD/bin UNRULY=panic exits 1 collect_once --collector ./rusty.so
        has out "note: in <Heap<T> as Trace>::mark "
        grep -q "panicked at src/lib.rs:7:9: the free list is empty$" out || fail "no message"
    done
}

test_an_exception_has_its_text_and_plain_names() {
    clang++ -g -shared -fPIC -x c++ - -o thrower.so <<'END'
#include <stdexcept>
namespace gc {
struct Heap {
    explicit Heap(int pages) { throw std::length_error("too many pages"); }
} heap(1);
}
END
    exits 2 gcvet list ./thrower.so
    has err "in gc::Heap::Heap(int) (<stdin>:4)"
    has err "std::length_error' what():  too many pages"
}

run_tests
