# shellcheck shell=bash
# The driver for OCaml, on Debian's ocaml.

# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

known=$GCVET_SOURCE/corpus/known/ocaml
start=$GCVET_SOURCE/collectors/drivers/ocaml/start

# The tests share one cache, which is not the user's.
XDG_CACHE_HOME=$(mktemp -d)
export XDG_CACHE_HOME
trap 'rm -rf "$XDG_CACHE_HOME"' EXIT

# greets [START]: the driver starts. It is bytecode, which is the quickest to compile.
greets() {
    [[ $(GCVET_OPTION_variant=bytecode "${1:-$start}" 3</dev/null 4>&1) == 'gcvet-driver 1' ]]
}

test_only_a_version_makes_a_row_absent() {
    exits 0 gcvet list ocaml --json
    json '[.collectors[0].absent[][]] | length > 0 and all(startswith("it needs OCaml"))'
}

test_fuzzing_finds_only_known_bugs() {
    exits 0 gcvet fuzz ocaml --seed 1 --runs 20 --without large --option variant=native-debug \
        --known "$known" --json
    json '.events > 1000'
}

# gcvet exports only a trace that fails, and exits with 0 only if the program fails in the same way.
# Each program must be compiled, so a bug's further traces, named BUG.HOW.trace, are only replayed.
test_each_known_trace_fails_and_so_does_the_exported_program_of_each_bug() {
    local trace
    for trace in "$known"/*.trace; do
        if [[ ${trace##*/} == *.*.trace ]]; then
            exits 1 gcvet replay "$trace"
        else
            exits 0 gcvet export "$trace"
            has out 'type node'
        fi
    done
}

test_a_program_that_does_not_compile_is_told_from_one_that_fails() {
    echo 'let () = exit 1' >fails.ml
    echo 'let () = 1' >wrong.ml
    GCVET_OPTION_variant=bytecode exits 1 "$start" fails.ml
    GCVET_OPTION_variant=bytecode exits 3 "$start" wrong.ml
}

test_starts_share_one_compiled_driver_until_a_row_changes() {
    mkdir tmp
    export XDG_CACHE_HOME=$PWD/cache TMPDIR=$PWD/tmp
    cp -r "$GCVET_SOURCE/collectors/drivers" .
    greets drivers/ocaml/start &
    greets drivers/ocaml/start
    wait $!
    [[ $(find cache tmp -type f | wc -l) == 1 ]] || fail "there is more or less than one program"
    # Nothing can be compiled without a temporary folder.
    TMPDIR=/dev/null greets drivers/ocaml/start
    # shellcheck disable=SC2016 # These are a row's letters.
    echo 'cell wrong --hold ref $v --read $h' >drivers/ocaml/wrong.rows
    ! greets drivers/ocaml/start 2>err || fail "the old driver ran"
    has err 'wrong.rows", line 1'
}

test_it_starts_without_a_cache_and_leaves_nothing_behind() {
    mkdir tmp
    XDG_CACHE_HOME=/dev/null TMPDIR=$PWD/tmp greets
    rmdir tmp
}

run_tests
