/* GCVET_DESTRUCTORS: nothing is kept for a finalizer, which runs once the sweep has been by. */
#include "tests/promises/variant.h"

enum fault {
    NONE,
    EARLY, /* looks for the dead before marking is complete */
    TWICE, /* runs the destructor of an object with a part again, for the part */
    NEVER  /* runs only the first that a collection finds */
};

/* Puts those of white objects in the queue, which is empty between collections. */
static void find_due(struct runtime *runtime)
{
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count; i++) {
        const struct finalizer finalizer = runtime->finalizers[i];
        const struct object *object = object_in(finalizer.object);
        if (object->colour != WHITE)
            continue;
        if (fault_of(runtime) == TWICE && !gcvet_is_nil(object->spill))
            runtime->host->run_finalizer(runtime->host, finalizer.token, gcvet_ref_at(object));
        runtime->finalizers[i] = runtime->finalizers[runtime->queued_count];
        runtime->finalizers[runtime->queued_count++] = finalizer;
    }
}

static void run_due(struct runtime *runtime)
{
    struct finalizer due;
    for (size_t count = 0; runtime_dequeue_finalizer(runtime, &due); count++) {
        if (fault_of(runtime) != NEVER || count == 0)
            runtime->host->run_finalizer(runtime->host, due.token, gcvet_to_ref(due.object));
    }
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    tracer_keep_roots(&marker.tracer);
    if (fault_of(runtime) == EARLY)
        find_due(runtime);
    variant_drain(&marker);
    find_due(runtime);
    tracer_lapse_long(&marker.tracer);
    variant_sweep(runtime, sweep_keeps_marked);
    run_due(runtime);
    runtime->host->end(runtime->host);
}

DEFINE_CREATE(collect)

static const struct gcvet_option options[] = VARIANT_OPTIONS("early twice never");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "destructors",
    .summary = "mark and sweep, with destructors",
    .promises = GCVET_EXACT | GCVET_ASKS_FOR_MEMORY | IF_DECLARED(GCVET_DESTRUCTORS),
    .options = options,
    .create = create,
    .finalize = NULL,
    .add_held_finalizer = NULL,
};
