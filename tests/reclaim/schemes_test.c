/* No trace may raise a false alarm on a correct scheme, however it was made. */
#include "fuzz/generate/generate.h"
#include "oracle/reclaim/reclaim.h"
#include "oracle/support/random.h"
#include "oracle/trace/codec.h"
#include "oracle/trace/print.h"
#include "schemes.h"
#include "tests/unit.h"

static const struct gcvet_collector *const schemes[] = {REFERENCE_SCHEMES};
static const struct limits no_limits;

static void assert_passed(const struct run *run)
{
    if (!run_failed(run))
        return;
    struct text text = {0};
    print_trace(&text, run->trace, run->collector);
    fail_msg("%s: %s\n%s", run->collector->name, run->outcome->finding.message, text.bytes);
}

static struct tally replay(const struct gcvet_collector *scheme, const struct trace *trace)
{
    struct outcome outcome = {0};
    struct run run = {scheme, trace, .outcome = &outcome};
    struct error error;
    assert_true(options_resolve(scheme, &trace->settings, run.options, &error));
    reclaim_run(&run);
    assert_passed(&run);
    return outcome.tally;
}

static struct tally generate(const struct gcvet_collector *scheme, struct trace *trace,
                             const struct limits *limits, uint64_t seed)
{
    struct outcome outcome = {0};
    struct run run = {scheme, .outcome = &outcome};
    generate_reclaim(&run, trace, limits, seed);
    assert_passed(&run);
    return outcome.tally;
}

TEST(generated_traces_pass_use_every_event_and_skip_few)
{
    struct trace trace = {0};
    for (size_t i = 0; i < COUNT_OF(schemes); i++) {
        bool used[OP_LIMIT] = {false};
        uint64_t events = 0, skipped = 0;
        for (uint64_t seed = 0; seed < 1000; seed++) {
            const struct tally tally = generate(schemes[i], &trace, &no_limits, seed);
            events += tally.events;
            skipped += tally.skipped;
            for (size_t k = 0; k < trace.events.count; k++)
                used[trace.events.items[k].op] = true;
        }
        assert_true(skipped * 50 < events);
        for (enum opcode op = OP_SCHEDULE; op <= OP_CONTAINS; op++) {
            const struct event event = event_make(op);
            /* A scheme that makes no plain stores has none to flush. */
            if (op != OP_FLUSH || schemes[i] != &gcvet_split_refcount)
                assert_int_equal(used[op], !event_lacks(&event, reclaim_features(schemes[i])));
        }
    }
    trace_free(&trace);
}

TEST(a_generated_trace_replays_as_it_ran_and_any_part_of_it_passes)
{
    struct trace trace = {0};
    struct random random = {1};
    for (uint64_t seed = 1000; seed < 2000; seed++) {
        const struct gcvet_collector *scheme = schemes[seed % COUNT_OF(schemes)];
        const struct tally generated = generate(scheme, &trace, &no_limits, seed);
        const struct tally replayed = replay(scheme, &trace);
        assert_memory_equal(&generated, &replayed, sizeof generated);

        size_t kept = 0;
        for (size_t k = 0; k < trace.events.count; k++) {
            if (!random_one_in(&random, 3))
                trace.events.items[kept++] = trace.events.items[k];
        }
        trace.events.count = kept;
        replay(scheme, &trace);
    }
    trace_free(&trace);
}

TEST(any_bytes_pass)
{
    struct trace trace = {0};
    struct random random = {2};
    for (size_t round = 0; round < 400; round++) {
        uint8_t bytes[64 * RECORD_BYTES];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (uint8_t)random_next(&random);
        for (size_t i = 0; i < sizeof bytes; i += RECORD_BYTES) {
            if (!random_one_in(&random, 8))
                bytes[i] = (uint8_t)random_between(&random, OP_SCHEDULE, OP_CONTAINS);
        }
        const struct gcvet_collector *scheme = schemes[round % COUNT_OF(schemes)];
        trace_decode(&trace, bytes, sizeof bytes, scheme, reclaim_features(scheme));
        assert_true(replay(scheme, &trace).events > 16);
    }
    trace_free(&trace);
}

TEST(the_generator_leaves_out_what_it_is_told_to)
{
    const struct limits limits = {
        .without_features = FEATURE_BIT(FEATURE_DOMAINS) | FEATURE_BIT(FEATURE_CHAINS),
        .without_event = {[OP_RESUME] = true, [OP_FLUSH] = true, [OP_HOARD] = true}};
    const feature_set features = reclaim_features(&gcvet_hazard) & ~limits.without_features;
    struct trace trace = {0};
    for (uint64_t seed = 0; seed < 300; seed++) {
        generate(&gcvet_hazard, &trace, &limits, seed);
        for (size_t k = 0; k < trace.events.count; k++) {
            const struct event *event = &trace.events.items[k];
            assert_false(limits.without_event[event->op] || event_lacks(event, features));
        }
    }
    trace_free(&trace);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(generated_traces_pass_use_every_event_and_skip_few),
        cmocka_unit_test(a_generated_trace_replays_as_it_ran_and_any_part_of_it_passes),
        cmocka_unit_test(any_bytes_pass),
        cmocka_unit_test(the_generator_leaves_out_what_it_is_told_to),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
