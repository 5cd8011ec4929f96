#!/usr/bin/env bash
# The Lua adapter, on whichever Lua it was built for: fixed or not.

# shellcheck source=tests/adapters/probe.sh
source "$GCVET_SOURCE/tests/adapters/probe.sh"

representations=$(seq 0 23)
with_metatables='0 1 2 3 4 5 10 11 12 13 14 19 20 21'
paths=$(seq 0 16)

# What each known bug cannot do without. The adapter and the generator know none of this.
declare -A needs=(
    [all-weak-metatable]='--without weak-both,all-weak-metatable'
    [weak-newindex]='--without newindex-weak'
    [minor-debt]='--without generational --option start=small-steps'
    [dropped-finalizer]='--option starve=0'
    [shrinking-weak-table]='--option refuse-shrink=0'
    [shrinking-string-table]='--option refuse-shrink=0'
)
! grep -q '^version Lua 5.5' <<<"$bugs" || needs[shrinking-weak-table]='--option rehash=0'

# avoiding [BUG...]: sets `flags` to leave out what the library's bugs need, except for these.
avoiding() {
    local bug words
    flags=()
    for bug in "${!needs[@]}"; do
        if [[ " $* " != *" $bug "* ]] && has_bug "$bug"; then
            read -ra words <<<"${needs[$bug]}"
            flags+=("${words[@]}")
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
        exits 1 gcvet fuzz "$adapter" --seed "$seed" --runs 10000 --json --without large \
            "${flags[@]}"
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

# finds_known BUG FLAG...: the first finding is taken for the one that is stored under that name.
finds_known() {
    local bug=$1
    shift
    has_bug "$bug" || return 0
    exits 1 gcvet fuzz "$adapter" --seed 1 --runs 20000 --json --without large "${flags[@]}" "$@"
    exits 0 gcvet replay "$(jq -r '.findings[0].trace' out)" --known "$known" --json
    # shellcheck disable=SC2016
    json --arg bug "$bug" '.known[0].trace | contains($bug)'
}

test_fuzzing_finds_the_finalizer_that_is_dropped() {
    avoiding dropped-finalizer
    finds_known dropped-finalizer --option starve=1 --option thread=fresh --option aim=parts \
        --without weak,ephemeron,table,store,body
}

test_fuzzing_finds_the_freed_value_in_a_table_that_shrinks() {
    avoiding shrinking-weak-table shrinking-string-table
    finds_known shrinking-weak-table --option refuse-shrink=1 --option rehash=1 \
        --without mode,finalizer --option start=small-steps
}

test_fuzzing_finds_the_crash_as_the_table_of_strings_shrinks() {
    avoiding shrinking-weak-table shrinking-string-table minor-debt
    finds_known shrinking-string-table --option refuse-shrink=1 --option rehash=1 \
        --option start=generational --option auto=0 --without mode,weak,ephemeron,table,finalizer
}

test_fuzzing_finds_that_generational_mode_stops_collecting() {
    has_bug minor-debt || return 0
    avoiding minor-debt
    exits 1 gcvet fuzz "$adapter" --seed 1 --runs 50000 --json "${flags[@]}" \
        --option start=generational --option auto=1 --option ballast=0 --option favour=neither \
        --option rehash=0 --option thread=main --option interlude=allocate \
        --without source-chunk,binary-chunk,shared-upvalues,suspended-call,failed-call \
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
    ! grep -q '^version Lua 5.3' <<<"$bugs" || return 0
    avoiding minor-debt
    exits 0 gcvet fuzz "$adapter" --seed 1 --runs 400 --known "$known" "${flags[@]}" \
        --option start=generational
}

# The number of checks follows each step that freed something, so it shows any change of order.
# How far a probe of size goes depends on the speed of the machine.
test_a_seed_gives_the_same_run_whatever_the_addresses_and_the_time() {
    local padding counts=()
    avoiding
    for padding in '' "$(seq 2000)"; do
        PADDING=$padding exits 0 gcvet fuzz "$adapter" --seed 2 --runs 150 --json \
            --without large "${flags[@]}"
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
            for via in 0 1 2 3 4 5 6 $((8 + (as + request) % 9)); do
                printf 'fail %d times=2\nstore a.%d b via=%d\n' "$request" $((via % 3)) "$via"
                printf 'fail %d times=2\nput t %d b\n' "$request" "$via"
            done
            printf 'fail %d times=2\nresize a 40\ncollect\n' "$request"
        done
    done | passes
    json '.skipped > 200'
}

# A script reports a parcel that Lua has freed, and a chunk a name or a constant.
test_scripts_and_loads_survive_a_collection_at_every_turn() {
    local as via setting
    for setting in 'interlude=collect thread=fresh' 'interlude=step start=small-steps depth=5' \
        'squeeze=1 exact=0' 'rehash=1 piece=1 integers=long-strings start=eager'; do
        for as in 0 16 17 18 20 22 23; do
            for via in $(seq 8 16); do
                printf 'fail 1\nnew a as=%d\nnew b\nfail 1\nstore a.1 b via=%d\n' "$as" "$via"
                printf 'drop b\nstore a.0 7 via=%d\ncollect\n' "$via"
            done
        done | cat <(echo "option $setting") - | passes
        json '.skipped * 4 < .events'
    done
}

test_an_interlude_collects_in_the_middle_of_a_load_or_a_store() {
    local event
    for event in 'new a as=22' 'new a as=23' 'store a.0 1 via=12'; do
        printf 'option auto=0 interlude=collect\nnew a\nchurn 1\n%s\nexpect dead @2\n' "$event" |
            passes
        printf 'option auto=0\nnew a\nchurn 1\n%s\nexpect live @2\n' "$event" | passes
    done
}

test_a_finalizer_may_store_register_another_and_raise() {
    passes <<'END'
new keeper
new a
new b
finalizer a
finalizer b resurrect=self
body
  store keeper.0 self via=13
  finalizer self
  drop self
  raise
end
drop a
drop b
collect
expect finalized @2 @3
expect live @3
store keeper.0 nil
collect
collect
expect dead @2 @3
END
    json '.skipped == 0'
}

test_cancelling_is_declined_unless_garbage_may_be_kept() {
    local trace=$'new a\nfinalizer a\ncancel a\ndrop a\ncollect\ncollect\nexpect dead @1'
    passes <<<"$trace"
    json '.skipped == 1'
    passes <<<$'option exact=0\n'"$trace"
    json '.skipped == 0'
}

test_an_enumeration_goes_on_from_an_entry_that_was_removed() {
    passes <<'END'
table t weak=values
repeat 5
  new k
  put t k t
end
drop k
repeat 5
  next k v t
  remove t k
  collect
end
expect entries t 0
END
    json '.skipped == 0'
}

test_a_copy_that_is_refused_memory_leaves_its_target_as_it_was() {
    passes <<'END'
table from weak=keys
table to weak=keys
put to 9 9
put from 1 1
put from 2 2
put from 3 3
put from to 4
fail 2 times=2
copy-entry to from
expect entries to 1
copy-entry to from
expect entries to 4
END
    json '.skipped == 1'
}

test_an_entry_whose_key_is_immortal_lasts_until_it_is_retargeted() {
    local kind
    for kind in where=heap 'slots=0 where=outside' 'slots=0 where=outside as=6'; do
        passes <<END
immortal k bytes=5 $kind
new v
ephemeron e k v
drop k
drop v
collect
expect live @1 @2
new k
retarget e k 1
collect
expect dead @2
expect live @1
END
        json '.skipped == 0'
    done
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
