#!/usr/bin/env bash
# stress.sh PROGRAM: the schemes on real threads, under ThreadSanitizer.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

stress=$1
export TSAN_OPTIONS="halt_on_error=1 exitcode=66"

test_no_scheme_has_a_data_race() {
    local scheme
    for scheme in hazard rcu atomic-refcount split-refcount; do
        exits 0 "$stress" "$scheme" 25
    done
}

test_a_missing_release_is_a_data_race() {
    exits 66 "$stress" unordered-rcu 2000
    has err "ThreadSanitizer: data race"
}

run_tests
