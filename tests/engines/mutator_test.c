#include "fuzz/engines/mutate/mutate.h"
#include "fuzz/generate/feedback.h"
#include "fuzz/kinds/kinds.h"
#include "tests/unit.h"

#include <string.h>

extern const struct gcvet_collector gcvet_generational, gcvet_hazard;

enum {
    ROUNDS = 300
};

static const struct limits no_limits;

static struct subject subject_of(const struct gcvet_collector *collector)
{
    struct subject subject;
    struct error error;
    assert_true(subject_adopt(&subject, COLLECTOR_SYMBOL, collector, &error));
    return subject;
}

static struct breeder *breeder_for(const struct gcvet_collector *collector,
                                   const struct limits *limits)
{
    const struct subject subject = subject_of(collector);
    const struct portrait portrait = portrait_of(&subject, limits);
    return breeder_new(&portrait);
}

static struct text copy_of(struct bytes bytes)
{
    struct text text = {0};
    text_append(&text, bytes.start, bytes.length);
    return text;
}

static struct bytes bytes_of(const struct text *text)
{
    return (struct bytes){(const uint8_t *)text_string(text), text->length};
}

static struct bytes typed(const char *text)
{
    return (struct bytes){(const uint8_t *)text, strlen(text)};
}

static void run_input(const struct gcvet_collector *collector, struct bytes input,
                      struct outcome *outcome, uint8_t states[FEEDBACK_STATES])
{
    struct trace trace = {0};
    const struct subject subject = subject_of(collector);
    input_decode(&trace, input.start, input.length, &subject, &no_limits);
    struct run run = {.collector = collector, .trace = &trace, .outcome = outcome};
    struct error error;
    assert_true(options_resolve(collector, &trace.settings, run.options, &error));
    heap_run_with_feedback(&run, states);
    assert_int_equal(outcome->finding.rule, RULE_NONE);
    trace_free(&trace);
}

/* Mutants of mutants: each is whole records, within its size, of events that are allowed. */
static void breed_a_line(const struct gcvet_collector *collector, const struct limits *limits,
                         bool seen[OP_LIMIT])
{
    struct breeder *breeder = breeder_for(collector, limits);
    struct text parent = {0};
    for (uint64_t seed = 0; seed < ROUNDS; seed++) {
        const size_t max_bytes = seed % 5 == 0 ? seed : MAX_INPUT_BYTES;
        const struct bytes child =
            seed % 4 == 3
                ? breed_cross(breeder, bytes_of(&parent), bytes_of(&parent), max_bytes, seed)
                : breed_mutant(breeder, bytes_of(&parent), max_bytes, seed);
        assert_in_range(child.length, 0, max_bytes);
        assert_int_equal(child.length % RECORD_BYTES, 0);
        for (size_t at = 0; at < child.length; at += RECORD_BYTES) {
            struct event event;
            if (event_decode(&event, child.start + at))
                assert_false(event_lacks(&event, subject_of(collector).features));
            seen[event.op] = true;
        }
        text_free(&parent);
        parent = copy_of(child);
    }
    text_free(&parent);
    breeder_free(breeder);
}

TEST(mutants_use_every_event_that_the_collector_has_and_no_other)
{
    const struct gcvet_collector *const collectors[] = {&gcvet_generational, &gcvet_hazard};
    for (size_t i = 0; i < COUNT_OF(collectors); i++) {
        bool seen[OP_LIMIT] = {false};
        breed_a_line(collectors[i], &no_limits, seen);
        for (uint32_t op = 0; op < OP_OPTION; op++) {
            const struct event_spec *spec = event_spec(op);
            assert_int_equal(seen[op],
                             spec->name && !(spec->needs & ~subject_of(collectors[i]).features));
        }
    }
}

TEST(mutants_leave_out_what_the_limits_do)
{
    struct limits limits = {.without_features =
                                FEATURE_BIT(FEATURE_FINALIZER) | FEATURE_BIT(FEATURE_REGISTRY)};
    limits.without_event[OP_PUT] = true;
    bool seen[OP_LIMIT] = {false};
    breed_a_line(&gcvet_generational, &limits, seen);
    assert_false(seen[OP_PUT] || seen[OP_FINALIZER] || seen[OP_FINALIZE]);
    assert_true(seen[OP_GET] && seen[OP_OPTION]);
}

