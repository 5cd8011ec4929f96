#!/usr/bin/env bash
# Traces that need size are shrunk to a few lines, whether they start as bulk events or flat.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

counting=$GCVET_BUILD/tests/shrink/counting.so

# shrinks "WHAT LIMIT [HOW]" LINES: the trace on standard input ends as a file of at most so many
# lines, `small`, which still fails.
shrinks() {
    export COUNTING=$1
    cat >big.trace
    exits 1 gcvet shrink big.trace --collector "$counting" --json
    local trace
    trace=$(jq -r '.findings[0].trace' out)
    cp "$trace" small
    exits 1 gcvet replay "$trace"
    (($(wc -l <small) <= $2)) || fail "it has $(wc -l <small) lines: $(head -n 40 small)"
}

# each COUNT TEXT: the text so many times. In it, `;` ends a line, `#` is the round, `%` is the
# round modulo 7, and each `?` is a digit drawn at random. Of texts apart by `|`, one is drawn.
each() {
    awk -v count="$1" -v text="$2" '
        function draw(bound) { state = (state * 48271) % 2147483647; return state % bound }
        BEGIN {
            state = 1
            choices = split(text, texts, "|")
            for (round = 0; round < count; round++) {
                line = texts[1 + draw(choices)]
                gsub(/#/, round, line); gsub(/%/, round % 7, line); gsub(/; */, "\n", line)
                while (sub(/\?/, draw(10), line)) continue
                print line
            }
        }'
}

noise='new y? bytes=??|store y?.0 y?|set y? y?|load y? y?.1|store y?.1 ??|list y? 1?|churn 1?'

prologue() {
    echo "option heap=16M ${1:-}"
    each 10 'new y#; new o# slots=10'
}

# ---- Traces of bulk events ----

test_counts_are_bisected_to_their_thresholds() {
    shrinks "objects 12345" 5 <<<"$(
        prologue
        each 1 'churn 30000; new w slots=4000; spawn w 4000; drop w; list a 100000 bytes=24'
        each 1 'repeat 2000; new b; store b.0 y1; set y2 b; end; collect; churn 900000; collect'
    )"
    has small " 12345"
}

test_blocks_are_kept_whole_and_cleared_of_what_does_not_count() {
    shrinks "stores 7000" 10 <<<"$(
        prologue nursery=8M
        each 1 'collect; repeat 300; churn 20; repeat 90; new y1; store o1.3 y1; set y2 y1; end'
        each 1 'load y3 o2.1; end; repeat 5; collect minor; end'
    )"
}

test_a_count_and_the_size_that_it_needs_go_down_together() {
    shrinks "places 5000" 8 <<<"$(
        prologue nursery=8M
        each 1 'new w slots=90000; collect; spawn w 90000; collect minor'
    )"
    has small "slots=5000"
}

test_a_stack_overflow_keeps_a_margin() {
    ulimit -S -s 1024
    shrinks "depth 1000000 recurse" 6 <<<"$(prologue && each 1 'list a 300000; collect')"
    (($(awk '$1 == "list" { print $3 }' small) < 40000)) || fail "the list is not short: $(<small)"
    ulimit -S -s 1200
    exits 1 gcvet replay small --collector "$counting"
}

test_the_same_trace_is_shrunk_to_the_same_file() {
    local try
    for try in first second; do
        shrinks "stores 1500" 10 <<<"$(
            prologue nursery=8M && each 1 'collect; repeat 50'
            each 150 "store o?.? y?|store o?.? y?|store o?.? y?|store o?.? y?|$noise"
            each 1 'end; collect minor'
        )"
        mv small $try
    done
    cmp first second
}

# ---- Flat traces ----

test_stores_into_one_slot_after_another_become_a_bulk_event() {
    shrinks "places 512" 8 <<<"$(
        prologue && each 1 'new w slots=2000; collect; new b'
        each 700 'store w.# b' && echo collect minor
    )"
    shrinks "places 512" 8 <<<"$(
        prologue nursery=1M && each 1 'new w slots=2000; collect'
        each 700 'new y%; store w.# y%; drop y%' && echo collect minor
    )"
}

test_stores_are_folded_though_other_events_come_between_them() {
    shrinks "places 512" 8 <<<"$(
        prologue nursery=1M && each 1 'new w slots=4000; collect'
        each 2000 "new y%; store w.# y%|new y%; store w.# y%|new y%; store w.# y%|$noise"
        echo collect minor
    )"
}

test_random_stores_become_a_block() {
    shrinks "stores 500" 10 <<<"$(
        prologue nursery=1M && echo collect
        each 3000 "store o?.? y?|store o?.? y?|store o?.? y?|$noise" && echo collect minor
    )"
    has small "repeat 500"
}

test_stores_into_many_old_objects_become_a_walk_along_a_list() {
    shrinks "holders 150" 16 <<<"$(
        prologue nursery=1M && each 200 'new r#' && echo collect
        each 200 'new y%; store r#.0 y%|new y%; store r#.1 y%; set y? y?' && echo collect minor
    )"
}

test_pins_finalizers_collections_and_bytes_become_blocks() {
    local case
    for case in "pins 256:pin y?|pin y?|pin o?|unpin y?" "collections 100:collect" \
        "finalizers 200:new y1; finalizer y1|finalizer y?" "bytes 1000000:new y? bytes=????"; do
        shrinks "${case%%:*}" 8 <<<"$(prologue && each 1500 "${case#*:}|$noise" && echo collect)"
    done
}

test_objects_that_stay_alive_become_a_list() {
    shrinks "objects 400" 6 <<<"$(
        prologue && each 2000 "new n; store n.0 o%; set o% n|new n; store n.1 o%; set o% n|$noise"
        echo collect
    )"
    shrinks "depth 200" 6 <<<"$(
        prologue && each 100 'new p#; store p#.0 y1; new y1; store y1.0 p#; drop p#' && echo collect
    )"
}

test_events_that_differ_in_their_roots_are_folded() {
    shrinks "containers 200" 14 <<<"$(prologue && each 220 'weak w# y1' && echo collect)"
}

run_tests
