#!/usr/bin/env bash
# Exports a finding of each sort from a driver with planted faults.
# shellcheck disable=SC2016 # Much of its text is for other programs.

# shellcheck source=tests/export/common.sh
source "$GCVET_SOURCE/tests/export/common.sh"

# Makes ./python/start: the Python driver with faulty.rows in place of its own table.
faulty_driver() {
    local file
    cp -r "$GCVET_SOURCE"/collectors/drivers/{python,common.sh} .
    for file in python/*.rows; do
        [[ $file == python/syntax.rows ]] || : >"$file"
    done
    cp "$GCVET_SOURCE/tests/export/faulty.rows" python/collector.rows
    # The driver's own description would try each row, and leave out those that have faults.
    cat >python/description.py <<EOF
import glob
def describe():
    return "".join(open(name).read() for name in sorted(glob.glob("$PWD/python/*.rows")))
EOF
}

# export_with_fault EVENTS [FLAG...]: a word such as `as=leaky` stands for that row's position.
export_with_fault() {
    local events=${1//$'\n'/;} name position=0
    [[ -d python ]] || faulty_driver
    while read -r _ name _; do
        events=${events//"as=$name;"/"as=$position;"}
        position=$((position + 1))
    done < <(grep -E '^(array|cell|keys|short) ' python/collector.rows)
    trace "$events"
    FAULT=${FAULT:-on} gcvet export t.trace --collector ./python/start "${@:2}"
}

# shows RULE COMPLAINT EVENTS [FLAG...]: the program says that with the fault, and passes without.
# It is left in `out`.
shows() {
    exits 0 export_with_fault "${@:3}" --json
    json ".rule == \"$1\" and .reproduces and .reproductions == .runs"
    jq -j .program out >bug.py
    local status=0
    FAULT=${FAULT:-on} python3 bug.py >said 2>&1 || status=$?
    ((status != 0)) || fail "the program passes with the fault"
    [[ -z $2 ]] || has said "$2"
    FAULT='' exits 0 python3 bug.py
    cp bug.py out
}

test_kept_garbage_is_watched_through_repeated_collections() {
    shows garbage-kept 'BUG: an unreachable object survives' \
        'new a as=leaky;new b;store a.0 b;drop b;drop a'
    has out 'for _ in range(5):'
    has out 'a.slots[0] = leak(b)'
    lacks out 'def loose'
    lacks out '.id'
    at_most 45
}

test_a_lost_object_is_read_through_its_holder() {
    shows wrong-edge 'BUG: a reference does not give what was stored' \
        'option watch=off;new a;new h as=loose;new b;store h.0 b;store a.1 h;drop b;drop h'
    has out 'b.id = 3'
    has out 'holder = a.slots[1]'
}

test_a_lost_object_that_cannot_be_read_is_watched() {
    shows live-reclaimed 'BUG: the collector took a reachable object for dead' \
        'new a as=loose-and-opaque;new b;store a.0 b;drop b'
}

test_a_holder_that_reading_uses_up_is_read_once() {
    shows wrong-edge 'BUG: a reference does not give' \
        'option watch=off;new a as=loose-iterator;new b;store a.0 b;load c a.0;drop c;drop b
        load c a.0'
    [[ $(grep -c 'next(a.slots' out) == 2 ]] || fail "it does not read the holder twice"
}

test_runs_of_stores_become_loops() {
    shows wrong-edge 'BUG: a reference does not give' \
        'new a slots=3000 as=short-sighted;new b;fill a b from=1 every=3;repeat 50;churn 20
        collect;end'
    has out 'for i in range(1000):'
    has out 'a.slots[1 + 3 * i] = b'
    at_most 45
}

test_loops_nest() {
    shows garbage-kept 'BUG: an unreachable' \
        'repeat 30;list a 40;collect;end;roots 500;new c as=leaky;store c.0 c;drop c'
    has out 'roots[i] = Node()'
    has out '    for _ in range('
    at_most 60
}

test_changed_bytes_are_compared() {
    shows corrupt-payload 'BUG: the bytes of a reachable object have changed' \
        'new a bytes=8;mode 1;collect'
}

test_a_lost_entry_is_looked_up() {
    shows weak-cleared-early 'BUG: a weak container has lost an entry' \
        'table t weak=keys as=forgetful;new k;put t k 5;collect'
    has out 'if t.weak.get(k) is None:'
}

test_an_entry_that_is_passed_over_is_enumerated() {
    shows weak-cleared-early 'BUG: a weak container has lost an entry' \
        'option look=end;table t weak=keys as=secretive;new k;put t k k;next a b t'
    has out 'k.id = 2'
}

test_a_kept_entry_is_shown() {
    shows weak-not-cleared 'BUG: ' 'table t weak=keys as=clinging;new k;put t k 1;drop k'
    shows weak-not-cleared 'BUG: a weak container keeps an entry' \
        'new k;weak w k as=clinging-reference;drop k'
}

test_a_removed_entry_must_be_gone() {
    shows wrong-edge 'BUG: a weak container has an entry that it should not' \
        'table t weak=keys as=stubborn;new k;put t k 1;remove t k'
}

test_a_wrong_weak_read_is_shown() {
    shows wrong-edge 'BUG: a weak container' \
        'option look=end;new k;weak w k as=confused-reference;deref c w'
}

test_a_weak_read_that_may_lapse_ends_the_program_quietly() {
    shows garbage-kept 'BUG: an unreachable' \
        'new k;store k.0 k;weak w k as=reference;drop k;deref c w;drop w;new a as=leaky
        store a.0 c;drop a;drop c'
    sed -i 's/^c = w.weak()/gc.collect(); &/' bug.py
    has bug.py 'gc.collect(); c ='
    FAULT=on exits 0 python3 bug.py
}

test_finalizers_are_counted() {
    FAULT=early shows finalizer-early 'BUG: a finalizer has run while its object is reachable' \
        'new a;register nil a nil;collect'
    FAULT=repeated shows finalizer-repeated 'BUG: a finalizer has run twice' \
        'new a;register nil a nil;drop a;collect'
    FAULT=missed shows finalizer-missed 'BUG: the finalizer of an unreachable object has not run' \
        'new a;register nil a nil;drop a'
}

test_a_body_goes_into_its_finalizer() {
    shows garbage-kept 'BUG: an unreachable' \
        'new a;finalizer a resurrect=me;body;new b as=leaky;store b.0 me;drop b;drop me;raise;end
        drop a'
    has out '    b.slots[0] = leak(me)'
    has out '    raise RuntimeError'
}

test_a_finding_inside_a_finalizer_ends_the_program_there() {
    shows wrong-edge 'BUG: a reference does not give' \
        'option look=end;new s slots=40 as=short-sighted;new a;finalizer a resurrect=me;body
        store s.37 me;load c s.37;end;drop a'
    has out 'os._exit(1)'
}

test_a_finalizer_that_the_driver_queued_waits_in_the_program_too() {
    shows garbage-kept 'BUG: an unreachable' \
        'new a;finalizer a resurrect=me;body;store b.0 b;drop me;end;store a.0 a;drop a;mode 6
        new b as=leaky;finalize;drop b'
    has out 'run_postponed()'
}

test_finalizers_that_run_in_another_order_end_the_program_quietly() {
    shows garbage-kept 'BUG: an unreachable' \
        'new a;new b;finalizer a resurrect=c;finalizer b resurrect=c;drop a;drop b;new d as=leaky
        store d.0 c;drop c;drop d'
    sed -i '/^d = Node/,$!{s/^a = None/x = None/; s/^b = None/a = None/}; s/^x =/b =/' bug.py
    FAULT=on exits 0 python3 bug.py
}

test_a_finalizer_that_has_not_run_yet_ends_the_program_quietly() {
    shows wrong-edge 'BUG: a reference does not give' \
        'option look=end;new s slots=40 as=short-sighted;new a;finalizer a resurrect=me;drop a
        store s.37 me'
    sed -i 's/^a = None/late = a; &/' bug.py
    FAULT=on exits 0 python3 bug.py
}

test_a_snippet_that_captures_or_assigns_gets_a_function() {
    shows garbage-kept 'BUG: an unreachable' \
        'new a as=closure;new b;store a.0 b;drop b;load c a.0;store a.0 c via=1;new d as=leaky
        store d.0 c;drop a;drop c;drop d'
    has out 'a.slots[0] = hold_closure(b)'
    has out 'write_closure(a, 0, c)'
}

test_a_crash_is_enough() {
    shows crash '' 'new a;mode 2;collect'
    has out 'this program crashes'
    shows crash 'KeyError' 'new a;mode 3;collect'
}

test_an_error_in_a_finalizer_is_not_swallowed() {
    shows crash 'KeyError' 'mode 3;new a;finalizer a;body;collect;end;drop a'
}

test_a_finalizer_collects_in_the_mode_that_it_ran_in() {
    shows crash 'KeyError' 'new a;finalizer a;body;collect;end;mode 3;drop a'
}

test_a_bug_that_needs_a_used_heap_is_repeated() {
    shows crash '' 'mode 7;new a;collect'
    has out 'for _ in range(50):'
}

test_a_crash_that_came_from_looking_is_met_by_reading() {
    shows crash '' 'new a as=explosive;new b;store a.1 b;drop b'
    has out 'explode(a.slots[1])'
}

test_a_hang_reproduces_by_not_ending() {
    exits 0 export_with_fault 'mode 4;collect' --timeout 0.2 --json
    json '.rule == "hang" and .reproduces and .ending == "it does not end"'
    jq -j .program out >bug.py
    exits 0 python3 bug.py
}

test_options_are_set() {
    shows garbage-kept 'volume: loud' 'new a as=leaky;store a.0 a;drop a' --option volume=loud
}

test_root_names_stay_names() {
    shows garbage-kept 'BUG: an unreachable' \
        "new class;new gc;new Node;new x'y;new x-y;new xy;new é;new _;new leak as=leaky
        store leak.0 class;store leak.1 é;drop class;drop leak;collect;store gc.0 Node
        store x'y.0 xy;store x-y.0 _"
    has out 'class2 = Node()'
    has out 'gc2.slots[0] = node2'
    has out 'xy.slots[0] = xy2'
}

test_text_in_the_head_comment_stays_text() {
    faulty_driver
    cat >start <<'EOF'
#!/bin/sh
[ $# = 0 ] || printf 'gcvet-command\n*) ?> \\u000a\rimport nothing\n'
exec ./python/start "$@"
EOF
    chmod +x start
    trace 'new a as=1;store a.0 a;drop a'
    FAULT=on exits 0 gcvet export t.trace --collector ./start
    has out '# Run: _) _> _u000a import nothing'
}

test_a_program_that_passes_is_printed_with_a_warning() {
    exits 1 export_with_fault 'mode 5;collect'
    has out 'driver_only ='
    has err 'does not reproduce the finding (crash)'
    has err 'it exits with status 0'
    exits 1 export_with_fault 'mode 5;collect' --json
    json '.reproduces == false and .reproductions == 0 and .runs > 1'
}

test_a_program_that_fails_for_another_reason_does_not_reproduce() {
    faulty_driver
    sed -i 's/raise SystemExit("\$m")/raise SystemExit("$m") oops/' python/syntax.rows
    exits 1 export_with_fault 'new a as=leaky;store a.0 a;drop a'
    has err 'SyntaxError'
    sed -i 's/--new Node()/--new Misspelt()/' python/syntax.rows
    exits 1 export_with_fault 'new a;mode 3;collect'
    has err 'NameError'
}

test_a_flaky_program_is_run_again() {
    faulty_driver
    printf '#!/bin/sh\n%s\n%s\nexec ./python/start "$@"\n' \
        '[ -z "$1" ] || [ -n "$GCVET_SHOW_COMMAND" ] || echo >>runs' \
        '[ -z "$1" ] || [ "$(wc -l <runs)" = 4 ] || unset FAULT' >start
    chmod +x start
    : >runs
    trace 'new a as=1;store a.0 a;drop a'
    FAULT=on exits 0 gcvet export t.trace --collector ./start
    has err 'reproduces the finding in only 1 of'
}

test_what_a_program_leaves_is_cleared_away() {
    faulty_driver
    printf '#!/bin/sh\n%s\nexec ./python/start "$@"\n' \
        '[ -z "$1" ] || { touch "$1.left"; sleep 100 & echo $! >>pids; }' >start
    chmod +x start
    mkdir scratch
    trace 'new a as=1;store a.0 a;drop a'
    TMPDIR=$PWD/scratch FAULT=on exits 0 gcvet export t.trace --collector ./start
    [[ -s pids && -z $(ls scratch) ]] || fail "no program ran, or a file is left"
    local pid
    for pid in $(<pids); do
        ! grep -qE '^State:\s+[RSDT]' "/proc/$pid/status" 2>/dev/null || fail "process $pid is left"
    done
}

test_what_cannot_be_exported_is_refused() {
    exits 2 export_with_fault 'new a'
    has err 'it breaks no rule'
    exits 2 export_with_fault 'new a;expect root a nil'
    has err 'no program can show this finding'
    exits 2 gcvet export t.trace
    has err 'it names no driver'
    exits 2 gcvet export t.trace --collector copying --json
    json '.error | contains("`copying` is not a driver")'
    sed -i 's/^syntax watch /syntax unused /' python/syntax.rows
    exits 2 export_with_fault 'new a as=leaky;store a.0 a;drop a'
    has err 'lacks `syntax watch --'
    rm python/syntax.rows
    exits 2 export_with_fault 'new a as=leaky;store a.0 a;drop a'
    has err 'has no `syntax` rows'
    [[ ! -s out ]] || fail "something went to standard output"
}

run_tests
