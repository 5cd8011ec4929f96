#include "fuzz/campaign/rota.h"
#include "fuzz/generate/attempt.h"
#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/recipes.h"
#include "fuzz/subject/kind.h"
#include "oracle/heap/runner.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"
#include "tests/unit.h"

extern const struct gcvet_collector gcvet_copying, gcvet_generational, gcvet_incremental;

/* ---- Plans ---- */

static struct design design_of(uint64_t seed)
{
    struct random random = {seed};
    const struct recipe *recipe = &recipes[seed % RECIPE_COUNT];
    return (struct design){
        .recipe = recipe,
        .amount = magnitude_between(&random, 1, recipe->unit_bytes == 1 ? 100000 : 300),
        .body_seed = seed,
        .tail_seed = ~seed,
        .wait_bytes = 1 << 16,
        .is_plain = seed < RECIPE_COUNT};
}

static struct run run_of(const struct gcvet_collector *collector, const struct trace *trace,
                         struct outcome *outcome)
{
    struct run run = {.collector = collector, .trace = trace, .outcome = outcome};
    struct error error;
    assert_true(options_resolve(collector, &trace->settings, run.options, &error));
    return run;
}

static struct trace through_text(const struct trace *trace)
{
    struct text text = {0};
    struct trace parsed = {0};
    struct error error = {0};
    print_trace(&text, trace, NULL);
    trace_parse(&parsed, text.bytes, text.length, &error);
    assert_string_equal(error.message, "");
    text_free(&text);
    return parsed;
}

/* Returns whether the plan was possible. */
static bool run_and_replay(const struct gcvet_collector *collector, const char *heap, uint64_t seed,
                           struct tally *tally)
{
    struct trace trace = {0};
    struct error error;
    assert_true(settings_put(&trace.settings, "heap", heap, 0, &error));
    const struct design design = design_of(seed);
    const struct limits limits = {0};
    const struct plan plan = plan_write(&trace, collector, &limits, &design);
    if (plan.is_possible) {
        struct outcome first = {0}, second = {0};
        struct run run = run_of(collector, &trace, &first);
        assert_true(attempt_run(&run, &plan, 1e9).has_ended);
        struct trace parsed = through_text(&trace);
        run = run_of(collector, &parsed, &second);
        heap_run(&run);
        assert_int_equal(second.tally.events, first.tally.events);
        assert_int_equal(second.tally.skipped, first.tally.skipped);
        assert_int_equal(second.tally.collections, first.tally.collections);
        tally_add(tally, &first.tally);
        trace_free(&parsed);
    }
    trace_free(&trace);
    return plan.is_possible;
}

TEST(every_recipe_gives_a_trace_that_applies_and_replays_from_its_text)
{
    struct tally tally = {0};
    for (uint64_t seed = 0; seed < 8 * (uint64_t)RECIPE_COUNT; seed++) {
        const bool suits_first = run_and_replay(&gcvet_generational, "32M", seed, &tally);
        assert_true(run_and_replay(&gcvet_incremental, "32M", seed, &tally) || suits_first);
    }
    assert_true(tally.skipped * 1000 < tally.events);
}

TEST(a_trace_whose_blocks_were_ended_by_refusals_replays_the_same)
{
    struct tally tally = {0};
    for (uint64_t seed = 0; seed < 4 * (uint64_t)RECIPE_COUNT; seed++)
        run_and_replay(&gcvet_generational, "8K", seed, &tally);
    assert_true(tally.skipped > 0);
}

TEST(the_largest_amounts_give_legal_traces)
{
    for (uint64_t seed = 0; seed < 16 * (uint64_t)RECIPE_COUNT; seed++) {
        struct trace trace = {0};
        struct design design = design_of(seed);
        design.amount = design.recipe->most + design.recipe->most / 4 * !design.is_plain;
        if (plan_write(&trace, &gcvet_incremental, &(struct limits){0}, &design).is_possible) {
            struct trace parsed = through_text(&trace);
            assert_int_equal(parsed.events.count, trace.events.count);
            trace_free(&parsed);
        }
        trace_free(&trace);
    }
}

TEST(a_plan_leaves_out_what_it_is_told_to)
{
    for (enum opcode op = OP_NEW; op <= OP_ROOTS; op++) {
        struct limits limits = {.without_representation = {true}};
        limits.without_event[op] = true;
        struct trace trace = {0};
        uint32_t possible_count = 0;
        for (uint64_t seed = 0; seed < 2 * (uint64_t)RECIPE_COUNT; seed++) {
            const struct design design = design_of(seed);
            possible_count += plan_write(&trace, &gcvet_incremental, &limits, &design).is_possible;
            for (size_t i = 0; i < trace.events.count; i++) {
                const struct event *event = &trace.events.items[i];
                assert_int_not_equal(event->op, op);
                assert_true(event->op != OP_NEW || event->operands[4] != 0);
            }
        }
        assert_int_not_equal(possible_count, 0);
        trace_free(&trace);
    }
}

/* ---- Edges ---- */

static struct {
    uint32_t most_bytes;
    uint32_t largest_granted, smallest_refused;
} limit;

static enum gcvet_status allocate_up_to_limit(void *gc, const struct gcvet_shape *shape,
                                              gcvet_ref *object)
{
    if (shape->payload_bytes > limit.most_bytes) {
        limit.smallest_refused = (uint32_t)min_u64(limit.smallest_refused, shape->payload_bytes);
        return GCVET_DECLINED;
    }
    limit.largest_granted = (uint32_t)max_u64(limit.largest_granted, shape->payload_bytes);
    return gcvet_copying.allocate(gc, shape, object);
}

