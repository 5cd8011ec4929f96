#include "fuzz/generate/generate.h"
#include "oracle/trace/options.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"
#include "tests/collectors/references.h"
#include "tests/lifetimes/brute_force.h"
#include "tests/unit.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const struct gcvet_collector *const collectors[] = {&gcvet_generational, &gcvet_mark_sweep,
                                                           &gcvet_incremental,  &gcvet_satb,
                                                           &gcvet_conservative, &gcvet_refcount};

static const struct lifetime_plan exactly = {.exact = true};
static const struct lifetime_plan both_ways = {.exact = true, .finalization = true, .rate = {1, 1}};

struct profiled {
    struct life *lives;
    uint64_t id_count;
    struct lifetime_figures *figures;
};

static struct run run_of(const struct gcvet_collector *collector, const struct trace *trace,
                         struct outcome *outcome)
{
    struct run run = {.collector = collector, .trace = trace, .outcome = outcome};
    struct error error;
    assert_true(options_resolve(collector, &trace->settings, run.options, &error));
    return run;
}

static struct profiled profile(const struct gcvet_collector *collector, const struct trace *trace,
                               struct lifetime_plan plan)
{
    struct profiled result = {.id_count = trace_size(trace).ids,
                              .figures =
                                  must_calloc(1, lifetime_figures_bytes(trace_class_count(trace)))};
    plan.lives = result.lives = must_calloc(result.id_count + 1, sizeof *result.lives);
    struct outcome outcome = {0};
    const struct run run = run_of(collector, trace, &outcome);
    lifetimes_profile(&run, &plan, result.figures);
    assert_string_equal(outcome.finding.message, "");
    assert_int_equal(outcome.tally.events, result.figures->events);
    return result;
}

static struct profiled profile_text(const char *text, struct lifetime_plan plan)
{
    struct trace trace = {0};
    struct error error;
    if (!trace_parse(&trace, text, strlen(text), &error))
        fail_msg("line %u: %s", error.line, error.message);
    const struct profiled result = profile(&gcvet_generational, &trace, plan);
    trace_free(&trace);
    return result;
}

static void profiled_free(struct profiled profiled)
{
    free(profiled.lives);
    free(profiled.figures);
}

/* `deaths` has the event at which each object dies, or `-`, separated by spaces. */
static void assert_deaths(const char *text, const char *deaths)
{
    const struct profiled result = profile_text(text, exactly);
    struct text found = {0};
    for (size_t i = 0; i < result.id_count; i++) {
        text_add(&found, i > 0 ? " " : "");
        if (result.lives[i].died == 0)
            text_add(&found, "-");
        else
            text_printf(&found, "%u", result.lives[i].died);
    }
    assert_string_equal(text_string(&found), deaths);
    text_free(&found);
    profiled_free(result);
}

/* ---- The definitions ---- */

TEST(a_cycle_dies_with_its_last_root)
{
    assert_deaths("new a\nnew b\nstore a.0 b\nstore b.0 a\ndrop a\nnew c\ndrop b\ncollect\n",
                  "7 7 -");
}

TEST(the_objects_of_one_event_share_its_time)
{
    assert_deaths("churn 2\nlist a 3\nload b a.0\ndrop a\nrepeat 2\nnew c\nend\n", "1 1 4 - - 6 -");
}

TEST(a_weak_reference_keeps_nothing_alive_but_a_read_revives)
{
    assert_deaths("new a\nweak w a\ndrop a\ncollect\n", "3 -");
    assert_deaths("new a\nweak w a\ndrop a\nderef b w\ndrop b\ncollect\n", "5 -");
}

TEST(a_soft_target_lives_until_the_reference_is_cleared)
{
    assert_deaths("new a\nweak w a kind=soft\ndrop a\ncollect\nfail 1 times=2\nnew b\n", "6 - -");
}

TEST(a_key_of_weak_values_lives_until_its_entry_lapses)
{
    assert_deaths("table t weak=values\nnew k\nnew v\nput t k v\ndrop k\ndrop v\ncollect\n",
                  "- 7 6");
}

