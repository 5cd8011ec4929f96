# shellcheck shell=bash
# What a runtime is allowed, how often it is looked at, and how its bugs are told apart.
# shellcheck source=tests/drivers/common.sh
source "$GCVET_SOURCE/tests/drivers/common.sh"

# The mock writes each command that it gets to ./heard.
overhear() {
    plant '        run(line.split(), given)' \
        "        print(line, end='', file=open('$PWD/heard', 'a')); run(line.split(), given)"
}

looks_with() {
    : >heard
    exits 0 run "option look=$1;new a;new b;repeat 8;collect;end"
    grep -c '^look' heard >count
}

test_the_option_look_says_how_often_the_heap_is_read() {
    mock
    overhear
    # The end has one look, and one more for its round of collections.
    local pair
    for pair in end:2 seldom:4 often:10 always:12; do
        looks_with "${pair%:*}"
        [[ $(<count) == "${pair#*:}" ]] || fail "look=${pair%:*} gave $(<count) looks"
    done
}

test_a_command_waits_only_if_a_finalizer_could_interrupt_it() {
    mock
    overhear
    exits 0 run 'new a;store a.0 1;register nil a nil;store a.1 2'
    grep -q '^store 16 0 =1 0$' heard || fail "the first store waited"
    grep -q '^wait store 16 1 =2 0$' heard || fail "the second store did not wait"
}

test_an_integer_that_is_too_large_to_send_comes_back_as_it_was() {
    mock
    overhear
    exits 0 run 'new a;store a.0 -5;store a.1 1000000000000;load b a.0;load c a.1;collect'
    ! grep -qE '=-|=[0-9]{11}' heard || fail "such an integer was sent"
}

test_a_slot_that_cannot_be_read_is_judged_by_the_watch() {
    mock
    plant '{o.data.count(o.id % 128)}", *o.slots)' '{o.data.count(o.id % 128)}" + " ?" * len(o.slots))'
    plant '[*o.slots, o.target()]' '[o.target()]'
    local events='new a;new b;store a.0 b;drop b;collect'
    exits 0 run "$events"
    plant 'value(o).slots[int(i)] = value(v)' pass
    exits 1 run "$events"
    has out 'error[live-reclaimed]'
    exits 0 run "option watch=off;$events"
}

test_only_a_row_that_closes_may_be_empty_once_it_is_revived() {
    local start='new a;store a.0 a;weak w a'
    mock_that '["get", r, o, _]' \
        'roots[int(r)] = t = value(o).target(); t.slots[0] = None; say("ok", t)'
    exits 1 run "$start;drop a;deref a w"
    has out 'error[wrong-edge]'
    plant 'array list' 'array list --closes'
    exits 0 run "$start;drop a;deref a w"
    exits 1 run "$start;deref b w"
}

test_a_soft_reference_may_lapse_unannounced_but_not_early() {
    mock
    plant 'short weakref' 'soft weakref'
    exits 0 run 'new a;weak w a kind=soft;drop a;collect;deref a w;expect root a nil'
    plant 'ref(value(k))' 'lambda: None'
    exits 1 run 'new a;weak w a kind=soft;deref b w'
    has out 'error[weak-cleared-early]'
}

test_garbage_that_goes_one_object_in_each_round_is_no_finding() {
    mock_that '["store", o, i, v, _]' 'late.append(value(v)); value(o).slots[int(i)] = value(v)'
    plant 'class Node' $'late = []\nclass Node'
    plant 'gc.collect(0' 'late[:] = late[1:]; gc.collect(0'
    exits 0 run 'list a 30;drop a'
}

test_garbage_that_only_a_used_process_keeps_is_no_finding() {
    mock_that '["store", o, i, v, _] if len(closed) > 2' \
        "open('$PWD/kept', 'w'); gc.garbage.append(value(v)); value(o).slots[int(i)] = value(v)"
    plant 'class Node' $'closed = []\nclass Node'
    plant 'roots.clear()' 'roots.clear(); closed.append(1)'
    exits 0 gcvet fuzz ./mock.py --seed 1 --runs 12 --without large
    [[ -e kept ]] || fail "the mock kept nothing"
}

# leaky_rows ROWS: the mock has these rows too, and keeps every object of theirs.
leaky_rows() {
    mock
    plant 'callback weakref' "$1"$'\ncallback weakref'
    plant '        watches[id] =' $'        row > 1 and gc.garbage.append(self)\n        watches[id] ='
}

test_a_trace_with_an_inexact_row_may_keep_garbage() {
    leaky_rows $'array one --read --write\narray two --read --write --inexact'
    exits 1 run 'new a as=2;drop a'
    has out 'error[garbage-kept]'
    exits 0 run 'new a as=3;drop a'
    lacks out garbage-kept
}

test_leaks_in_two_types_are_two_bugs_and_a_variant_is_no_third() {
    leaky_rows $'array one --read --write\narray two --read --write\narray 2b --like two --read --write'
    exits 1 gcvet fuzz ./mock.py --seed 1 --runs 30 --without large --keep-going --json
    json '.findings | length == 2'
    grep -q ', one' findings/* || fail "no finding has the first row"
    mkdir known
    printf 'new a as=3\ndrop a\n' >known/two.trace
    exits 0 gcvet fuzz ./mock.py --seed 1 --runs 20 --without large,one --known known
    exits 1 gcvet fuzz ./mock.py --seed 1 --runs 30 --without large --known known
    has out ', one'
}

run_tests
