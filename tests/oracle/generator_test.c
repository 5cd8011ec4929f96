#include "fuzz/generate/generate.h"
#include "oracle/heap/runner.h"
#include "oracle/heap/table.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"
#include "tests/unit.h"

#include <string.h>

extern const struct gcvet_collector gcvet_generational, gcvet_incremental;

enum {
    TRACES = 300
};

static struct tally generate(const struct gcvet_collector *collector, struct trace *trace,
                             const struct limits *limits, uint64_t seed)
{
    struct outcome outcome = {0};
    struct run run = {.collector = collector, .outcome = &outcome};
    generate_heap(&run, trace, limits, seed);
    assert_string_equal(outcome.finding.message, "");
    return outcome.tally;
}

TEST(a_generated_trace_does_the_same_when_replayed_from_its_text)
{
    for (uint64_t seed = 0; seed < TRACES; seed++) {
        struct trace trace = {0};
        const struct tally generated =
            generate(&gcvet_generational, &trace, &(struct limits){0}, seed);
        struct text text = {0};
        print_trace(&text, &trace, &gcvet_generational);
        struct trace parsed = {0};
        struct error error;
        assert_true(trace_parse(&parsed, text.bytes, text.length, &error));

        struct outcome outcome = {0};
        struct run run = {.collector = &gcvet_generational, .trace = &parsed, .outcome = &outcome};
        assert_true(options_resolve(run.collector, &parsed.settings, run.options, &error));
        heap_run(&run);
        assert_int_equal(outcome.tally.skipped, generated.skipped);
        assert_int_equal(outcome.tally.collections, generated.collections);
        trace_free(&trace);
        trace_free(&parsed);
        text_free(&text);
    }
}

/* Counts the events of each kind. */
static struct tally survey(const struct limits *limits, uint64_t counts[OP_LIMIT])
{
    struct tally sum = {0};
    struct trace trace = {0};
    for (uint64_t seed = 0; seed < TRACES; seed++) {
        const struct tally tally = generate(&gcvet_incremental, &trace, limits, seed);
        tally_add(&sum, &tally);
        for (size_t i = 0; i < trace.events.count; i++)
            counts[trace.events.items[i].op]++;
    }
    trace_free(&trace);
    return sum;
}

TEST(it_uses_every_event_that_the_collector_has_and_no_other_and_skips_few)
{
    uint64_t counts[OP_LIMIT] = {0};
    const struct tally tally = survey(&(struct limits){0}, counts);
    assert_true(tally.skipped * 10 < tally.events);
    for (enum opcode op = OP_NEW; op <= OP_IMMORTAL; op++) {
        const struct event event = event_make(op);
        assert_int_equal(counts[op] > 0, !event_lacks(&event, heap_features(&gcvet_incremental)));
    }
}

TEST(it_leaves_out_what_it_is_told_to)
{
    struct limits limits = {.without_features = FEATURE_BIT(FEATURE_FINALIZER)};
    limits.without_event[OP_STORE] = limits.without_event[OP_STEP] = true;
    uint64_t counts[OP_LIMIT] = {0};
    survey(&limits, counts);
    assert_int_equal(counts[OP_STORE] + counts[OP_STEP] + counts[OP_FINALIZER], 0);
    assert_int_not_equal(counts[OP_PUT], 0);
}

TEST(it_leaves_out_any_key_or_word_of_an_operand)
{
    static const char *const words[] = {"resurrect", "alloc", "bytes", "outside", "keys", "into"};
    struct limits limits = {0};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        assert_true(limits_leave_out_operand(&limits, &(struct suggestion){.word = words[i]}));
    assert_false(limits_leave_out_operand(&limits, &(struct suggestion){.word = "weak"}));
    struct text text = {0};
    struct trace trace = {0};
    for (uint64_t seed = 0; seed < TRACES; seed++) {
        generate(&gcvet_incremental, &trace, &limits, seed);
        print_trace(&text, &trace, NULL);
    }
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        struct name key;
        struct name word;
        format_into(key.text, sizeof key.text, " %s=", words[i]);
        format_into(word.text, sizeof word.text, "=%s", words[i]);
        assert_null(strstr(text.bytes, key.text));
        assert_null(strstr(text.bytes, word.text));
    }
    assert_non_null(strstr(text.bytes, "do=collect"));
    assert_non_null(strstr(text.bytes, "weak=values"));
    trace_free(&trace);
    text_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_generated_trace_does_the_same_when_replayed_from_its_text),
        cmocka_unit_test(it_uses_every_event_that_the_collector_has_and_no_other_and_skips_few),
        cmocka_unit_test(it_leaves_out_what_it_is_told_to),
        cmocka_unit_test(it_leaves_out_any_key_or_word_of_an_operand),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
