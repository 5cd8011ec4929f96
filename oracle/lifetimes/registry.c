#include "oracle/lifetimes/registry.h"

/* Only the head holds anything between calls. */
enum {
    ROOT_HEAD = ROOT_PROFILER,
    ROOT_THIS,
    ROOT_OTHER
};

enum {
    SLOT_NEXT
};

/* A `fail` event counts the trace's own requests for memory, not the profiler's. */
static uint32_t suspend_faults(struct heap_runner *runner)
{
    return heap_swap_denials(runner, 0);
}

static void finish(struct heap_runner *runner, uint32_t requests_to_deny)
{
    heap_copy_root(runner, ROOT_THIS, NO_ROOT);
    heap_copy_root(runner, ROOT_OTHER, NO_ROOT);
    heap_swap_denials(runner, requests_to_deny);
}

static bool went_well(const struct heap_runner *runner, const char *failure)
{
    return !failure && !run_failed(heap_run_of(runner));
}

static bool link_to(struct heap_runner *runner, int32_t from, int32_t to)
{
    return went_well(runner, heap_store(runner, from, SLOT_NEXT, value_operand_from_root(to)));
}

static bool step_to_next(struct heap_runner *runner, int32_t target, int32_t from)
{
    return went_well(runner, heap_load(runner, target, from, SLOT_NEXT));
}

bool registry_add(struct registry *registry, int32_t root, uint32_t now)
{
    struct heap_runner *runner = registry->runner;
    const struct gcvet_shape shape = {
        .kind = GCVET_EPHEMERON, .slot_count = 1, .representation = registry->representation};
    const uint32_t requests_to_deny = suspend_faults(runner);
    heap_copy_root(runner, ROOT_OTHER, root); /* a finalizer may overwrite the trace's root */
    const bool added =
        went_well(runner, heap_new(runner, ROOT_THIS, &shape)) &&
        went_well(runner, heap_put(runner, ROOT_THIS, value_operand_from_root(ROOT_OTHER),
                                   value_operand_from_integer(now))) &&
        link_to(runner, ROOT_THIS, ROOT_HEAD);
    if (added)
        heap_copy_root(runner, ROOT_HEAD, ROOT_THIS);
    finish(runner, requests_to_deny);
    return added;
}

static bool is_mourned(const struct heap_runner *runner, int32_t root)
{
    const struct model_object *ephemeron = model_in_root(heap_model(runner), root);
    return ephemeron && ephemeron->entries->list.count == 0;
}

/* Moves the root down the list, past mourned ephemerons. Returns how many it passed. */
static uint64_t pass_mourned(struct heap_runner *runner, int32_t root)
{
    uint64_t count = 0;
    while (is_mourned(runner, root) && step_to_next(runner, root, root))
        count++;
    return count;
}

/* The young die most, and are at the front, so this seldom goes far down the list. */
void registry_sweep(struct registry *registry)
{
    struct heap_runner *runner = registry->runner;
    const uint32_t requests_to_deny = suspend_faults(runner);
    /* Not in one expression with the count, which a collection in here may raise. */
    uint64_t passed = pass_mourned(runner, ROOT_HEAD);
    registry->mourned_count -= passed;
    heap_copy_root(runner, ROOT_THIS, ROOT_HEAD);
    while (registry->mourned_count > 0 && !run_failed(heap_run_of(runner)) &&
           step_to_next(runner, ROOT_OTHER, ROOT_THIS)) {
        passed = pass_mourned(runner, ROOT_OTHER);
        if (passed > 0 && link_to(runner, ROOT_THIS, ROOT_OTHER))
            registry->mourned_count -= passed;
        heap_copy_root(runner, ROOT_THIS, ROOT_OTHER);
    }
    finish(runner, requests_to_deny);
}
