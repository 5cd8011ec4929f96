/*
 * `locate` for a collector that does not move. It cannot be walked, but it has a table of the
 * addresses at which objects start. It does not know whether the one there is still the same.
 */
#include "tests/promises/variant.h"

enum fault {
    NONE,
    LOSES, /* does not scan an object that has payload and a part */
    LEAKS  /* does not sweep an object that has payload and no slots */
};

struct in_place {
    struct variant variant;
    bool *starts; /* for each aligned address below the top of the space */
};

static bool *start_of(const struct in_place *gc, const struct object *block)
{
    return &gc->starts[(size_t)((const char *)block - gc->variant.free.space->start) / ALIGNMENT];
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct object *block = variant_allocate(runtime, bytes, representation);
    if (block) {
        bool *start = start_of((struct in_place *)runtime, block);
        memset(start, false, block->bytes / ALIGNMENT);
        *start = true;
    }
    return block;
}

static void drain(struct marker *marker)
{
    const bool loses = fault_of(marker->tracer.runtime) == LOSES;
    for (struct object *object; (object = marker_next(marker));) {
        if (loses && object->payload_bytes > 0 && gcvet_is_ref(object->spill))
            marker_shade(marker, object_in(object->spill));
        else
            tracer_scan(&marker->tracer, object);
    }
}

static void forget_the_dead(struct in_place *gc)
{
    const struct space *space = gc->variant.free.space;
    const bool leaks = fault_of(&gc->variant.runtime) == LEAKS;
    for (struct object *block = space_first(space); block; block = space_next(space, block)) {
        if (leaks && block->type == GCVET_PLAIN && block->payload_bytes > 0 &&
            block->slot_count == 0)
            block->colour = BLACK;
        *start_of(gc, block) = block->colour != WHITE;
    }
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    tracer_keep_roots(&marker.tracer);
    drain(&marker);
    tracer_resurrect(&marker.tracer);
    drain(&marker);
    tracer_lapse_long(&marker.tracer);
    forget_the_dead((struct in_place *)runtime);
    variant_sweep(runtime, sweep_keeps_marked);
    runtime->host->end(runtime->host);
}

static bool locate(void *instance, gcvet_tag tag, gcvet_ref *ref)
{
    const struct in_place *gc = instance;
    const struct space *space = gc->variant.free.space;
    const struct object *object = object_at(*ref);
    (void)tag;
    if (is_among_immortals(instance, object))
        return true;
    return space_contains(space, object) && *start_of(gc, object) && is_visible(object);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct in_place),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t starts_bytes = option_bytes(host, OPTION_HEAP) / ALIGNMENT;
    struct in_place *gc = variant_create(host, &algorithm, starts_bytes);
    if (gc)
        gc->starts = runtime_add_side_table(&gc->variant.runtime, starts_bytes);
    return gc;
}

static const struct gcvet_option options[] = VARIANT_OPTIONS("loses leaks");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "locate-in-place",
    .summary = "mark and sweep, with no way to walk the heap",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .options = options,
    .create = create,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
    .walk = NULL,
    .locate = DECLARED ? locate : NULL,
};
