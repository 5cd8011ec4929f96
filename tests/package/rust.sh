# shellcheck shell=bash
# The template for Rust, with Debian's compiler, from an installed package.
# shellcheck source=tests/package/common.sh
source "$GCVET_SOURCE/tests/package/common.sh"

PATH=/usr/bin:$PATH
install_and_move
# Only to be quick: no optimisation.
export CARGO_HOME=$home/cargo CARGO_NET_OFFLINE=true CARGO_PROFILE_DEV_OPT_LEVEL=0

test_it_passes_and_a_bug_or_a_panic_in_it_is_a_finding() {
    follow_next_steps rust
    local plugin=target/debug/libmine.so
    exits 0 gcvet replay traces --collector $plugin

    plant src/heap.rs 's/object.fields.iter())/object.fields.iter().skip(1))/'
    exits 0 cargo build
    exits 1 gcvet fuzz $plugin --seed 1 --runs 1000
    has out 'error[live-reclaimed]'

    plant src/heap.rs 's/object.fields.iter().skip(1))/object.fields[1..].iter().chain(\&object.fields[..1]))/'
    exits 0 cargo build
    exits 1 gcvet fuzz $plugin --seed 1 --runs 1000
    has out 'error[crash]'
    has out 'in mine::heap::Heap::mark (heap.rs:'
    has out "panicked at 'range start index 1 out of range"
}

# bindings_match: the header in gcvet/ and the crate's sys.rs say the same.
bindings_match() {
    cc -E -P -I . gcvet/collector.h | awk -f "$GCVET_SOURCE/tests/package/bindings.awk"
    exits 0 cc -I . layout.c -o in_c
    rustc --edition 2021 -A dead_code layout.rs -o in_rust 2>err && diff <(./in_c) <(./in_rust) >out
}

copy_both_sides() {
    exits 0 gcvet init mine --template rust
    cp -r "$prefix/include/gcvet" mine/gcvet/src/sys.rs .
}

test_the_bindings_match_the_header() {
    copy_both_sides
    bindings_match || fail "bring fuzz/cli/template/rust/gcvet/src/sys.rs up to date"
    (($(./in_c | wc -l) > 130)) || fail "too little was compared"
}

# noticed SCRIPT FILE WORDS: the header, so edited, does not match, and the file says why.
noticed() {
    plant gcvet/collector.h "$1"
    ! bindings_match || fail "this change to the header went unnoticed: $1"
    has "$2" "$3"
    mv gcvet/collector.h.sound gcvet/collector.h
}

test_a_change_to_the_header_is_noticed() {
    copy_both_sides
    noticed 's/^    void (\*unpin).*/& void (*novel)(void *gc);/' err novel
    noticed 's/(\*step)(void \*gc, uint32_t/(*step)(void *gc, uint64_t/' err 'mismatched types'
    noticed 's/GCVET_UNPACED = 1 << 13/GCVET_UNPACED = 1 << 30/' out GCVET_UNPACED
}

run_tests
