#!/usr/bin/env bash
# shellcheck source=tests/lib.sh
source "$GCVET_SOURCE/tests/lib.sh"

workloads=$GCVET_SOURCE/corpus/workloads

# 100 events. Each `Temp` lives for one of them, and each `Kept` to the end.
write_small() {
    cat >small.trace <<'END'
repeat 20
  new temp slots=0 class=Temp
  drop temp
  new cell slots=1 class=Kept
  store cell.0 kept
  set kept cell
end
END
}

test_objects_are_listed_with_their_births_and_deaths() {
    printf '%s\n' 'new a class=A' '# not an event' 'list b 2' 'expect live @1 @2' 'drop a' \
        'collect' 'churn 1 class=A' >t.trace
    exits 0 gcvet lifetimes t.trace --exact --objects --json
    json '[.objects[] | [.id, .class, .born, .died, .reclaimed]] ==
          [[1, "A", 1, 4, 5], [2, null, 2, null, null], [3, null, 2, null, null],
           [4, "A", 6, 6, null]]'
    json '.events == 6 and .collector == "generational" and (has("finalization") | not)'
    exits 0 gcvet lifetimes t.trace --objects --csv
    has out 'id,class,bytes,born,died,reclaimed,sampled,mourned'
    has out '1,A,80,1,4,5,true,5'
    exits 0 gcvet lifetimes t.trace --objects
    grep -Eq '^@1 +1 +4 +5 +5  A$' out || fail "the text does not list @1"
}

test_classes_get_shares_means_and_advice() {
    write_small
    exits 0 gcvet lifetimes small.trace --json
    json '.classes[0] | .class == "Temp" and (.exact |
          .count == 20 and .allocation_share == 0.5 and .bytes == 20 * 64 and
          .mean_relative_lifetime == 0.01 and .short_lived and (.worth_pretenuring | not))'
    json '.classes[1].exact | .mean_lifetime == 49.5 and .ended == 0 and .mean_delay == null and
          .most_allocated and .worth_pretenuring and (.short_lived | not)'
    # With no collection, nothing is ever mourned.
    json '.classes[0].finalization | .mean_lifetime == 51.5 and .mean_delay == 50.5'
    json '.finalization.cost.ephemeron_bytes > 0 and .exact.cost.ephemeron_bytes == 0'
    exits 0 gcvet lifetimes small.trace
    grep -Eq '^Temp +20 +50.00% +47.06% +1.00% +50.5 +20 +50.00% +47.06% +51.50% +50.5$' out ||
        fail "the text has no row for Temp"
    exits 0 gcvet lifetimes small.trace --csv
    has out 'Temp,exact,20,1280,20,0,0.5,0.4705882353,1,0.01,50.5,true,true,false'
}

test_the_thresholds_are_inclusive() {
    printf '%s\n' 'new a class=Edge' 'drop a' 'churn 99' 'repeat 17' 'drop a' 'end' >t.trace
    exits 0 gcvet lifetimes t.trace --exact --json
    json '.classes[1].exact | .most_allocated and .short_lived and .lifetime_histogram[0] == 1'
    sed -i 's/99/100/; s/17/16/' t.trace
    exits 0 gcvet lifetimes t.trace --exact --json
    json '.classes[1].exact | (.most_allocated or .short_lived | not) and .lifetime_histogram[1] == 1'
}

test_class_names_stay_text() {
    printf 'new a class=%s\n' '=cmd|x' '<script>alert(1)</script>' 'a,"b"' '@SUM(1)' 'Größe' >t.trace
    exits 0 gcvet lifetimes t.trace --json --objects --html '<page>.html'
    json '[.objects[].class] == ["=cmd|x", "<script>alert(1)</script>", "a,\"b\"", "@SUM(1)", "Größe"]'
    json '[.classes[].class] == [.objects[].class]'
    has '<page>.html' '&lt;script&gt;alert(1)'
    has '<page>.html' '<svg'
    lacks '<page>.html' '<script'
    exits 0 gcvet lifetimes t.trace --csv
    has out "\"'=cmd|x\",exact"
    has out "\"'@SUM(1)\",exact"
    has out '"a,""b""",exact'
}

