#!/usr/bin/env bash
# Tries the `syntax` rows of the shipped driver that is its argument. liar.py invents the finding,
# so each program must be valid and must pass, as it would where a real bug has been fixed.

# shellcheck source=tests/export/common.sh
source "$GCVET_SOURCE/tests/export/common.sh"

language=$1
export HONEST=$GCVET_SOURCE/collectors/drivers/$language/start

weak_kind=short
[[ $language != php && $language != ocaml ]] || weak_kind=long
events="option look=end;new victim;new class bytes=5;new if slots=20;fill if victim from=1 every=2
store class.0 7;list end 6;roots 9;weak w class kind=$weak_kind;deref c w;store c.1 if
new a;register nil a victim into=given;body;store class.0 given;drop given;end;drop a
new a;register nil a 3 into=three;store end.1 a;drop a;store end.1 nil
collect;finalize;collect;finalize;drop victim"

# invent LIE EVENTS: leaves every program that gcvet would try in ./programs, the plainest first.
invent() {
    mkdir programs
    trace "$2"
    LIE=$1 exits 1 gcvet export t.trace --collector "$GCVET_SOURCE/tests/export/liar.py" --json
}

test_a_program_passes_until_it_keeps_its_object() {
    invent kept "$events;drop class;drop if;drop c;drop given"
    json '.rule == "garbage-kept" and (.command | contains(" bug."))'
    local programs=(programs/*)
    exits 0 "$HONEST" "${programs[0]}"
    sed -i -E '/^ *\$?victim :?= (None|nil|null);?$/d' "${programs[0]}"
    ! "$HONEST" "${programs[0]}" >out 2>&1 || fail "it passes with its object in a root"
    has out 'BUG: an unreachable object survives'
}

test_the_most_literal_program_passes_too() {
    invent crash "$events"
    local programs=(programs/*)
    has "${programs[-1]}" 'BUG: a reachable object is not as it was left'
    exits 0 "$HONEST" "${programs[-1]}"
}

run_tests