TEST(most_events_of_a_new_input_apply_to_the_real_collector)
{
    struct breeder *breeder = breeder_for(&gcvet_generational, &no_limits);
    struct outcome outcome = {0};
    uint8_t states[FEEDBACK_STATES];
    for (uint64_t seed = 0; seed < ROUNDS; seed++)
        run_input(&gcvet_generational, breed_afresh(breeder, MAX_INPUT_BYTES, seed), &outcome,
                  states);
    assert_true(outcome.tally.events > UINT64_C(50) * ROUNDS);
    assert_true(outcome.tally.skipped < outcome.tally.events / 5);
    breeder_free(breeder);
}

TEST(an_input_is_held_to_the_limits_and_ends_before_too_much_work)
{
    const struct bytes input =
        typed("option stress=1\nnew a\nresize a 3\nchurn 4000 bytes=60000\ncollect\n");
    struct limits limits = {.without_features = FEATURE_BIT(FEATURE_RESIZE), .without_large = true};
    struct error error;
    assert_true(settings_parse(&limits.fixed, "stress=0", 0, &error));
    struct trace trace = {0};
    const struct subject subject = subject_of(&gcvet_generational);
    input_decode(&trace, input.start, input.length, &subject, &limits);
    assert_int_equal(trace.events.count, 1);
    assert_int_equal(trace.events.items[0].op, OP_NEW);
    assert_int_equal(trace.settings.count, 1);
    assert_string_equal(trace.settings.items[0].value, "0");
    trace_free(&trace);
}

static struct allowance decode(struct trace *trace, struct bytes input,
                               const struct gcvet_collector *collector, const struct limits *limits)
{
    const struct subject subject = subject_of(collector);
    return input_decode(trace, input.start, input.length, &subject, limits);
}

TEST(a_large_input_is_whole_unless_the_limits_or_the_kind_rule_that_out)
{
    const struct bytes input = typed("list a 200000\nrepeat 100000\nnew b\nend\n");
    struct trace trace = {0};
    const struct allowance allowance =
        decode(&trace, input, &gcvet_generational, &(struct limits){.max_heap_bytes = 1 << 20});
    assert_int_equal(trace_weight(&trace), 300000);
    assert_int_equal(allowance.effort, MAX_LARGE_EFFORT);
    assert_int_equal(allowance.heap_bytes, 1 << 20);
    decode(&trace, input, &gcvet_generational, &(struct limits){.without_large = true});
    assert_in_range(trace_weight(&trace), 1, MAX_SMALL_WEIGHT);
    decode(&trace, typed("retire\nrepeat 100000\nread\nend\n"), &gcvet_hazard, &no_limits);
    assert_in_range(trace_weight(&trace), 1, MAX_SMALL_WEIGHT);
    trace_free(&trace);
}

TEST(a_heavy_input_with_no_stamp_is_cut_down_as_the_first_release_did)
{
    struct event churn = event_make(OP_CHURN);
    churn.operands[0] = 2048;
    uint8_t records[8][RECORD_BYTES];
    for (size_t i = 0; i < COUNT_OF(records); i++)
        assert_true(event_encode(records[i], &churn));
    struct trace trace = {0};
    const struct bytes input = {(const uint8_t *)records, sizeof records};
    assert_int_equal(decode(&trace, input, &gcvet_generational, &no_limits).effort, 0);
    assert_int_equal(trace.events.count, 3);
    trace_free(&trace);
}

/* What a line of mutants came to, under a clock that their weights drive. */
struct line {
    double seconds[2]; /* of small inputs, and of large ones */
    uint64_t heaviest;
    int64_t most[OP_LIMIT][MAX_OPERANDS];
};

static void measure(struct line *line, const struct trace *trace, bool is_large)
{
    line->seconds[is_large] += is_large ? 2e-8 * (double)trace_weight(trace) : 1e-3;
    line->heaviest = max_u64(line->heaviest, trace_weight(trace));
    for (const struct event *event = trace->events.items;
         event < trace->events.items + trace->events.count; event++) {
        for (size_t i = 0; i < MAX_OPERANDS; i++) {
            if (event->operands[i] > line->most[event->op][i])
                line->most[event->op][i] = event->operands[i];
        }
    }
}

