#!/usr/bin/env bash
# The command as its users see it: flags, exit status, JSON, JUnit and saved files.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"

faulty=$GCVET_BUILD/tests/faulty.so
broken=("$faulty" --option fault=hides-roots --seed 1)

# refuses MESSAGE ARGUMENT...
refuses() {
    exits 2 gcvet "${@:2}"
    has err "$1"
}

test_every_command_has_help_and_a_section_in_the_manual() {
    local command flag commands
    exits 0 gcvet --help
    commands=$(sed -n 's/^  \([a-z]\+\) .*/\1/p' out)
    [[ $commands == *replay* ]] || fail "no commands are listed"
    for command in $commands; do
        exits 0 gcvet "$command" --help
        has out "usage: gcvet $command"
        grep -qF "gcvet $command" "$GCVET_SOURCE/docs/command.md" || fail "undocumented: $command"
        while read -r flag; do
            grep -rqF -- "$flag" "$GCVET_SOURCE/docs" || fail "undocumented: $command $flag"
        done < <(sed -n 's/^  \(--[a-z-]\+\).*/\1/p' out)
    done
}

test_bad_usage_is_named() {
    # shellcheck disable=SC2016 # the backquotes are the message's own
    {
        refuses 'did you mean `replay`?' repaly x
        refuses 'did you mean `copying`?' fuzz copyng
        refuses 'did you mean `--seconds`?' fuzz copying --secnods 1
        refuses 'in full, as `--seconds`' fuzz copying --sec 1
        refuses '`--runs` needs a value' fuzz copying --runs
        refuses '`--runs` takes a whole number' fuzz copying --runs -1
        refuses '`--seconds` takes a number' fuzz copying --seconds nan
        refuses 'did you mean `heap`?' fuzz copying --option hep=1M
        refuses 'did you mean `finalizer`?' fuzz copying --without weak,finaliser
        refuses 'did you mean `resurrect`?' fuzz copying --without alloc,resurect
        refuses 'did you mean `overlap`?' explain overlaps
        refuses 'unexpected `more`' fuzz copying more
    }
    refuses 'the usage is' shrink
    refuses 'missing.so' fuzz ./missing.so
    refuses 'missing.trace: cannot open it' replay missing.trace
    mkdir empty
    refuses 'no traces' replay empty
    exits 2 gcvet fuzz copyng --json
    json '.error | contains("copyng")'
}

test_a_typo_is_an_error_with_its_file_and_line() {
    printf 'new a\n\nstroe a.0 a\n' >typo.trace
    refuses 'typo.trace:3: ' replay typo.trace
    printf 'collector nonesuch\nnew a\n' >other.trace
    refuses 'other.trace:1: there is no collector' replay other.trace
}

test_one_bad_file_does_not_stop_the_rest() {
    mkdir traces
    echo 'nwe a' >traces/1.trace
    echo 'new a' >traces/2.trace
    exits 2 gcvet replay traces --collector copying
    has out "pass: traces/2.trace"
}

test_a_trace_that_needs_a_missing_operation_is_unsupported() {
    exits 2 gcvet replay - --collector copying --json <<<$'new a\npin a'
    json '.verdict == "unsupported" and (.results[0].reason | contains("line 2"))'
}

test_list_gives_each_collectors_capabilities() {
    exits 0 gcvet list --json
    json '.collectors[] | select(.name == "generational") | .capabilities | index("minor")'
    json '.collectors[] | select(.name == "copying") | .capabilities | index("minor") | not'
    exits 0 gcvet list generational
    has out "nursery=64K"
}

test_a_seed_and_a_count_mean_the_same_traces_with_any_number_of_jobs() {
    local figures='[.verdict, .runs, .events, .skipped, .collections]'
    exits 0 gcvet fuzz generational --seed 5 --runs 200 --json
    json '.runs == 200 and .events > 5000 and .seed == 5 and .findings == []'
    local once
    once=$(jq -c "$figures" out)
    exits 0 gcvet fuzz generational --seed 5 --runs 200 --jobs 3 --json
    json "$figures == $once"
    exits 0 gcvet fuzz generational --seed 6 --runs 200 --json
    json "$figures != $once"
}

