/*
 * Exact collectors that collect at the same moments must look the same to the mutator. This holds
 * them to each other where the oracle allows a choice, and does not depend on its bounds.
 */
#include "fuzz/generate/generate.h"
#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"
#include "oracle/support/random.h"
#include "oracle/trace/options.h"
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
    uint64_t collections;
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
    watched.collections++;
}

static gcvet_value watched_get(void *gc, gcvet_ref holder, gcvet_value key)
{
    const gcvet_value value = watched.collector->get(gc, holder, key);
    watched.gc = gc;
    observe(name_of(value));
    return value;
}

/* So roomy that in most traces no collector starts a collection by itself. */
static struct settings roomy_settings(const struct gcvet_collector *collector)
{
    static const char *const pairs[][2] = {{"heap", "512K"},
                                           {"stress", "0"},
                                           {"nursery", "256K"},
                                           {"trigger", "512K"},
                                           {"large", "512K"}};
    struct settings settings = {0};
    struct error error;
    for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++) {
        if (option_named(collector, pairs[i][0]))
            assert_true(settings_put(&settings, pairs[i][0], pairs[i][1], 0, &error));
    }
    return settings;
}

/* Returns false if the collector collected unasked, which it may do at a moment of its own. */
static bool take_digest(const struct gcvet_collector *collector, const struct trace *trace,
                        uint64_t *digest)
{
    struct gcvet_collector wrapper = *collector;
    wrapper.collect = watched_collect;
    wrapper.get = watched_get;
    watched.collector = collector;
    watched.digest = watched.collections = 0;

    struct outcome outcome = {0};
    struct run run = {.collector = &wrapper, .trace = trace, .outcome = &outcome};
    const struct settings settings = roomy_settings(collector);
    struct error error;
    assert_true(options_resolve(collector, &settings, run.options, &error));
    heap_run(&run);
    assert_false(outcome.create_failed);
    assert_string_equal(outcome.finding.message, "");
    *digest = mix64(watched.digest + outcome.tally.skipped);
    return outcome.tally.collections == watched.collections;
}

TEST(all_exact_collectors_give_the_same_observations)
{
    /* Traces for `copying` use only what all the others have. */
    struct limits limits = {.fixed = roomy_settings(&gcvet_copying)};
    limits.without_event[OP_FAIL] = true;
    limits.without_event[OP_NEXT] = true; /* each enumerates in an order of its own */

    struct trace trace = {0};
    uint32_t comparisons[REFERENCE_COUNT] = {0};
    for (uint64_t seed = 1; seed <= TRACE_COUNT; seed++) {
        struct outcome outcome = {0};
        struct run run = {.collector = &gcvet_copying, .outcome = &outcome};
        generate_heap(&run, &trace, &limits, seed);

        uint64_t expected;
        if (!take_digest(&gcvet_copying, &trace, &expected))
            continue;
        for (size_t i = 0; i < REFERENCE_COUNT; i++) {
            const struct gcvet_collector *other = references[i];
            uint64_t digest;
            if (other == &gcvet_copying || !(other->promises & GCVET_EXACT) ||
                !take_digest(other, &trace, &digest))
                continue;
            if (digest != expected)
                fail_msg("%s differs from copying with seed %d", other->name, (int)seed);
            comparisons[i]++;
        }
    }
    trace_free(&trace);

    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        if (references[i] != &gcvet_copying && (references[i]->promises & GCVET_EXACT))
            assert_in_range(comparisons[i], TRACE_COUNT * 3 / 4, TRACE_COUNT);
    }
    assert_true(watched.observations > (uint64_t)TRACE_COUNT * REFERENCE_COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_exact_collectors_give_the_same_observations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