test_an_empty_trace_has_an_empty_report() {
    : >t.trace
    exits 0 gcvet lifetimes t.trace --json --objects --html page.html
    json '.classes == [] and .objects == [] and .exact.mean_relative_lifetime == null'
    exits 0 gcvet lifetimes t.trace
    has out 'Nothing was allocated'
}

test_the_heap_grows_for_the_ephemerons_unless_a_flag_fixes_it() {
    printf '%s\n' 'option heap=64K' 'option nursery=4K' 'list a 400' >t.trace
    exits 0 gcvet lifetimes t.trace --json
    has err 'starting again with heap=256K'
    json '.finalization.count == 400 and .options.heap == "256K"'
    exits 0 gcvet lifetimes t.trace --json --option heap=64K
    has err 'the heap was full'
    json '.finalization.count < 400 and .exact.count == 400'
}

test_a_trace_that_pins_gets_a_collector_that_can() {
    printf '%s\n' 'new a' 'pin a' 'drop a' 'collect' >t.trace
    exits 0 gcvet lifetimes t.trace --json --objects
    has err 'cannot run this trace'
    json '.objects[0].died == null'
    exits 2 gcvet lifetimes t.trace --collector generational
    has err 't.trace:2'
}

test_bad_usage_names_its_cause() {
    write_small
    exits 2 gcvet lifetimes small.trace --sample 0
    has err 'above 0%'
    exits 2 gcvet lifetimes small.trace --exact --sample 1%
    has err 'for the finalization profiler'
    exits 2 gcvet lifetimes small.trace --collector copying --pretenure
    has err 'pretenured'
    exits 2 gcvet lifetimes small.trace --collector hazard
    has err 'reclamation scheme'
    exits 2 gcvet lifetimes small.trace --csv --json
    json '.error | contains("--csv")'
    exits 2 gcvet lifetimes small.trace --json --html small.trace/page.html
    json '.error | contains("page.html")'
}

test_a_broken_collector_gives_a_finding_and_no_profile() {
    printf '%s\n' 'new a as=2' 'new b' 'store a.0 b' 'drop b' 'collect minor' >t.trace
    local mutant=$GCVET_BUILD/mutants/generational-store-without-barrier.so
    exits 1 gcvet lifetimes t.trace --collector "$mutant"
    has out 'live-reclaimed'
    lacks out 'Most allocated'
    # Only the profiler's own ephemerons meet this bug.
    printf '%s\n' 'new a' 'new b' 'collect' >t.trace
    mutant=$GCVET_BUILD/mutants/copying-skips-container-slots.so
    exits 1 gcvet lifetimes t.trace --collector "$mutant"
    has out 'a plain replay passes'
}

test_the_workloads_have_their_shapes() {
    exits 0 gcvet lifetimes "$workloads/dataframe.trace" --exact --json --option nursery=4M
    json '.skipped == 0 and (.exact | .lifetime_histogram[0] / .count | . > 0.84 and . < 0.86)'
    exits 0 gcvet lifetimes "$workloads/compiler.trace" --exact --json --option nursery=4M
    json '.skipped == 0 and (.classes[] | select(.class == "Node").exact |
          .allocation_share > 0.2 and .max_delay < 10 and
          .mean_relative_lifetime > 0.05 and .mean_relative_lifetime < 0.15)'
    exits 0 gcvet lifetimes "$workloads/server.trace" --exact --json --option nursery=4M
    json '.skipped == 0 and [.classes[] | select(.exact.worth_pretenuring).class] ==
          ["Session", "Token"]'
}

test_one_sample_in_a_hundred_gives_the_same_mean() {
    sed 's/repeat 4000/repeat 400/; s/384K/32K/; s/12M/2M/' "$workloads/dataframe.trace" >t.trace
    exits 0 gcvet lifetimes t.trace --finalization --json
    local full
    full=$(jq .finalization.mean_relative_lifetime out)
    exits 0 gcvet lifetimes t.trace --finalization --sample 1% --pretenure --json
    json ".finalization | .sample == \"1/100\" and .count == 172 and
          (.mean_relative_lifetime - $full | fabs) < 0.01"
}

# A build with a sanitizer has no mutants.
[[ -d $GCVET_BUILD/mutants ]] || unset -f test_a_broken_collector_gives_a_finding_and_no_profile

run_tests