test_shrinking_keeps_to_a_fixed_option_and_to_what_is_left_out() {
    UNRULY=forget exits 1 gcvet fuzz "$GCVET_BUILD/tests/supervise/unruly.so" --option heap=24K \
        --without inline --seed 1 --runs 100
    has findings/*.trace 'option heap=24K'
    has findings/*.trace 'as=1'
}

test_check_passes_every_reference_collector_and_ends_in_a_table() {
    exits 0 gcvet check --runs 100 --without large
    local name
    for name in $(gcvet list --json | jq -r '.collectors[] | select(.origin == "reference").name'); do
        grep -qE "^$name .* pass$" out || fail "no row for $name"
    done
    has out "rules in force: live-reclaimed"
    [[ ! -e findings ]] || fail "a clean run made a folder"
}

test_a_finding_is_saved_with_all_that_it_needs_to_replay() {
    exits 1 gcvet fuzz "${broken[@]}" --out "my findings/it's" --json
    json '.verdict == "fail" and (.findings[0] | .events == 2 and .seconds >= 0 and .message != "")'
    local trace
    trace=$(jq -r '.findings[0].trace' out)
    has "$trace" "gcvet-trace 1"
    has "$trace" "collector ../"
    has "$trace" "option fault=hides-roots"
    exits 1 gcvet replay "$trace"
    exits 1 bash -c "$(sed -n 's/^  replay: //p' out)"
    has out "error[live-reclaimed]"
}

test_a_finding_that_cannot_be_saved_is_still_printed_whole() {
    touch file
    exits 1 gcvet fuzz "${broken[@]}" --out file/findings
    has err "a finding is not saved: file/findings/"
    has out "| gcvet-trace 1"
    has out "| collect"
}

test_shrink_keeps_the_original_and_the_users_names() {
    printf '%s\n' 'new junk' 'repeat 3' 'churn 9' 'end' 'new kept slots=7' 'drop junk' 'collect' \
        'expect live @1' 'new later' >long.trace
    cp long.trace copy
    exits 1 gcvet shrink long.trace --collector "$faulty" --option fault=hides-roots --json
    json '.findings[0] | .events == 2 and .unshrunk_events == 7'
    grep -qE '^new (junk|kept) +#' "$(jq -r '.findings[0].trace' out)" || fail "not the plainest"
    cmp long.trace copy
    exits 0 gcvet shrink - --collector copying <<<'new a'
    has err "nothing to shrink"
}

test_a_finding_in_the_binary_form_comes_back_as_text() {
    printf '%s\n' 'new a' 'new b' 'store a.0 b' 'collect' >t.trace
    exits 0 gcvet show t.trace --encode crash-1
    exits 0 gcvet show crash-1
    has out "store a.0 b"
    exits 1 gcvet replay crash-1 --collector "$faulty" --option fault=hides-roots --json
    json '.findings[0] | .events == 2 and (.trace | endswith(".trace"))'
}

test_names_stay_text_in_junit_and_json() {
    local name=$'<a & "b">\xff.trace'
    printf 'new a\ncollect # ]]> <x>\n' >"$name"
    exits 1 gcvet replay "$name" --collector "$faulty" --option fault=hides-roots --junit j.xml --json
    json '.findings[0].trace | startswith("<a & \"b\">")'
    [[ $(xmllint --xpath 'string(//failure/@type)' j.xml) == live-reclaimed ]] || fail "no failure"
    [[ $(xmllint --xpath 'string(//failure)' j.xml) == *']]> <x>'* ]] || fail "the comment is lost"
}

test_colour_and_progress_are_for_terminals_only() {
    exits 1 gcvet fuzz "${broken[@]}"
    lacks out $'\033'
    [[ ! -s err ]] || fail "progress went to a file"
    local command
    command="gcvet fuzz $(printf '%q ' "${broken[@]}")"
    TERM=xterm NO_COLOR='' exits 1 script -qec "$command" /dev/null </dev/null
    has out $'\033[1;31merror'
    has out "shrinking"
    TERM=xterm NO_COLOR=1 exits 1 script -qec "$command" /dev/null </dev/null
    lacks out $'\033[1'
}

# Prints the id of a worker of the process, once it has one.
worker_of() {
    local child=
    until [[ -n $child ]]; do
        read -r child _ <"/proc/$1/task/$1/children" || true
    done
    echo "$child"
}

test_a_campaign_that_is_told_to_stop_reports_what_it_did() {
    gcvet fuzz copying --seconds 600 --json >out &
    worker_of $! >/dev/null
    kill -TERM $!
    wait $!
    json '.verdict == "pass"'
}

test_a_killed_supervisor_leaves_no_worker() {
    gcvet fuzz copying --seconds 600 &
    local worker tries=0
    worker=$(worker_of $!)
    kill -KILL $!
    wait $! 2>/dev/null || true
    while grep -qE '^State:\s+[RSD]' "/proc/$worker/status" 2>/dev/null; do
        ((++tries < 600)) || fail "worker $worker lives on"
        sleep 0.1
    done
}

run_tests