TEST(a_probe_bisects_to_the_very_byte_at_which_a_request_is_refused)
{
    struct gcvet_collector collector = gcvet_copying;
    collector.allocate = allocate_up_to_limit;
    struct random random = {1};
    for (int i = 0; i < 8; i++) {
        limit.most_bytes = (uint32_t)magnitude_between(&random, 100000, 2000000);
        limit.largest_granted = 0;
        limit.smallest_refused = UINT32_MAX;
        struct trace trace = {0};
        struct outcome outcome = {0};
        struct run run = {.collector = &collector, .outcome = &outcome};
        probe_heap(&run, &trace, &(struct limits){0}, &(struct probe_order){PROBE_UTMOST, 0, 0});
        assert_string_equal(outcome.finding.message, "");
        assert_int_equal(limit.largest_granted, limit.most_bytes);
        assert_int_equal(limit.smallest_refused, limit.most_bytes + 1);
        trace_free(&trace);
    }
}

/* ---- The rota ---- */

/* A kind that runs nothing. It notes what it is asked for, and says what that took. */
static struct notes {
    struct rota *rota;
    uint64_t digest;
    double small_seconds, probe_seconds;
    uint64_t probe_counts[PROBE_GRADE_COUNT];
} notes;

static void spend(double *total, double seconds)
{
    *total += seconds;
    notes.rota->seconds[notes.rota->lane] += seconds;
    notes.rota->began_at = 0;
}

static void note_small(const struct task *task, struct draft *draft, const struct limits *limits,
                       uint64_t seed)
{
    (void)task, (void)draft, (void)limits;
    notes.digest += mix64(seed);
    spend(&notes.small_seconds, 0.001);
}

static void note_probe(const struct task *task, struct draft *draft, const struct limits *limits,
                       const struct probe_order *order)
{
    (void)task, (void)draft, (void)limits;
    notes.digest += mix64(order->number * PROBE_GRADE_COUNT + order->grade);
    notes.probe_counts[order->grade]++;
    spend(&notes.probe_seconds, order->grade == PROBE_LIGHT ? 0.01 : 0.3);
}

static void work_through(struct rota rota, double seconds)
{
    const struct kind kind = {.generate = note_small, .probe = note_probe};
    const struct subject subject = {.kind = &kind};
    notes.rota = &rota;
    while (rota_has_turn(&rota) && notes.small_seconds + notes.probe_seconds < seconds)
        rota_take_turn(&rota, &(struct task){.subject = &subject}, NULL, NULL);
    notes.rota = NULL;
}

TEST(small_traces_have_a_head_start_and_then_about_half_of_the_time)
{
    notes = (struct notes){0};
    work_through((struct rota){.job_count = 1, .quantity_count = 10}, 0.2);
    assert_true(notes.probe_seconds == 0);
    for (int seconds = 10; seconds <= 1000; seconds *= 10) {
        notes = (struct notes){0};
        work_through((struct rota){.job_count = 1, .quantity_count = 10}, seconds);
        assert_in_range((uint64_t)(100 * notes.small_seconds / seconds), 47, 56);
    }
    assert_int_equal(notes.probe_counts[PROBE_BRIEF], 10);
    assert_int_equal(notes.probe_counts[PROBE_UTMOST], 10);
    assert_int_not_equal(notes.probe_counts[PROBE_HEAVY], 0);
}

TEST(with_a_number_of_runs_any_number_of_jobs_makes_the_same_probes)
{
    uint64_t first_digest = 0;
    for (uint32_t job_count = 1; job_count <= 7; job_count++) {
        notes = (struct notes){0};
        for (uint32_t job = 0; job < job_count; job++)
            work_through(
                (struct rota){
                    .runs = 30001, .job = job, .job_count = job_count, .quantity_count = 10},
                1e9);
        first_digest = job_count == 1 ? notes.digest : first_digest;
        assert_int_equal(notes.digest, first_digest);
        assert_int_not_equal(notes.probe_counts[PROBE_HEAVY], 0);
    }
}

TEST(a_check_probes_each_quantity_once_however_few_its_runs)
{
    notes = (struct notes){0};
    for (uint32_t job = 0; job < 3; job++)
        work_through(
            (struct rota){
                .runs = 2, .job = job, .job_count = 3, .quantity_count = 10, .is_check = true},
            1e9);
    const uint64_t wanted[PROBE_GRADE_COUNT] = {[PROBE_BRIEF] = 10};
    assert_memory_equal(notes.probe_counts, wanted, sizeof wanted);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_recipe_gives_a_trace_that_applies_and_replays_from_its_text),
        cmocka_unit_test(a_trace_whose_blocks_were_ended_by_refusals_replays_the_same),
        cmocka_unit_test(the_largest_amounts_give_legal_traces),
        cmocka_unit_test(a_plan_leaves_out_what_it_is_told_to),
        cmocka_unit_test(a_probe_bisects_to_the_very_byte_at_which_a_request_is_refused),
        cmocka_unit_test(small_traces_have_a_head_start_and_then_about_half_of_the_time),
        cmocka_unit_test(with_a_number_of_runs_any_number_of_jobs_makes_the_same_probes),
        cmocka_unit_test(a_check_probes_each_quantity_once_however_few_its_runs),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
