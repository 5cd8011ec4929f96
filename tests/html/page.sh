#!/usr/bin/env bash
# What --html and `show --dot` write.

# shellcheck source=tests/lib.sh
source "$(dirname "$0")/../lib.sh"
# shellcheck source=tests/html/samples.sh
source "$(dirname "$0")/samples.sh"

# draws STATUS [FLAG...] <TRACE
draws() {
    exits "$1" gcvet replay - --html page.html "${@:2}"
    read_page
}

test_a_finding_shows_the_victim_in_the_model_and_gone_from_the_real_heap() {
    lost_trace | draws 1
    has page.html 'a full collection reclaimed @1, which is still reachable'
    json '[.frames[] | .line] == [3, 4, 5, 6, 7] and [.frames[] | select(.failed).line] == [7]'
    json '.frames[3] | .model.nodes == .real.nodes and .model.arrows == .real.arrows'
    json '.frames[4].model | .nodes == ["@1: node object victim", "@2: node object", "a: node root path"]
          and .arrows == [": arrow path", "1: arrow"]'
    json '.frames[4].real | .arrows == [": arrow wrong"] and .nodes[0] == "@1: node object victim gone"'
    ! grep -qE '(src|href)=|url\(|@import' page.html || fail "the page needs another file"
}

test_an_object_that_lost_a_part_is_not_drawn_as_reclaimed() {
    printf 'new a\ncollect\n' | with_fault loses-part | draws 1
    has page.html 'reclaimed the metatable of @1'
    json '.frames[-1].real | .nodes[:2] == ["@1: node object victim", "metatable: node object part victim gone"]
          and .arrows == [": arrow wrong", ": arrow path"]'
}

test_the_real_side_is_read_from_the_collector() {
    printf 'new a\nnew b\nstore a.0 b\ncollect\n' | with_fault stores-nil | draws 1
    json '.frames[2].real | .nodes[-1] == "nil: node value wrong" and .arrows[-1] == "0: arrow wrong"'
}

test_a_passing_trace_shows_generations_and_weak_edges() {
    printf 'new a\ncollect\nweak w a\n' | draws 0 --collector generational
    has page.html 'the trace broke no rule'
    json '.frames[-1].real | .nodes[:2] == ["@1: node object old", "@2 weak reference: node object young"]
          and .arrows[-1] == "weak: arrow weak"'
}

test_no_sound_collector_is_drawn_as_wrong() {
    local name
    for name in $(gcvet list --json | jq -r '.collectors[] | select(.origin != "driver").name'); do
        printf 'list a 3\nnew b\nstore b.1 a\nchurn 3\ndrop a\ncollect\n' >plain.trace
        gcvet replay plain.trace --collector "$name" >/dev/null 2>&1 || continue
        draws 0 --collector "$name" <plain.trace
        json 'all(.frames[]; .real.complete and .real.arrows == .model.arrows)'
        lacks out ' wrong'
    done
    [[ -e page.html ]] || fail "no collector ran"
}

test_a_weak_path_is_not_said_to_keep_the_victim_alive() {
    printf 'new a\nweak w a\ndrop a\nexpect dead @1\n' | draws 1 --collector copying
    json '.frames[-1].model.nodes[0] == "@1: node object victim garbage"'
    json '.frames[-1].model.arrows == [": arrow", "weak: arrow weak"]'
}

test_a_crash_leaves_the_frames_before_it() {
    crash_trace | draws 1
    json '[.frames[] | [.line, .stale, .real.complete]] == [[3, false, true], [4, true, false]]'
}

test_a_long_trace_shows_its_end_and_where_the_victim_came_from() {
    printf '%s\n' 'collector mark-sweep' 'list a 20000' 'set c a' 'repeat 19999' 'load c c.0' end \
        'new v' 'store c.1 v' 'drop v' 'drop c' 'repeat 1000' 'new t' end 'expect dead @20001' |
        draws 1 --option heap=8M
    json '.eventCount == 21006 and (.frames | length) <= 213'
    json '[.frames[:3][].line] == [2, 7, 8]'
    json '.frames[-1].model | .hiddenObjects > 19000 and (.nodes | length) < 20
          and any(.arrows[]; . == "19994 more: arrow path elided")'
    (($(wc -c <page.html) < 300000)) || fail "the page is large"
}

test_threads_are_drawn_with_their_holders() {
    threads_trace | draws 0
    json '[.frames[].thread] == [0, 1, 1, 0, 2, 0] and [.frames[].lanes[:1]] == [".", ".", ".", "p", "p", "."]'
    json '.frames[-1].model | any(.nodes[]; . == "@1: node object retired") and .arrows[0] == "protects: arrow"'
}

test_fuzz_check_and_shrink_draw_their_finding() {
    exits 1 gcvet fuzz "$faulty" --option fault=hides-roots --seed 1 --runs 100 --html page.html
    read_page
    json '.frames[-1].failed'
    rm page.html
    lost_trace | exits 1 gcvet shrink - --html page.html
    read_page
    json '.frames | length == 2'
    exits 0 gcvet check copying --runs 1 --html page.html
    has page.html 'no trace to draw'
}

test_a_binary_trace_is_drawn_as_text() {
    printf 'new x\ncollect\n' | exits 0 gcvet show - --encode encoded
    draws 0 --collector copying --binary <encoded
    json '.frames[1].text == "collect"'
}

test_without_graphviz_the_package_is_named_and_the_finding_still_reported() {
    lost_trace | exits 3 env PATH="$GCVET_BUILD/bin" gcvet replay - --html page.html
    has err 'install the package graphviz'
    has out 'error[live-reclaimed]'
    [[ ! -e page.html ]] || fail "there is a page"
}

test_a_page_that_cannot_be_written_is_an_error() {
    echo 'new a' | exits 2 gcvet replay - --collector copying --html /dev/full
    has err '/dev/full: cannot write it'
    echo 'new a' | exits 2 gcvet replay - --no-fork --html page.html
}

test_dot_gives_the_graph_at_the_end() {
    printf 'new a\nnew b\nstore a.1 b\nweak w b\nnew x\ndrop x\ndrop b\ncollect\n' | exits 0 gcvet show - --dot
    dot -Tplain out | awk '$1 == "edge" { print $2, $3, $(NF - 1) }' | sort >edges
    printf '%s\n' 'object1 object2 solid' 'object3 object2 dashed' 'root0 object1 solid' \
        'root2 object3 solid' | diff - edges
    lacks out '@4'
}

test_dot_stops_at_a_finding_and_bounds_a_large_heap() {
    lost_trace | exits 0 gcvet show - --dot --collector "$GCVET_BUILD/tests/faulty.so"
    has out 'penwidth=3'
    has err ':7: drawn only up to here'
    echo 'list a 1000' | exits 0 gcvet show - --dot --json
    json '.dot | contains("not shown: 800 objects")'
}

test_names_stay_text_in_dot() {
    hostile_trace | exits 0 gcvet show - --dot
    dot -Tsvg out >graph.svg
    xmllint --xpath '//*[local-name()="text"]/text()' graph.svg >words
    has words '@1 &lt;/script&gt;&lt;img/src=x/onerror=alert(1)&gt;'
    has words '@2 "\N&amp;amp;&lt;!--&lt;script&gt;'
}

run_tests
