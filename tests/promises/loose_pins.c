/* GCVET_PINS_DO_NOT_KEEP: a compacting collector in which a pin is only a count in the header. */
#include "collectors/common/slide.h"
#include "tests/promises/variant.h"

enum fault {
    NONE,
    PINS_NOT_COUNTED, /* the first `unpin` undoes them all */
    KEEPS_PINNED      /* a pinned object is a root all the same */
};

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    if (fault_of(gc) == KEEPS_PINNED)
        return runtime_pin(gc, object);
    object_at(object)->pin_count++;
    return GCVET_OK;
}

static void unpin(void *gc, gcvet_ref object)
{
    if (fault_of(gc) == KEEPS_PINNED)
        runtime_unpin(gc, object);
    else if (fault_of(gc) == PINS_NOT_COUNTED)
        object_at(object)->pin_count = 0;
    else
        object_at(object)->pin_count--;
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    marker_mark_heap(&marker);
    slide_heap(runtime);
    variant_sweep(runtime, sweep_keeps_all);
    runtime->host->end(runtime->host);
}

DEFINE_CREATE(collect)

static const struct gcvet_option options[] = VARIANT_OPTIONS("pins-not-counted keeps-pinned");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "loose-pins",
    .summary = "sliding compaction, with pins that keep nothing alive",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING | IF_DECLARED(GCVET_PINS_DO_NOT_KEEP),
    .options = options,
    .create = create,
    .pin = pin,
    .unpin = unpin,
};
