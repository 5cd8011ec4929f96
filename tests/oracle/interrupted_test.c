/*
 * Finalizers that run in the middle of other operations raise no alarm, whatever their bodies do.
 * The reference collectors run them only when asked, so this has them run before or after each
 * operation's own work, as an interpreter would.
 */
#include "fuzz/generate/generate.h"
#include "oracle/trace/print.h"
#include "tests/collectors/references.h"
#include "tests/unit.h"

enum {
    TRACE_COUNT = 600
};

static struct {
    const struct gcvet_collector *inner;
    struct gcvet_host *host;
    const struct outcome *outcome;
    struct random random;
    uint64_t nested_count; /* operations that a body has made */
} eager;

static void *create(struct gcvet_host *host)
{
    eager.host = host;
    return eager.inner->create(host);
}

static void interrupt(void *gc)
{
    eager.nested_count += eager.outcome->body_line > 0;
    if (random_one_in(&eager.random, 3))
        eager.inner->finalize(gc);
}

static enum gcvet_status interrupt_after(void *gc, enum gcvet_status status)
{
    interrupt(gc);
    return status;
}

/* Not afterwards, when nothing would hold the new object. */
static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    interrupt(gc);
    return eager.inner->allocate(gc, shape, object);
}

/* Not before, for the same reason. */
static void set_root(void *gc, gcvet_root root, gcvet_value value)
{
    if (eager.inner->set_root)
        eager.inner->set_root(gc, root, value);
    else
        eager.host->roots[root.index] = value;
    if (gcvet_is_nil(value))
        interrupt(gc);
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->store(gc, object, slot, value, path));
}

static enum gcvet_status resize(void *gc, gcvet_ref object, uint32_t slot_count)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->resize(gc, object, slot_count));
}

static enum gcvet_status reallocate(void *gc, gcvet_ref object, uint32_t slot_count)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->reallocate(gc, object, slot_count));
}

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->put(gc, holder, key, value));
}

static enum gcvet_status copy_entries(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->copy_entries(gc, to, from, key));
}

static enum gcvet_status retarget(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->retarget(gc, holder, key, value));
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->add_finalizer(gc, object, token));
}

static enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                            gcvet_value registry, gcvet_token token)
{
    interrupt(gc);
    return interrupt_after(gc, eager.inner->add_held_finalizer(gc, object, held, registry, token));
}

static void collect(void *gc, enum gcvet_collection collection)
{
    interrupt(gc);
    eager.inner->collect(gc, collection);
    interrupt(gc);
}

static void step(void *gc, uint32_t units)
{
    eager.inner->step(gc, units);
    interrupt(gc);
}

static struct gcvet_collector eager_table(const struct gcvet_collector *inner)
{
    struct gcvet_collector table = *inner;
    table.create = create;
    table.allocate = allocate;
    table.set_root = set_root;
    table.store = store;
    table.resize = resize;
    table.reallocate = inner->reallocate ? reallocate : NULL;
    table.put = put;
    table.copy_entries = copy_entries;
    table.retarget = retarget;
    table.add_finalizer = add_finalizer;
    table.add_held_finalizer = add_held_finalizer;
    table.collect = collect;
    table.step = inner->step ? step : NULL;
    return table;
}

static void fuzz(const struct gcvet_collector *inner)
{
    const struct gcvet_collector table = eager_table(inner);
    struct trace trace = {0};
    for (uint64_t seed = 0; seed < TRACE_COUNT; seed++) {
        struct outcome outcome = {0};
        struct run run = {.collector = &table, .outcome = &outcome};
        eager.inner = inner;
        eager.outcome = &outcome;
        eager.random = (struct random){mix64(seed)};
        generate_heap(&run, &trace, &(const struct limits){.without_large = true}, seed);
        if (run_failed(&run))
            fail_msg("%s, seed %u, line %u: %s", inner->name, (unsigned)seed, outcome.finding.line,
                     outcome.finding.message);
    }
    trace_free(&trace);
}

TEST(a_body_may_run_inside_any_operation)
{
    for (size_t i = 0; i < REFERENCE_COUNT; i++) {
        /* The wrapper keeps its operands in C variables while a finalizer runs. */
        if (!(references[i]->promises & (GCVET_MOVING | GCVET_HAS_THREADS)))
            fuzz(references[i]);
    }
    assert_true(eager.nested_count > TRACE_COUNT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_body_may_run_inside_any_operation),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
