#!/usr/bin/env bash
# The oracle makes few checks of a large heap, however many events of one kind there are.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

# takes_few_checks COLLECTOR 'EVENT; EVENT' [FLAG...]
takes_few_checks() {
    tr ';' '\n' <<<"$2" >t.trace
    exits 0 gcvet replay t.trace --collector "$1" "${@:3}" --json
    json '.skipped == 0 and .checks < 200'
}

test_a_long_queue_of_finalizers_shares_its_checks() {
    takes_few_checks "$GCVET_BUILD/tests/realistic.so" \
        'repeat 20K; new a; finalizer a resurrect=b do=alloc; end; drop a; collect; finalize'
}

test_weak_reads_that_revive_nothing_share_their_checks() {
    takes_few_checks incremental 'list l 20K; new a; weak w a; table t weak=keys; new v; put t a v
        drop v; repeat 5000; step; deref x w; get y t a; drop y; end' --option heap=16M
}

test_pins_can_be_undone_in_the_order_that_they_were_made() {
    takes_few_checks "$GCVET_BUILD/tests/realistic.so" \
        'list a 20K; set p a; repeat 20K; pin p; load p p.0; end; collect
         repeat 20K; unpin a; load a a.0; end; collect; expect dead @1 @10000 @20480'
}

run_tests
