#!/usr/bin/env bash
# The advice that goes with ASan's reports.

# shellcheck source=tests/supervise/lib.sh
source "$(dirname "$0")/lib.sh"

test_a_scan_of_the_stack_gets_a_hint() {
    UNRULY=scan exits 1 collect_once
    has out "error[memory-error]: AddressSanitizer reports: stack-buffer-overflow"
    has out "help: if this is a conservative scan"
}

test_a_stack_overflow_is_not_taken_for_a_scan() {
    UNRULY=recurse exits 1 collect_once
    has out "error[crash]: AddressSanitizer reports: stack-overflow"
    has out "help: a recursion"
}

run_tests
