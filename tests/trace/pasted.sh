#!/usr/bin/env bash
# Traces and programs as they arrive in reports, issues and mails.
# shellcheck source=tests/lib.sh disable=SC2016 # the backquotes are Markdown's
source "$GCVET_SOURCE/tests/lib.sh"

# It fails on its last line, and only if every other has run.
sample() {
    printf '%s\n' 'gcvet-trace 1' 'collector copying' 'new a' 'new b' 'store a.0 b' 'drop b' \
        'collect' 'expect dead @2'
}

report_of() {
    exits 1 gcvet replay "$1"
    cp out report
}

# reads FILE: it runs as the sample does, and the finding is on the right line of the file.
reads() {
    exits 1 gcvet replay "$1" --collector copying --json
    json --argjson line "$(grep -an 'expect dead' "$1" | head -n 1 | cut -d: -f1)" \
        '.events == 6 and .findings[0].rule == "expectation" and .findings[0].line == $line'
    lacks err warning
}

# refuses FILE MESSAGE
refuses() {
    exits 2 gcvet replay "$1"
    has err "$2"
}

fenced() {
    printf 'The collector loses an object when I\ncollect twice. Also, the\ncollector is slow.\n\n'
    printf '```sh\ngcvet replay a.trace\n```\n\n# The trace\n\n%s\n' "${1:-\`\`\`}"
    cat
    printf '%s\n\nThanks!\n' "${2:-\`\`\`}"
}

test_a_report_is_read_whole_or_in_part() {
    sample >a.trace
    report_of a.trace
    reads report
    grep ' | ' report >gutter.trace
    reads gutter.trace
    sed 's/^ *//' gutter.trace >trimmed
    reads trimmed
    sed 's/^ *8 |.*/> &\n     | ^^^^^^/; s/^ *5 |.*/&\n     | ^ here/' report >marked
    reads marked
    sed 's/^/2024-05-06T07:08:09.1234567Z /' report >ci.log
    reads ci.log
    sed 's/^ *[0-9]* | /\x1b[1;34m&\x1b[0m/; s/^error/\x1b[1;31m&\x1b[0m/' report >coloured
    reads coloured
    fenced <report >issue.md
    reads issue.md
}

test_a_fence_is_read_however_it_is_placed() {
    sample | fenced >plain.md
    reads plain.md
    sample | fenced '~~~~ trace' '~~~~' >tildes.trace
    reads tildes.trace
    sed 's/^/    /' plain.md >indented
    reads indented
    sed 's/^/> > /; s/$/\r/' plain.md >quoted
    reads quoted
    sample | sed 's/^/   /' | fenced '1. ```text' '   ```' >listed
    reads listed
    { echo 'On Monday you wrote:' && sample | sed 's/^/> /'; } >mail
    reads mail
    sample >a.trace
    report_of a.trace
    { cat plain.md && fenced <report; } >both.md
    reads both.md
}

test_an_error_points_into_the_file() {
    sample | sed 's/^drop/dorp/' | fenced >issue.md
    refuses issue.md "issue.md:$(grep -n dorp issue.md | cut -d: -f1): unknown event \`dorp\`"
    printf 'error[crash]: it crashed\n   3 | new a\n   4 | colect\n' >report
    refuses report 'report:3: unknown event `colect`'
}

test_an_excerpt_never_passes_as_whole() {
    { sample | head -n 3 && printf 'collect\n%.0s' {1..40} && printf 'new c\nexpect dead @2\n'; } >long.trace
    report_of long.trace
    refuses report 'report:3: lines of the trace are left out here'
    printf '3 | new a\n...\n5 | collect\n' >dots
    refuses dots 'dots:2: lines of the trace are left out'
    printf '  --> a.trace:5\n3 | new a\n4 | collect\n' >cut-off
    refuses cut-off 'cut-off:3: lines of the trace are left out'
    printf '```\nnew a\n' >open
    refuses open 'open:1: this block of code is never closed'

    printf '3 | new a\n5 | collect\n' >gap
    exits 0 gcvet replay gap --collector copying --json
    json '[.warnings[].name] | index("excerpt")'
    has err 'gap:2: the report'
    printf '3 | new a\n4 | collect\n' >unnamed
    exits 0 gcvet replay unnamed
    has out 'add --collector'
}

test_no_line_of_a_trace_is_dropped_for_prose() {
    printf 'new a\n```\ncollect\n```\n' >stray
    refuses stray 'stray:1: this line is outside the trace that is quoted at line 3'
    { sample | fenced && sample | fenced; } >two.md
    refuses two.md 'this is a second trace'
    printf '3 | new a\n3 | new b\n' >two-reports
    refuses two-reports 'two-reports:2: this is a second report'
    printf 'collector copying\n3 | new a\n4 | collect\nexpect dead @1\n' >added
    exits 1 gcvet replay added --json
    json '.findings[0].line == 4 and (.results | length) == 1'
}

test_a_program_is_read_in_the_same_ways() {
    printf '(define (f x)\n  (cons x x))\n(define (main) (car (f 42)))\n' >plain.scm
    exits 0 gcvet replay plain.scm --json
    local steps file
    steps=$(jq .events out)
    fenced '```scheme' <plain.scm | sed 's/^/> /' >issue.scm
    { echo 'error[crash]: it crashed' && nl -s ' | ' plain.scm; } >report.scm
    for file in issue.scm report.scm; do
        exits 0 gcvet replay $file --json
        json ".events == $steps"
    done
    printf 'See:\n> ```\n> (define (main) nothing)\n> ```\n' >wrong.scm
    refuses wrong.scm 'wrong.scm:3:18:'
}

run_tests
