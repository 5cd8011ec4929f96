#!/usr/bin/env bash
# Tries the `syntax` rows of the shipped driver that is its argument. liar.py invents the finding,
# so each program must be valid and must pass, as it would where a real bug has been fixed.

# shellcheck source=tests/export/common.sh
source "$GCVET_SOURCE/tests/export/common.sh"

language=$1
export HONEST=$GCVET_SOURCE/collectors/drivers/$language/start

events() {
    local kind=short
    [[ $language != php && $language != ocaml ]] || kind=long
    echo "option look=end;new victim;new class bytes=5;new if slots=20;fill if victim from=1 every=2"
    echo ";store class.0 7;list end 6;roots 9;weak w class kind=$kind;deref c w;store c.1 if"
    echo ";new a;register nil a victim into=given;body;store class.0 given;drop given;end;drop a"
    echo ";new a;register nil a 3 into=three;store end.1 a;drop a;store end.1 nil"
    echo ";collect;finalize;collect;finalize;drop victim"
}

export_invention() {
    LIE=$1 exits 1 gcvet export t.trace --collector "$GCVET_SOURCE/tests/export/liar.py" --json
    json '.ending == "it exits with status 0"'
    jq -j .program out >"$(jq -r .file_name out)"
}

test_a_program_passes_until_it_keeps_its_object() {
    trace "$(events | tr -d '\n');drop class;drop if;drop c;drop given"
    export_invention kept
    json '.rule == "garbage-kept" and (.command | contains(" bug."))'
    local file
    file=$(jq -r .file_name out)
    sed -i -E '/^ *\$?victim :?= (None|nil|null);?$/d' "$file"
    ! "$HONEST" "$file" >out 2>&1 || fail "it passes with its object in a root"
    has out 'BUG: an unreachable object survives'
}

run_tests
