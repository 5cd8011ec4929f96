# shellcheck shell=bash
# `gcvet check` on adapters that newcomers write, right and wrong.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

exact=-DPROMISES=GCVET_EXACT
moving='-DPROMISES=(GCVET_EXACT|GCVET_MOVING)'
reporting='-DPROMISES=(GCVET_EXACT|GCVET_REPORTS_RECLAIMED)'

# The sanitized command would otherwise take a missing `destroy` for gcvet's own leak.
export ASAN_OPTIONS=detect_leaks=0

build() {
    cc -shared -fPIC -I "$GCVET_SOURCE/collectors/include" "$GCVET_SOURCE/tests/package/naive.c" \
        -o naive.so "$@"
}

passes() {
    build -DDESTROYS "$@"
    exits 0 gcvet check ./naive.so --runs 150 --max-heap 2M --json
    json '.results[0].contract.steps >= 10 and .collections > 100'
}

# reports RULE WORDS FAULT [FLAG...]: the flags default to a full adapter's.
reports() {
    local rule=$1 words=$2 fault=$3
    shift 3
    (($# > 0)) || set -- -DWALKS -DBRACKETS "$exact"
    build "-DFAULT=\"$fault\"" "$@"
    exits 1 gcvet check ./naive.so
    has out "error[$rule]"
    has out "$words"
    lacks out 'keeps to the contract'
}

test_the_six_required_operations_suffice() {
    passes "$exact"
    local steps
    steps=$(jq '.results[0].contract.steps' out)
    build
    exits 0 gcvet check ./naive.so --runs 150 --max-heap 2M --json
    # With no `destroy`, the two steps with a second instance are left out.
    json ".results[0].contract.steps == $steps - 2 and .collections > 100"
}

test_a_collector_need_not_report_its_collections() {
    passes -DWALKS "$exact"
    passes "$reporting"
}

test_a_moving_collector_passes_with_or_without_a_walk() {
    passes -DMOVES "$moving"
    passes -DMOVES -DWALKS -DBRACKETS "$moving"
}

test_a_collector_may_decline_shapes_and_integers() {
    passes -DPAIRS_ONLY -DWALKS "$exact"
    json '.skipped > 0'
}

test_a_pass_ends_with_what_the_adapter_could_add() {
    build
    exits 0 gcvet check ./naive.so --without large --runs 10
    sed -n '/keeps to the contract/,$p' out >ending
    has ending 'host->begin'
    has ending garbage-kept
    has ending 'add_finalizer'
    has ending locate

    build -DWALKS -DBRACKETS "$exact"
    exits 0 gcvet check ./naive.so --without large --runs 10 --json
    json '[.results[0].contract.optional[].add] | index("add_finalizer") and (index("walk") | not)'
    lacks out 'host->begin'
}

test_a_table_that_cannot_be_used_is_bad_input() {
    build -DOTHER_SYMBOL
    exits 2 gcvet check ./naive.so
    has err 'does not export'
    build -DNO_PEEK
    exits 2 gcvet check ./naive.so
    has err "lacks the operation \`peek\`"
    build -DABI=99
    exits 2 gcvet check ./naive.so
    has err 'ABI version 99'
}

test_an_adapter_that_does_nothing_does_not_pass() {
    local fault
    for fault in no-instance refuses declines-stores; do
        build "-DFAULT=\"$fault\""
        exits 2 gcvet check ./naive.so --json
        json '.verdict == "unsupported"'
    done
}

test_a_crash_before_any_collection_names_the_operation() {
    reports contract "\`create\` does not return" create-aborts
    reports contract "\`store\` does not return" follows-nil
}

test_a_wrong_view_of_a_new_object_is_the_adapters_mistake() {
    reports contract 'does not give back the tag' no-tag
    reports contract 'is not nil' dirty-slots
    reports contract 'memory of their own' payload-on-slots
    reports contract extent_bytes extent-too-large
    reports contract "\`walk\` leaves out an object" walk-stops-short
}

test_locate_is_tried_as_walk_is() {
    build -DDESTROYS -DLOCATES -DREALLOCATES "$exact"
    exits 0 gcvet check ./naive.so --without large --runs 10 --max-heap 256K --json
    json '[.results[0].contract.optional[].add] | index("allocate_immortal")
        and all(IN("walk", "locate", "reallocate") | not)'
    reports contract "\`locate\` does not return" locate-aborts -DLOCATES
    reports contract "\`locate\` does not find an object" locate-stops-short -DLOCATES
    reports live-reclaimed 'seems to collect inside' skips-last-root -DSLACK=0 -DLOCATES
}

test_a_reallocation_that_changes_its_object_is_named() {
    reports contract "not the same after \`reallocate\`" reallocation-drops-payload -DREALLOCATES
}

test_a_store_that_does_not_read_back_is_the_adapters_mistake() {
    reports contract 'a store does not read back' wrong-slot
    reports contract 'a store of an integer' drops-integers
}

test_unpaired_brackets_are_the_adapters_mistake() {
    reports contract "with no \`begin\`" no-begin
    reports contract "with no \`end\`" no-end
}

test_a_broken_promise_is_named() {
    reports contract GCVET_EXACT never-frees
    reports contract GCVET_KEEPS_CYCLES keeps-cycles
    reports contract GCVET_MOVING '' -DMOVES
    reports contract GCVET_REPORTS_RECLAIMED silent-reclaim "$reporting"
    reports contract GCVET_REPORTS_RECLAIMED silent-reclaim "$reporting" -DWALKS
}

test_state_that_outlives_an_instance_is_the_adapters_mistake() {
    reports contract 'a second instance' '' -DKEEPS_OLD_HEAP -DDESTROYS -DWALKS
    has out "leave out \`destroy\`"
}

test_a_failure_of_the_simplest_collection_points_at_the_roots() {
    reports live-reclaimed 'host->root_count' old-root-count
    reports crash 'that are references' traces-integers
    reports wrong-edge 'update them if it moves' roots-not-updated -DMOVES -DWALKS "$moving"
}

test_a_collectors_bug_keeps_its_rule_and_replays() {
    reports live-reclaimed 'a -> @1 slot 0 -> @2' skips-first-slot
    lacks out adapter
    exits 1 gcvet replay findings
    has out 'error[live-reclaimed]'
}

test_a_bug_in_an_unreported_collection_is_not_the_adapters_mistake() {
    reports live-reclaimed 'seems to collect inside' skips-last-root -DSLACK=0 -DWALKS
    reports live-reclaimed "before \`allocate\` returned it" collects-late -DWALKS
    reports live-reclaimed "before \`allocate\` returned it" collects-late "$exact"
    exits 1 gcvet fuzz ./naive.so --seed 1 --runs 200 --without collect
    lacks out 'error[contract]'
    passes -DSLACK=0 -DWALKS "$exact"
}

test_an_adapter_that_reports_no_collections_is_still_blamed_for_its_own_mistakes() {
    reports contract "\`walk\` leaves out an object" walk-stops-short -DWALKS
    reports contract 'a store does not read back' wrong-slot -DWALKS
    reports contract 'does not give back the tag' no-tag -DWALKS
}

test_with_no_walk_a_bug_is_found_and_a_walk_is_suggested() {
    build '-DFAULT="skips-first-slot"'
    exits 1 gcvet check ./naive.so
    lacks out 'error[contract]'
    has out "no \`walk\`"
}

test_a_collector_too_slow_to_finish_a_trace_still_stops_in_time() {
    build '-DFAULT="slow"'
    exits 0 timeout 60 gcvet fuzz ./naive.so --seconds 0.1 --seed 1 --json
    json '.runs == 1'
}

run_tests
