# shellcheck shell=bash
# The mruby adapter. Its argument is the probe, which says whether the library has a known bug.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

probe=$1
known=$GCVET_SOURCE/corpus/known/mruby
# With roots=ivars, no known bug is in reach without these.
buggy=fail,copy,mode,source-chunk,binary-chunk
if [[ $(gcvet list mruby) == *'mruby 4.'* ]]; then
    known+=4
    buggy=fail,copy,pin,fiber,open-closure,source-chunk,binary-chunk
fi

# all_but NAME...: the other representations, as --without takes them.
all_but() {
    gcvet list mruby --json |
        jq -r '.collectors[0].representations - $ARGS.positional | join(",")' --args "$@"
}

has_bug() {
    ! ("$probe" "$1" || exit) >/dev/null 2>&1
}

test_a_known_trace_fails_if_and_only_if_the_library_has_its_bug() {
    local trace bug
    for trace in "$known"/*.trace; do
        bug=$(basename "$trace")
        if ! has_bug "${bug%%.*}"; then
            exits 0 gcvet replay "$trace"
        elif [[ $known != *4 ]]; then # another build of mruby 4 may need other numbers in a trace
            exits 1 gcvet replay "$trace" --timeout 0.5
        fi
    done
}

test_fuzzing_finds_the_barrier_that_hash_replace_lacks() {
    has_bug hash-replace || return 0
    exits 1 gcvet fuzz mruby --seed 1 --runs 20000 --json --option roots=ivars \
        --without "fail,mode,$(all_but hash-values)"
    has "$(jq -r '.findings[0].trace' out)" 'via=3'
}

test_fuzzing_finds_that_registering_does_not_protect() {
    has_bug gc-register || return 0
    exits 1 gcvet fuzz mruby --seed 1 --runs 5000 --json --without "fail,mode,copy,$(all_but array)"
    has "$(jq -r '.findings[0].trace' out)" 'roots=registered'
}

test_nothing_is_found_away_from_the_known_bugs() {
    exits 0 gcvet fuzz mruby --seed 1 --runs 300 --json --option roots=ivars --without "$buggy"
    json '.collections > 1000 and (.rules | index("garbage-kept"))'
}

test_arrays_and_closures_survive_refused_memory() {
    exits 0 gcvet fuzz mruby --seed 1 --runs 200 --option starve=0 --option arena=0 \
        --option roots=ivars --option integers=integers \
        --without "mode,pin,deep-call,arguments,return,raise,break,fiber,$(
            all_but array shared-array struct range c-closure closure string shared-string
        )"
}

test_loaded_chunks_stay_whole_while_the_stack_does_not_move() {
    exits 0 gcvet fuzz mruby --seed 1 --runs 100 --option roots=ivars --max-heap 256K \
        --without "fail,mode,pin,deep-call,fiber,$(all_but source-chunk binary-chunk)"
}

test_every_representation_holds_and_lets_go_by_every_path() {
    local as via id=0 count paths
    read -r count paths < <(gcvet list mruby --json |
        jq -r '.collectors[0] | "\(.representations | length) \(.store_paths | length)"')
    for ((as = 0; as < count; as++)); do
        for ((via = 0; via < paths; via++)); do
            printf '%s\n' "new a slots=3 bytes=40 as=$as" 'new b' 'store a.0 b' 'new b' \
                "store a.2 b via=$via" 'drop b' collect "expect live @$((id + 2)) @$((id + 3))" \
                "store a.2 5 via=$via" collect "expect dead @$((id + 3))" 'drop a' collect \
                "expect dead @$((id + 1))"
            id=$((id + 3))
        done
    done >all.trace
    exits 0 gcvet replay all.trace --collector mruby --json --option integers=long-strings
    json '.skipped == 0 and .collections >= 825'
}

test_only_a_data_object_takes_a_destructor() {
    printf '%s\n' 'new a as=8' 'finalizer a' 'new b' 'finalizer b' 'drop a' collect \
        'expect dead @1' >given.trace
    exits 0 gcvet replay given.trace --collector mruby --json
    json '.skipped == 1 and (.rules | index("finalizer-missed"))'
}

test_the_plugin_passes_the_contract_check() {
    mkdir accepted # the check cannot be kept from registering its roots
    cp "$known"/*register*.trace accepted
    exits 0 gcvet check "$GCVET_BUILD/lib/gcvet/mruby.so" --runs 1 --json --max-heap 8M \
        --without "$buggy" --known accepted
    json '.results[0].contract.steps > 30'
}

run_tests
