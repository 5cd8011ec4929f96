#!/usr/bin/env bash
# fuzz.sh PARSER DECODER: runs the two libFuzzer targets briefly. By hand, give one more -runs.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

parser=$1 decoder=$2

test_the_parser_survives_libfuzzer() {
    mkdir found
    exits 0 "$parser" -seed=1 -runs=8000 -max_len=1024 found "$GCVET_SOURCE/tests/trace/seeds"
    has err 'Done 8000 runs'
}

test_the_decoder_survives_libfuzzer() {
    exits 0 "$decoder" -seed=1 -runs=8000 -max_len=128 -len_control=0
    has err 'Done 8000 runs'
}

run_tests
