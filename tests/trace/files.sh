#!/usr/bin/env bash
# Traces as people save them, misspellings, and limits, through the command.
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

# It fails on its last line, so a result shows that every line was read and counted.
sample() {
    cat <<'END'
gcvet-trace 1
collector mark-sweep
option heap=64k
# café
new a slots=3
new b
store a.2 b # a → b
drop b
collect full
expect dead @2
END
}

reads_like_the_sample() {
    exits 1 gcvet replay --json "$@"
    json '.events == 6 and .collections == 1 and .findings[0].line == 10
          and .findings[0].rule == "expectation" and .findings[0].object == 2'
}

# saved_by COMMAND...: with and without the suffix that says that it is text.
saved_by() {
    sample | "$@" >saved.trace
    cp saved.trace saved
    reads_like_the_sample saved.trace
    reads_like_the_sample saved
}

marked() {
    printf '\xef\xbb\xbf'
    cat
}

as_windows_unicode() {
    marked | sed 's/$/\r/' | iconv -f UTF-8 -t "$1"
}

test_any_encoding_gives_the_same_result() {
    saved_by cat
    saved_by marked
    saved_by as_windows_unicode UTF-16LE
    saved_by as_windows_unicode UTF-16BE
    saved_by as_windows_unicode UTF-32LE
    saved_by iconv -f UTF-8 -t UTF-16LE
    saved_by iconv -f UTF-8 -t LATIN1//TRANSLIT
}

test_any_blanks_case_and_line_ends_give_the_same_result() {
    saved_by sed 's/$/\r/'
    saved_by tr '\n' '\r'
    saved_by tr ' ' '\t'
    saved_by sed 's/ /\xc2\xa0/g'
    saved_by sed 's/^/  /; s/=/ = /; s/$/ /'
    saved_by tr '[:lower:]' '[:upper:]'
    saved_by head -c -1
}

test_standard_input_and_odd_paths_give_the_same_result() {
    sample | reads_like_the_sample -
    sample | as_windows_unicode UTF-16LE | reads_like_the_sample -
    mkdir "my traces"
    sample >"my traces/it's #1.TRACE"
    reads_like_the_sample "my traces/it's #1.TRACE"
    reads_like_the_sample "my traces"
}

test_the_binary_form_replays_as_the_text_does() {
    local seed=$GCVET_SOURCE/tests/trace/seeds/every-event.trace
    grep -v '^expect' "$seed" >plain.trace
    exits 0 gcvet replay "$seed"
    exits 0 gcvet replay plain.trace --json
    jq -c '[.events, .skipped, .collections]' out >wanted
    exits 0 gcvet show plain.trace --encode encoded
    exits 0 gcvet replay encoded --collector mark-sweep --json
    json "[.events, .skipped, .collections] == $(<wanted)"
}

test_a_large_trace_is_a_few_records_and_comes_back_whole() {
    printf '%s\n' 'gcvet-trace 1' 'repeat 100000' '  list a 2000' '  new b bytes=1900000' end \
        'spawn b 70000' 'fill b -5000 from=66000' 'roots 5000' >large.trace
    exits 0 gcvet show large.trace --encode large
    lacks err warning
    (($(wc -c <large) == 13 * 16)) || fail "it has $(wc -c <large) bytes"
    exits 0 gcvet show large
    diff out large.trace >&2 || fail "it has changed"
}

test_encoding_keeps_an_option_or_warns_that_it_is_left_out() {
    printf 'option heap=1G\nnew a\n' >option.trace
    exits 0 gcvet show option.trace --encode encoded
    has err 'options need --collector'
    exits 0 gcvet show option.trace --encode encoded --collector copying
    lacks err warning
    exits 0 gcvet show encoded --collector copying
    has out heap=1G
    exits 0 gcvet show option.trace --encode encoded --collector hazard
    has err 'options that the collector has'
}

test_an_empty_file_gets_a_warning() {
    : >empty.trace
    exits 0 gcvet replay empty.trace
    has out 'warning[no-events]'
}

# refuses TEXT MESSAGE
refuses() {
    printf '%b' "$1" >bad
    exits 2 gcvet replay bad
    has err "$2"
}

# shellcheck disable=SC2016 # the backquotes are part of the messages
test_a_misspelling_gets_a_suggestion() {
    refuses 'new a\ncolect\n' 'bad:2: unknown event `colect`; did you mean `collect`?'
    refuses 'collector mark-swep\nnew a\n' 'did you mean `mark-sweep`?'
    has err 'bad:1:'
    refuses 'collector copying\noption haep=1M\nnew a\n' 'did you mean `heap`?'
    has err 'bad:2:'
    refuses 'new a\x1b\n' 'bad:1: control character 0x1b'
    echo 'new a' >good.trace
    exits 2 gcvet replay good.trace --collector generatoinal
    has err 'did you mean `generational`?'
    exits 2 gcvet replay good.trace --collector copying --option hep=1M
    has err 'did you mean `heap`?'
    exits 2 gcvet replay good.trace --colector copying
    has err 'did you mean `--collector`?'
}

# within MEGABYTES COMMAND...: a sanitizer reserves too much address space to be limited so.
within() {
    local megabytes=$1
    shift
    (
        [[ -n $sanitizers ]] || ulimit -v $((megabytes * 1024))
        ulimit -t 20
        "$@"
    )
}

test_a_huge_file_is_refused_unread() {
    truncate -s 100G huge.trace
    exits 2 within 64 gcvet replay huge.trace
    has err 'larger than the limit of 256 MiB'
}

test_endless_input_is_refused() {
    exits 2 within 900 gcvet replay - </dev/zero
    has err 'larger than the limit of 256 MiB'
}

test_a_long_line_is_refused() {
    head -c 10M /dev/zero | tr '\0' x >long.trace
    exits 2 within 128 gcvet replay long.trace
    has err 'long.trace:1: a line is limited to 65536 bytes'
}

test_too_many_events_are_refused_before_they_are_stored() {
    { yes step || true; } | head -n 10000001 >many.trace
    exits 2 within 256 gcvet replay many.trace
    has err 'many.trace:10000001: a trace is limited to 10000000 events'
    truncate -s 160000001 many
    exits 2 within 400 gcvet replay --binary many
    has err 'limited to 10000000 records'
}

test_a_short_trace_cannot_ask_for_endless_work() {
    refuses 'repeat 1M\nrepeat 1M\nstep\nend\nend\n' 'bad:3: a trace is limited to running'
    refuses 'repeat 1M\ntree t 20\nend\n' 'bad:2: a trace is limited to allocating'
    refuses 'new a slots=1G\n' 'from 0 to 16777216'
    printf 'collector copying\nnew a\nrepeat 2000000000\nend\n' >idle.trace
    exits 0 gcvet replay idle.trace --timeout 0.5
}

test_what_the_heap_cannot_hold_is_skipped_in_bounded_memory() {
    printf 'collector copying\nnew a slots=16M bytes=1G\nlist l 2000000000\n' >large.trace
    exits 0 within 128 gcvet replay large.trace
    has err 'large.trace:2: skipped: memory was refused'
    has err 'large.trace:3: skipped: memory was refused'
}

sanitizers=${1:-}
run_tests
