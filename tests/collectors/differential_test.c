/*
 * Exact collectors that collect at the same moments must look the same to the mutator. This holds
 * them to each other where the oracle allows a choice, and does not depend on its bounds.
 */
#include "fuzz/generate/generate.h"
#include "oracle/capability.h"
#include "oracle/heap/model.h"
#include "oracle/support/random.h"
#include "tests/collectors/references.h"
#include "tests/unit.h"

enum {
    TRACE_COUNT = 300
};

/* The contract gives the wrappers below no argument of their own. */
static struct {
    const struct gcvet_collector *collector;
    void *gc;
    uint64_t digest; /* of every observation, in order */
    uint64_t observations;
} watched;

/* A name for a value that does not depend on addresses. */
static uint64_t name_of(gcvet_value value)
{
    struct gcvet_view view = {0};
    if (!gcvet_is_ref(value))
        return value.bits;
    assert_true(watched.collector->inspect(watched.gc, gcvet_to_ref(value), &view));
    return 2 * (uint64_t)value_id((struct value){view.tag.bits});
}

static void observe(uint64_t observation)
{
    watched.digest = mix64(watched.digest + observation + 1);
    watched.observations++;
}

/* Objects and entries come in any order, so their hashes are summed. */
struct entry_sum {
    struct gcvet_entry_visitor visitor;
    uint64_t sum;
};

struct object_sum {
    struct gcvet_object_visitor visitor;
    uint64_t sum;
};

static void add_entry(struct gcvet_entry_visitor *visitor, gcvet_value key, gcvet_value value)
{
    ((struct entry_sum *)visitor)->sum += mix64(mix64(name_of(key)) + name_of(value));
}

static void add_object(struct gcvet_object_visitor *visitor, gcvet_ref object)
{
    const struct gcvet_collector *collector = watched.collector;
    struct gcvet_view view = {0};
    struct entry_sum entries = {.visitor = {add_entry}};
    assert_true(collector->inspect(watched.gc, object, &view));
    collector->entries(watched.gc, object, &entries.visitor);

    uint64_t hash = mix64(name_of(gcvet_from_ref(object)) + entries.sum);
    for (gcvet_slot slot = {0}; slot.index < view.slot_count; slot.index++)
        hash = mix64(hash + name_of(collector->peek(watched.gc, object, slot)));
    ((struct object_sum *)visitor)->sum += hash;
}

static void watched_collect(void *gc, enum gcvet_collection collection)
{
    struct object_sum heap = {.visitor = {add_object}};
    watched.gc = gc;
    watched.collector->collect(gc, collection);
    watched.collector->walk(gc, &heap.visitor);
    observe(heap.sum);
}

static gcvet_value watched_get(void *gc, gcvet_ref holder, gcvet_value key)
{
    const gcvet_value value = watched.collector->get(gc, holder, key);
    watched.gc = gc;
    observe(name_of(value));
    return value;
}

/* So roomy that only the trace starts a collection. */
static struct settings roomy_settings(const struct gcvet_collector *collector)
{
    static const char *const pairs[][2] = {
        {"heap", "256M"}, {"stress", "0"}, {"nursery", "128M"}, {"trigger", "256M"}};
    struct settings settings = {0};
    struct error error;
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (option_named(collector, pairs[i][0]))
            assert_true(settings_put(&settings, pairs[i][0], pairs[i][1], 0, &error));
    }
    return settings;
}

static uint64_t digest_of(const struct gcvet_collector *collector, const struct trace *trace)
{
    struct gcvet_collector wrapper = *collector;
    wrapper.collect = watched_collect;
    wrapper.get = watched_get;
    watched.collector = collector;
    watched.digest = 0;

    struct outcome outcome = {0};
    struct run run = {.collector = &wrapper, .trace = trace, .outcome = &outcome};
    const struct settings settings = roomy_settings(collector);
    struct error error;
    assert_true(options_resolve(collector, &settings, run.options, &error));
    run_trace(&run);
    assert_false(outcome.create_failed);
    assert_string_equal(outcome.finding.message, "");
    return mix64(mix64(watched.digest + outcome.tally.skipped) + outcome.tally.collections);
}

TEST(all_exact_collectors_give_the_same_observations)
{
    /* Traces for `copying` use only what all the others have. */
    struct limits limits = {.fixed = roomy_settings(&gcvet_copying)};
    limits.without_event[OP_FAIL] = true;

    struct trace trace = {0};
    for (uint64_t seed = 1; seed <= TRACE_COUNT; seed++) {
        struct outcome outcome = {0};
        struct run run = {.collector = &gcvet_copying, .outcome = &outcome};
        generate_and_run(&run, &trace, &limits, seed);

        const uint64_t expected = digest_of(&gcvet_copying, &trace);
        for (size_t i = 0; i < REFERENCE_COUNT; i++) {
            if ((references[i]->promises & GCVET_EXACT) &&
                digest_of(references[i], &trace) != expected)
                fail_msg("%s differs from copying with seed %d", references[i]->name, (int)seed);
        }
    }
    trace_free(&trace);
    assert_true(watched.observations > (uint64_t)TRACE_COUNT * REFERENCE_COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_exact_collectors_give_the_same_observations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
