#!/usr/bin/env bash
# ci/fuzz --seconds, and the corpus that it keeps.

# shellcheck source=tests/engines/lib.sh
source "$(dirname "$0")/lib.sh"

campaign=("$GCVET_SOURCE/ci/fuzz" --prefix "$GCVET_BUILD" --state state)

file_count() {
    find "$1" -maxdepth 1 -type f ! -name '.*' 2>/dev/null | wc -l
}

has_inputs() {
    (($(file_count "$1") > 0))
}

# No process has the mark in its environment.
all_have_ended() {
    ! grep -qsaF "CAMPAIGN_MARK=$PWD" /proc/[0-9]*/environ
}

test_shards_share_out_the_collectors_and_end_with_reports() {
    local shard
    for shard in 1 2; do
        exits 0 "${campaign[@]}" --seconds 1 --engine builtin --shard $shard/2 copying satb hazard
        grep -o 'classname="[a-z]*"' state/junit.xml >>tested
        has state/summary.txt "shard $shard/2"
    done
    [[ $(sort tested | tr -d '\n') == 'classname="copying"classname="hazard"classname="satb"' ]] ||
        fail "the shards ran $(cat tested)"
    [[ $(grep -c '<testsuites>' state/junit.xml) == 1 ]] || fail "the reports are not merged"
    exits 2 "${campaign[@]}" --seconds 1 --shard 3/2
}

test_a_killed_campaign_leaves_no_process_and_loses_nothing() {
    local engine pid before corpus=state/corpus/copying
    for engine in libfuzzer afl; do
        rm -rf state
        CAMPAIGN_MARK=$PWD "${campaign[@]}" --seconds 600 --engine $engine --jobs 2 copying >out &
        pid=$!
        eventually has_inputs $corpus
        # shellcheck disable=SC2046 # the script's one child, which is gcvet
        kill -KILL $(cat /proc/$pid/task/$pid/children) $pid
        wait $pid 2>/dev/null || true
        eventually all_have_ended
        before=$(file_count $corpus)
        compgen -G "$corpus/.gcvet-work-*" >/dev/null || fail "the run was not cut short"

        exits 0 gcvet fuzz copying --engine $engine --corpus $corpus --runs 1
        (($(file_count $corpus) >= before)) || fail "the corpus shrank"
        ! compgen -G "$corpus/.gcvet-work-*" >/dev/null || fail "the killed run was not recovered"
        [[ -z $(find $corpus -type f ! -name '.*' -printf '%s\n' | awk '$1 % 16 || !$1') ]] ||
            fail "an input is half-written"
    done
}

test_a_crash_that_a_killed_run_had_not_filed_is_reported_by_the_next() {
    blit_trace blit.trace
    mkdir -p corpus/.gcvet-work-killed/crashes
    gcvet show blit.trace --collector "$faulty" \
        --encode corpus/.gcvet-work-killed/crashes/crash-1 >/dev/null
    FAULTS=blit exits 1 gcvet fuzz "$faulty" --engine libfuzzer --corpus corpus --json
    json '.runs == 0'
    every_finding_has blit
}

test_a_finding_that_cannot_be_saved_is_still_printed() {
    mkdir state
    touch state/findings
    FAULTS=store exits 1 "${campaign[@]}" --seconds 2 --engine builtin --seed 1 "$faulty"
    has err 'a finding is not saved'
    has out via=1
    has state/junit.xml '<failure'
}

test_a_full_disk_or_an_unusable_corpus_is_an_error() {
    exits 2 gcvet fuzz copying --engine libfuzzer --runs 1 --junit /dev/full
    has err 'No space left on device'
    touch corpus
    exits 2 gcvet fuzz copying --engine libfuzzer --corpus corpus/copying
    has err 'cannot make the folder corpus/copying'
}

test_merge_keeps_what_adds_coverage_and_never_removes_a_named_file() {
    mkdir corpus found
    printf 'new a\ncollect\n' >corpus/mine.trace
    printf 'new x\ncollect # the same\n' >found/same.trace
    printf 'new a\nweak w a\ncollect\n' >found/weak.trace
    store_trace found/failing.trace
    export FAULTS=store
    exits 0 gcvet merge "$faulty" corpus found --text --json
    json '. == {considered: 4, kept: 2, added: 1, removed: 0}'
    grep -q '^weak' corpus/????????????????.trace || fail "the new input is not kept"

    cp found/weak.trace corpus/weak.trace
    exits 0 gcvet merge "$faulty" corpus --json
    json '.removed == 1'
    [[ $(echo corpus/*) == 'corpus/mine.trace corpus/weak.trace' ]] || fail "it kept $(ls corpus)"
}

test_a_corpus_may_come_in_an_archive() {
    store_trace found/store.trace
    tar czf found.tgz found
    FAULTS=store exits 1 gcvet fuzz "$faulty" --engine libfuzzer --corpus found.tgz --runs 1 --json
    json '.error == null'
    exits 0 gcvet merge "$faulty" corpus found.tgz --json
    json '.added == 1'
    exits 2 gcvet merge "$faulty" found.tgz
    has err 'does not write to an archive'
}

test_merge_changes_nothing_if_the_target_keeps_dying() {
    mkdir corpus found
    printf 'new a\ncollect\n' >found/plain.trace
    printf 'new a\nweak w a\ncollect\n' >found/weak.trace
    exits 0 gcvet merge "$faulty" corpus found
    ls corpus >before
    FAULTS=target-is-killed exits 3 gcvet merge "$faulty" corpus
    has err 'the fuzz target died on 2 of 2 inputs'
    FAULTS=target-exits-at-once exits 3 gcvet merge "$faulty" corpus
    has err 'does not start'
    diff before <(ls corpus)
    FAULTS=reserve exits 0 gcvet merge "$faulty" corpus --json
    json '.kept == 2'
}

test_a_replay_that_the_sanitizers_never_saw_is_an_error() {
    echo 'new a' >plain.trace
    local fault
    for fault in target-exits-at-once target-creates-nothing; do
        FAULTS=$fault exits 2 gcvet replay plain.trace --collector "$faulty" --sanitize --json
        json '.verdict == "error" and (.error | contains("sanitizers"))'
    done
}

run_tests
