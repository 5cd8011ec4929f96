#!/usr/bin/env bash
# The Lua adapter, on whichever Lua it was built for: fixed or not.

# shellcheck source=tests/adapters/probe.sh
source "$GCVET_SOURCE/tests/adapters/probe.sh"

representations=$(seq 0 23)
with_metatables='0 1 2 3 4 5 10 11 12 13 14 19 20 21'
paths=$(seq 0 16)

# What each known bug cannot do without. The adapter and the generator know none of this.
declare -A needs=(
    [all-weak-metatable]='weak-both,all-weak-metatable'
    [weak-newindex]=newindex-weak
    [minor-debt]=generational
)

# avoiding [BUG]: sets `flags` to leave out what the library's bugs need, except for this one.
avoiding() {
    local bug
    flags=(--option starve=0 --option refuse-shrink=0)
    for bug in "${!needs[@]}"; do
        if [[ $bug != "${1:-}" ]] && has_bug "$bug"; then
            flags+=(--without "${needs[$bug]}")
            [[ $bug != minor-debt ]] || flags+=(--option start=small-steps)
        fi
    done
}

# finds BUG RULE TEXT SEED...: from nothing, if the library has it; otherwise nothing is found.
finds() {
    local bug=$1 rule=$2 text=$3 seed
    shift 3
    avoiding "$bug"
    if ! has_bug "$bug"; then
        exits 0 gcvet fuzz "$adapter" --seed "$1" --runs 300 "${flags[@]}"
        return
    fi
    for seed; do
        exits 1 gcvet fuzz "$adapter" --seed "$seed" --runs 10000 --json "${flags[@]}"
        # shellcheck disable=SC2016
        json --arg rule "$rule" --arg text "$text" \
            '.findings[0] | .rule == $rule and (.message | contains($text)) and .events <= 15'
        exits 1 gcvet replay "$(jq -r '.findings[0].trace' out)"
        has out "error[$rule]"
    done
}

test_fuzzing_finds_the_metatable_that_an_all_weak_table_loses() {
    finds all-weak-metatable live-reclaimed 'the metatable of' 1 2 3
}

test_fuzzing_finds_the_table_that_is_freed_during_a_store() {
    finds weak-newindex memory-error 'after freeing it' 1 2 3
}

test_fuzzing_finds_that_generational_mode_stops_collecting() {
    has_bug minor-debt || return 0
    avoiding minor-debt
    exits 1 gcvet fuzz "$adapter" --seed 1 --runs 50000 --json "${flags[@]}" \
        --option start=generational --option auto=1 --option ballast=0 \
        --without mode,weak,ephemeron,table,finalizer,fail,store,load,blit,resize
    json '.findings[0] | .rule == "unbounded-garbage" and .events <= 15'
}

# Lua frees nothing while the data is alive, so nothing makes gcvet look at the heap then.
test_live_data_that_no_check_saw_still_counts_towards_the_peak() {
    printf '%s\n' 'new a bytes=300000' 'drop a' 'churn 400 bytes=500' >object.trace
    printf '%s\n' 'list a 20 bytes=16000' 'drop a' 'churn 1000 bytes=100' >list.trace
    exits 0 gcvet replay object.trace list.trace --collector "$adapter"
}

# In both traces, something else is lost before the metatable is.
test_other_symptoms_of_a_known_bug_are_taken_for_it() {
    grep -qx 'version Lua 5.4.4' <<<"$bugs" && has_bug all-weak-metatable || return 0
    printf '%s\n' 'option start=small-steps' 'table a weak=both slots=1' 'step 4' \
        'store a.0 nil via=1' step 'ephemeron a a 0' step >key.trace
    printf '%s\n' 'option start=small-steps' 'table a weak=values' 'new b as=14' 'set c b' \
        'step 6' 'new b' 'put a 0 b' 'store c.0 b via=2' 'drop b' 'new b as=7' >value.trace
    exits 1 gcvet replay key.trace value.trace --collector "$adapter" --json
    json '.findings[0].rule == "weak-not-cleared"'
    exits 0 gcvet replay key.trace value.trace --collector "$adapter" --known "$known" --json
    json '[.known[].count] | add == 2'
}

