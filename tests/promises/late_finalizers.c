/*
 * GCVET_FINALIZES_LATE: the first collection that finds a finalizable object dead only notes that,
 * in the object's `count`, and keeps it. The next one queues the finalizer.
 */
#include "tests/promises/variant.h"

enum fault {
    NONE,
    TWO_LATE /* waits for one collection more */
};

struct late {
    struct variant variant;
    uint32_t collection_count;
};

static void note_deaths(struct late *gc)
{
    const struct runtime *runtime = &gc->variant.runtime;
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count; i++) {
        struct object *object = object_in(runtime->finalizers[i].object);
        if (object->colour != WHITE)
            object->count = 0;
        else if (object->count == 0)
            object->count = gc->collection_count;
    }
}

/* They are not scanned yet, or they would put off the finalizers of those that they reach. */
static void shade_newly_dead(struct late *gc, struct marker *marker)
{
    const struct runtime *runtime = &gc->variant.runtime;
    const uint32_t delay = fault_of(runtime) == TWO_LATE ? 2 : 1;
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count; i++) {
        struct object *object = object_in(runtime->finalizers[i].object);
        if (gc->collection_count - object->count < delay)
            marker_shade(marker, object);
    }
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct late *gc = (struct late *)runtime;
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    gc->collection_count++;
    tracer_keep_roots(&marker.tracer);
    variant_drain(&marker);
    while (tracer_lapse_next_short(&marker.tracer))
        continue;
    note_deaths(gc);
    shade_newly_dead(gc, &marker);
    tracer_queue_finalizers(&marker.tracer);
    variant_drain(&marker);
    tracer_lapse_long(&marker.tracer);
    variant_sweep(runtime, sweep_keeps_marked);
    runtime->host->end(runtime->host);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct late),
    .allocate = variant_allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    return variant_create(host, &algorithm, 0);
}

static const struct gcvet_option options[] = VARIANT_OPTIONS("two-late");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "late-finalizers",
    .summary = "mark and sweep, with finalizers that come a collection late",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | IF_DECLARED(GCVET_FINALIZES_LATE),
    .options = options,
    .create = create,
};