TEST(an_ephemerons_value_dies_with_the_first_of_container_and_key)
{
    assert_deaths("new k\nnew v\nephemeron e k v\ndrop v\ndrop k\ndrop e\n", "5 5 6");
    assert_deaths("new k\nnew v\nephemeron e k v\ndrop v\ndrop e\ndrop k\n", "6 5 5");
}

TEST(a_container_that_returns_after_its_key_died_does_not_revive_the_value)
{
    assert_deaths("new k\nnew v\nephemeron e k v\nweak w e\ndrop v\ndrop e\ndrop k\nderef e w\n",
                  "7 6 - -");
    assert_deaths("new k\nnew v\nephemeron e k v\nweak w e\ndrop v\ndrop e\nderef k w\n",
                  "7 6 - -");
}

TEST(waiting_for_a_finalizer_is_not_life_but_resurrection_is)
{
    assert_deaths("new a\nfinalizer a\ndrop a\ncollect\ncollect\nfinalize\ncollect\n", "3");
    assert_deaths("list a 2\nfinalizer a resurrect=b\ndrop a\ncollect\nfinalize\n", "- -");
    assert_deaths("list a 2\nfinalizer a resurrect=b\ndrop a\ncollect\nfinalize\ndrop b\n", "6 6");
}

TEST(traversals_follow_collections_and_not_events)
{
    const struct profiled result =
        profile_text("new k\nephemeron e k k\nlist kept 100\nrepeat 20000\n"
                     "new a\nweak w a\ndrop a\nderef b w\nend\n",
                     exactly);
    assert_in_range(result.figures->cost.collections, 10, 1000);
    assert_in_range(result.figures->traversals, 1, result.figures->cost.collections + 2);
    profiled_free(result);
}

TEST(a_long_run_with_no_collection_keeps_the_latest_stamps)
{
    assert_deaths("list a 2\nnew b\nlist c 2\ndrop c\nrepeat 5000\nset d a\nset d b\nend\ndrop a\n",
                  "10005 10005 - 4 4");
}

/* ---- Against brute force ---- */

/* Returns how many revivals the trace had. */
static uint64_t compare_with_brute_force(const struct gcvet_collector *collector,
                                         const struct trace *trace, uint64_t seed)
{
    const struct profiled result = profile(collector, trace, exactly);
    struct life *expected = must_calloc(result.id_count + 1, sizeof *expected);
    struct outcome outcome = {0};
    const struct run run = run_of(collector, trace, &outcome);
    const uint64_t revivals = brute_force_lives(&run, expected);
    for (size_t i = 0; i < result.id_count; i++) {
        if (result.lives[i].born == expected[i].born && result.lives[i].died == expected[i].died)
            continue;
        struct text text = {0};
        print_trace(&text, trace, collector);
        fputs(text_string(&text), stderr);
        fail_msg("%s, seed %u: @%zu lived from %u to %u, not from %u to %u", collector->name,
                 (unsigned)seed, i + 1, expected[i].born, expected[i].died, result.lives[i].born,
                 result.lives[i].died);
    }
    free(expected);
    profiled_free(result);
    return revivals;
}

static struct trace fuzzed_trace(const struct gcvet_collector *collector, uint64_t seed)
{
    struct trace trace = {0};
    struct outcome outcome = {0};
    struct run run = {.collector = collector, .outcome = &outcome};
    generate_heap(&run, &trace, &(struct limits){0}, seed);
    trace_cut_after_line(&trace, 300);
    return trace;
}