test_fuzzing_finds_nothing_else() {
    avoiding
    exits 0 gcvet fuzz "$adapter" --seed 1 --runs 600 --json "${flags[@]}"
    json '.skipped * 10 < .events and .collections > 0'
}

test_generational_mode_has_no_bug_but_the_known_ones() {
    grep -q '^version Lua 5.4' <<<"$bugs" || return 0
    avoiding minor-debt
    exits 0 gcvet fuzz "$adapter" --seed 1 --runs 400 --known "$known" "${flags[@]}" \
        --option start=generational
}

# The number of checks follows each step that freed something, so it shows any change of order.
test_a_seed_gives_the_same_run_whatever_the_addresses_and_the_time() {
    local padding counts=()
    avoiding
    for padding in '' "$(seq 2000)"; do
        PADDING=$padding exits 0 gcvet fuzz "$adapter" --seed 2 --runs 150 --json "${flags[@]}"
        counts+=("$(jq -c '[.events, .skipped, .collections, .checks]' out)")
    done
    [[ ${counts[0]} == "${counts[1]}" ]] || fail "the runs differ: ${counts[*]}"
}

test_every_representation_holds_what_every_path_stores_and_no_more() {
    local as via slots id=0
    for as in $representations; do
        for via in $paths; do
            for slots in 1 20 300; do
                echo "new a slots=$slots bytes=$((via % 2 * 9)) as=$as"
                printf 'new b\nstore a.%d b via=%d\n' $((slots - 1)) "$via"
                printf 'drop b\ncollect\nexpect live @%d\n' $((id + 2))
                printf 'store a.%d 7 via=%d\n' $((slots - 1)) "$via"
                printf 'collect\nexpect dead @%d\n' $((id + 2))
                printf 'drop a\ncollect\nexpect dead @%d\n' $((id + 1))
                id=$((id + 2))
            done
        done
    done | passes
    json '.skipped == 0'
}

test_an_operation_that_is_refused_memory_changes_nothing() {
    local as via request
    for as in $representations; do
        for request in 1 2 3 4 5 6; do
            printf 'fail %d times=2\nnew a slots=3 bytes=8 as=%d\n' "$request" "$as"
            printf 'churn 8\nnew a slots=3 as=%d\nnew b\ntable t weak=keys as=%d\n' "$as" "$as"
            for via in 0 1 2 3 4 5 6; do
                printf 'fail %d times=2\nstore a.%d b via=%d\n' "$request" $((via % 3)) "$via"
                printf 'fail %d times=2\nput t %d b\n' "$request" "$via"
            done
            printf 'fail %d times=2\nresize a 40\ncollect\n' "$request"
        done
    done | passes
    json '.skipped > 200'
}

test_finalizers_run_once_in_reverse_and_may_resurrect() {
    local as id=0
    for as in $with_metatables; do
        printf 'new a as=%d\nnew b as=%d\n' "$as" "$as"
        printf 'finalizer a resurrect=r do=alloc\nfinalizer b resurrect=r do=collect\n'
        printf 'drop a\ndrop b\ncollect\nexpect root r @%d\n' $((id + 1))
        # A new metatable must not register it again.
        printf 'store r.0 1 via=1\ndrop r\ncollect\nexpect dead @%d @%d\n' $((id + 1)) $((id + 2))
        id=$((id + 2))
    done | passes
    json '.skipped == 0'
}

test_a_second_finalizer_is_declined() {
    printf 'new a\nfinalizer a\nfinalizer a\ndrop a\ncollect\nexpect finalized @1\n' | passes
    json '.skipped == 1'
}

test_short_references_lapse_before_a_finalizer_and_long_ones_after() {
    passes <<'END'
new a
weak short a
weak long a kind=long
finalizer a resurrect=a
drop a
collect
expect entries short 0
expect entries long 1
drop a
collect
expect entries long 0
END
}

test_finalizers_run_although_memory_is_refused() {
    passes <<'END'
repeat 30
new a
finalizer a do=alloc
end
drop a
fail 1 times=1000
collect
expect finalized @1 @15 @30
END
}

test_garbage_stays_until_automatic_collection_restarts() {
    passes <<'END'
mode 3
churn 5000
expect live @1
mode 4
churn 5000
expect dead @1
END
}

run_tests