static void breed_in_time(struct line *line, const struct gcvet_collector *collector,
                          const struct limits *limits, uint64_t rounds)
{
    struct breeder *breeder = breeder_for(collector, limits);
    struct text parent = {0};
    struct trace trace = {0};
    for (uint64_t seed = 0; seed < rounds; seed++) {
        breeder_note_time(breeder, 1 + line->seconds[false] + line->seconds[true]);
        const struct bytes child =
            seed % 8 == 7
                ? breed_cross(breeder, bytes_of(&parent), bytes_of(&parent), MAX_INPUT_BYTES, seed)
                : breed_mutant(breeder, bytes_of(&parent), MAX_INPUT_BYTES, seed);
        const bool is_large = decode(&trace, child, collector, &no_limits).effort > 0;
        measure(line, &trace, is_large);
        text_free(&parent);
        parent = copy_of(child);
    }
    trace_free(&trace);
    text_free(&parent);
    breeder_free(breeder);
}

TEST(mutants_push_each_quantity_far_in_under_half_of_the_time)
{
    struct line line = {0};
    breed_in_time(&line, &gcvet_generational, &no_limits, 20000);
    assert_true(line.seconds[true] < line.seconds[false]);
    assert_true(line.seconds[true] > line.seconds[false] / 2);
    assert_in_range(line.heaviest, 1 << 19, MAX_LARGE_EFFORT);
    assert_true(line.most[OP_NEW][1] > 1 << 16 && line.most[OP_NEW][2] > 1 << 23);
    assert_true(line.most[OP_STORE][1] > 1 << 16 && line.most[OP_SPAWN][1] > 1 << 16);
    assert_true(line.most[OP_LIST][1] > 1 << 17 && line.most[OP_TREE][1] > 15);
    assert_true(line.most[OP_ROOTS][0] > 1 << 16 && line.most[OP_REPEAT][0] > 1 << 16);
}

TEST(no_mutant_is_large_where_the_limits_or_the_kind_rule_that_out)
{
    struct line line = {0};
    breed_in_time(&line, &gcvet_generational, &(struct limits){.without_large = true}, 1000);
    breed_in_time(&line, &gcvet_hazard, &no_limits, 1000);
    assert_true(line.seconds[true] == 0 && line.seconds[false] > 1);
}

static bool reaches_a_new_state(const char *first, const char *second)
{
    struct outcome outcome = {0};
    uint8_t states[FEEDBACK_STATES] = {0};
    uint8_t before[FEEDBACK_STATES];
    run_input(&gcvet_generational, typed(first), &outcome, states);
    memcpy(before, states, sizeof states);
    run_input(&gcvet_generational, typed(second), &outcome, states);
    return memcmp(before, states, sizeof states) != 0;
}

#define AGE "collect minor\ncollect minor\ncollect minor\ncollect minor\ncollect\n"
#define KEYS "new a\nnew b\nnew c\nnew d\n"

TEST(feedback_tells_ages_and_chains_apart_but_not_names)
{
    assert_false(reaches_a_new_state("new a\nnew b\nstore a.0 b\n", "new x\nnew y\nstore y.1 x\n"));
    assert_true(reaches_a_new_state("new a\nnew b\nstore a.0 b\n" AGE,
                                    "new a\n" AGE "new b\nstore a.0 b\n"));
    assert_true(reaches_a_new_state(KEYS "ephemeron e a b\nephemeron f c d\ncollect\n",
                                    KEYS "ephemeron e a b\nephemeron f b d\ncollect\n"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(mutants_use_every_event_that_the_collector_has_and_no_other),
        cmocka_unit_test(mutants_leave_out_what_the_limits_do),
        cmocka_unit_test(most_events_of_a_new_input_apply_to_the_real_collector),
        cmocka_unit_test(an_input_is_held_to_the_limits_and_ends_before_too_much_work),
        cmocka_unit_test(a_large_input_is_whole_unless_the_limits_or_the_kind_rule_that_out),
        cmocka_unit_test(a_heavy_input_with_no_stamp_is_cut_down_as_the_first_release_did),
        cmocka_unit_test(mutants_push_each_quantity_far_in_under_half_of_the_time),
        cmocka_unit_test(no_mutant_is_large_where_the_limits_or_the_kind_rule_that_out),
        cmocka_unit_test(feedback_tells_ages_and_chains_apart_but_not_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