/* Few roots and few collections, so that the dead are often read, revived and lost again. */
static struct trace tangled_trace(uint64_t seed)
{
    static const enum opcode choices[] = {
        OP_NEW,       OP_STORE,     OP_STORE,    OP_LOAD,  OP_SET,   OP_DROP,
        OP_WEAK,      OP_WEAK,      OP_DEREF,    OP_DEREF, OP_DEREF, OP_DEREF,
        OP_EPHEMERON, OP_EPHEMERON, OP_TABLE,    OP_PUT,   OP_PUT,   OP_GET,
        OP_REMOVE,    OP_FINALIZER, OP_FINALIZE, OP_NEW,   OP_FAIL,  OP_COLLECT};
    struct random random = {mix64(seed)};
    struct trace trace = {0};
    const uint32_t roots = random_between(&random, 3, 6);
    const uint32_t choice_count = COUNT_OF(choices) - (seed % 3 == 0 ? 2 : 0);
    for (uint32_t n = 0; n < 80; n++) {
        struct event event =
            event_make(n < roots ? OP_NEW : choices[random_below(&random, choice_count)]);
        const struct operand_spec *specs = event_spec(event.op)->operands;
        for (size_t i = 0; i < MAX_OPERANDS; i++) {
            if (specs[i].type == OPERAND_ROOT || specs[i].type == OPERAND_TARGET ||
                specs[i].type == OPERAND_VALUE)
                event_set_root(&event, i, (int32_t)(n < roots ? n : random_below(&random, roots)));
            else if (specs[i].type == OPERAND_CHOICE && event.op != OP_COLLECT)
                event.operands[i] = random_below(&random, specs[i].common);
            else if (specs[i].keyed && strchr("st", specs[i].name[0])) /* slots, times */
                event.operands[i] = 2;
        }
        trace_append(&trace, event);
    }
    return trace;
}

TEST(merlin_agrees_with_brute_force_on_the_fuzzers_traces)
{
    uint64_t revivals = 0;
    for (uint64_t seed = 0; seed < 900; seed++) {
        const struct gcvet_collector *collector = collectors[seed % COUNT_OF(collectors)];
        struct trace trace = fuzzed_trace(collector, seed);
        revivals += compare_with_brute_force(collector, &trace, seed);
        trace_free(&trace);
    }
    assert_true(revivals > 300);
}

TEST(merlin_agrees_with_brute_force_when_the_dead_keep_returning)
{
    uint64_t revivals = 0;
    for (uint64_t seed = 0; seed < 6000; seed++) {
        struct trace trace = tangled_trace(seed);
        revivals +=
            compare_with_brute_force(collectors[seed / 3 % COUNT_OF(collectors)], &trace, seed);
        trace_free(&trace);
    }
    assert_true(revivals > 6000);
}

/* ---- The finalization profiler ---- */

TEST(a_death_is_observed_at_the_collection_that_mourns_it)
{
    const struct profiled result = profile_text(
        "new a\nnew b\nnew c\ndrop a\ncollect minor\ncollect\ndrop b\ncollect minor\ncollect\n",
        both_ways);
    assert_int_equal(result.lives[0].observed, 5);
    assert_int_equal(result.lives[0].reclaimed, 5);
    assert_int_equal(result.lives[1].observed, 9); /* it was old by then */
    assert_int_equal(result.lives[2].observed, 0);
    assert_int_equal(result.figures->classes[0].until_observed.total_events, 1 + 2);
    profiled_free(result);
}

TEST(watching_neither_revives_an_object_nor_delays_its_reclamation)
{
    uint64_t observed = 0;
    for (uint64_t seed = 0; seed < 600; seed++) {
        const struct gcvet_collector *collector = collectors[seed % COUNT_OF(collectors)];
        struct trace trace = fuzzed_trace(collector, seed);
        const struct profiled result = profile(collector, &trace, both_ways);
        for (const struct life *life = result.lives; life < result.lives + result.id_count;
             life++) {
            if (life->sampled && life->reclaimed != 0)
                assert_in_range(life->observed, life->died, life->reclaimed);
            if (life->observed != 0)
                assert_in_range(life->died, life->born, life->observed);
            if (life->observed != 0 && collector == &gcvet_generational)
                assert_int_equal(life->reclaimed, life->observed);
            observed += life->observed != 0;
        }
        profiled_free(result);
        trace_free(&trace);
    }
    assert_true(observed > 10000);
}

TEST(mourned_ephemerons_die_too_even_within_one_event)
{
    const struct profiled result =
        profile_text("option heap=256K\nlist a 50\nchurn 20000\n", both_ways);
    assert_int_equal(result.figures->refusals, 0);
    assert_int_equal(result.figures->classes[0].observed.count, 20050);
    profiled_free(result);
}

TEST(pretenured_ephemerons_are_not_copied)
{
    struct lifetime_plan plan = both_ways;
    assert_true(pretenured_representation(&gcvet_generational, &plan.representation));
    const struct profiled young = profile_text("churn 100\ncollect minor\n", both_ways);
    const struct profiled old = profile_text("churn 100\ncollect minor\n", plan);
    assert_int_equal(young.figures->cost.copied_bytes, young.figures->cost.ephemeron_bytes);
    assert_int_equal(old.figures->cost.copied_bytes, 0);
    assert_int_equal(old.figures->classes[0].observed.ended_count, 100);
    profiled_free(young);
    profiled_free(old);
}

