# shellcheck shell=bash
# The mruby adapter. Its argument is the probe, which says whether the library has a known bug.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

probe=$1
known=$GCVET_SOURCE/corpus/known/mruby

has_bug() {
    ! ("$probe" "$1" || exit) >/dev/null 2>&1
}

test_a_known_trace_fails_if_and_only_if_the_library_has_its_bug() {
    local trace bug
    for trace in "$known"/*.trace; do
        bug=$(basename "$trace")
        if has_bug "${bug%%.*}"; then
            exits 1 gcvet replay "$trace" --timeout 0.5
        else
            exits 0 gcvet replay "$trace"
        fi
    done
}

test_fuzzing_finds_the_barrier_that_hash_replace_lacks() {
    has_bug hash-replace || return 0
    exits 1 gcvet fuzz mruby --seed 1 --runs 20000 --json \
        --without "fail,mode,$(gcvet list mruby --json |
            jq -r '.collectors[0].representations - ["hash-values"] | join(",")')"
    has "$(jq -r '.findings[0].trace' out)" 'via=3'
}

test_nothing_is_found_away_from_the_known_bugs() {
    exits 0 gcvet fuzz mruby --seed 1 --runs 300 --without fail,copy,mode --json
    json '.collections > 1000 and (.rules | index("garbage-kept"))'
}

test_arrays_and_closures_survive_refused_memory() {
    exits 0 gcvet fuzz mruby --seed 1 --runs 200 \
        --without "mode,pin,$(gcvet list mruby --json | jq -r '.collectors[0].representations -
            ["array", "shared-array", "struct", "range", "c-closure", "closure"] | join(",")')"
}

test_every_representation_holds_and_lets_go_by_every_path() {
    local as via id=0 count
    count=$(gcvet list mruby --json | jq '.collectors[0].representations | length')
    for ((as = 0; as < count; as++)); do
        for via in 0 1 2 3 4; do
            printf '%s\n' "new a slots=3 as=$as" 'new b' "store a.2 b via=$via" 'drop b' collect \
                "expect live @$((id + 2))" "store a.2 5 via=$via" collect \
                "expect dead @$((id + 2))" 'drop a' collect "expect dead @$((id + 1))"
            id=$((id + 2))
        done
    done >all.trace
    exits 0 gcvet replay all.trace --collector mruby --json
    json '.skipped == 0 and .collections >= 255'
}

test_the_plugin_passes_the_contract_check() {
    exits 0 gcvet check "$GCVET_BUILD/lib/gcvet/mruby.so" --runs 1 --without fail,copy,mode --json \
        --max-heap 8M
    json '.results[0].contract.steps > 30'
}

run_tests
