#!/usr/bin/env bash
# urcu.sh BREAKAGE: the adapter for Userspace RCU.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

breakage=$1

test_every_flavour_passes_with_either_way_of_waiting() {
    local flavor
    for flavor in memb mb bp; do
        exits 0 gcvet fuzz urcu --seed 1 --runs 20 --option flavor=$flavor --option defer=synchronize
        exits 0 gcvet fuzz urcu --seed 1 --runs 4 --option flavor=$flavor --option defer=call_rcu
    done
}

test_it_passes_on_real_threads() {
    exits 0 gcvet fuzz urcu --seed 1 --runs 5 --option threads=real
}

test_an_object_waits_for_a_reader_and_no_longer() {
    cat >reader.trace <<'END'
collector urcu
publish
enter thread=1
retire
clean-up
expect kept @1
leave thread=1
clean-up
expect reclaimed @1
END
    exits 0 gcvet replay reader.trace --option defer=synchronize
    exits 0 gcvet replay reader.trace --option defer=call_rcu
}

test_a_grace_period_that_does_not_wait_is_found() {
    # AddressSanitizer insists on being loaded first.
    ASAN_OPTIONS=verify_asan_link_order=0 LD_PRELOAD=$breakage exits 1 \
        gcvet fuzz urcu --seed 1 --runs 500 --option flavor=memb --option defer=synchronize --json
    json '.findings[0].rule == "protected-reclaimed"'
}

run_tests