TEST(a_fail_event_is_spent_on_the_traces_own_requests)
{
    const struct profiled result = profile_text("fail 2 times=3\nnew a\nnew b\nnew c\n", both_ways);
    assert_int_equal(result.figures->missed_samples, 0);
    assert_int_equal(result.lives[1].born, 0);
    assert_int_equal(result.lives[2].born, 4);
    profiled_free(result);
}

TEST(sampling_does_not_keep_step_with_a_loop)
{
    const struct profiled result =
        profile_text("repeat 4000\nnew a\nnew a\nnew b class=B\nend\n",
                     (struct lifetime_plan){.finalization = true, .rate = {1, 10}});
    uint64_t firsts = 0;
    for (size_t i = 0; i < result.id_count; i += 3)
        firsts += result.lives[i].sampled;
    assert_int_equal(result.figures->classes[0].observed.count, 800);
    assert_int_equal(result.figures->classes[1].observed.count, 400);
    assert_in_range(firsts, 340, 460);
    profiled_free(result);

    const struct profiled dense =
        profile_text("churn 800\n", (struct lifetime_plan){.finalization = true, .rate = {3, 8}});
    assert_int_equal(dense.figures->classes[0].observed.count, 300);
    profiled_free(dense);
}

TEST(a_rate_is_a_fraction_or_a_percentage_in_lowest_terms)
{
    static const struct {
        const char *word;
        struct sampling_rate rate;
    } good[] = {{"1/100", {1, 100}}, {"1%", {1, 100}}, {"0.1%", {1, 1000}}, {"100%", {1, 1}},
                {"6/8", {3, 4}},     {".25", {1, 4}},  {"1", {1, 1}}};
    static const char *const bad[] = {"",
                                      "0",
                                      "0%",
                                      "101%",
                                      "2/1",
                                      "1/0",
                                      "1/",
                                      "-1%",
                                      "1.%",
                                      "1/2/3",
                                      "nan",
                                      "50",
                                      "1/99999999999999999999999"};
    struct sampling_rate rate;
    struct error error;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_true(sampling_rate_parse(&rate, good[i].word, &error));
        assert_memory_equal(&rate, &good[i].rate, sizeof rate);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_false(sampling_rate_parse(&rate, bad[i], &error));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cycle_dies_with_its_last_root),
        cmocka_unit_test(the_objects_of_one_event_share_its_time),
        cmocka_unit_test(a_weak_reference_keeps_nothing_alive_but_a_read_revives),
        cmocka_unit_test(a_soft_target_lives_until_the_reference_is_cleared),
        cmocka_unit_test(a_key_of_weak_values_lives_until_its_entry_lapses),
        cmocka_unit_test(an_ephemerons_value_dies_with_the_first_of_container_and_key),
        cmocka_unit_test(a_container_that_returns_after_its_key_died_does_not_revive_the_value),
        cmocka_unit_test(waiting_for_a_finalizer_is_not_life_but_resurrection_is),
        cmocka_unit_test(traversals_follow_collections_and_not_events),
        cmocka_unit_test(a_long_run_with_no_collection_keeps_the_latest_stamps),
        cmocka_unit_test(merlin_agrees_with_brute_force_on_the_fuzzers_traces),
        cmocka_unit_test(merlin_agrees_with_brute_force_when_the_dead_keep_returning),
        cmocka_unit_test(a_death_is_observed_at_the_collection_that_mourns_it),
        cmocka_unit_test(watching_neither_revives_an_object_nor_delays_its_reclamation),
        cmocka_unit_test(mourned_ephemerons_die_too_even_within_one_event),
        cmocka_unit_test(pretenured_ephemerons_are_not_copied),
        cmocka_unit_test(a_fail_event_is_spent_on_the_traces_own_requests),
        cmocka_unit_test(sampling_does_not_keep_step_with_a_loop),
        cmocka_unit_test(a_rate_is_a_fraction_or_a_percentage_in_lowest_terms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
