/*
 * Semi-space copying collector (Cheney, 1970).
 *
 * Objects are allocated in one of two equal spaces until it is full. Then the spaces swap roles.
 * The collector copies what the roots refer to, scans the copies in order, and copies what they
 * refer to in turn. The copies not yet scanned are its work queue, so it needs no stack.
 *
 * During a collection, no edge below `scan` refers to from-space.
 * Between collections, from-space is empty and poisoned.
 *
 * The comment at the top of ../common/runtime.h says how gcvet reaches this code.
 */
#include "../common/tracer.h"

#include <string.h>

struct copying {
    struct runtime runtime;
    struct space *from;
    struct space *to;
    char *scan;
};

static struct copying *owner(const struct tracer *tracer)
{
    return (struct copying *)tracer->runtime;
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    (void)representation;
    return space_bump(((struct copying *)runtime)->to, bytes);
}

/* Returns the object's place in to-space, copying it on the first visit. */
static struct object *evacuate(struct tracer *tracer, struct object *object)
{
    if (space_contains(owner(tracer)->to, object))
        return object;
    if (object->colour == FORWARDED || object->colour == IMMORTAL)
        return object->link;

    /* Cannot fail: the two spaces are the same size. */
    struct object *copy = space_bump(owner(tracer)->to, object->bytes);
    memcpy(copy, object, object->bytes);
    object->colour = FORWARDED;
    object->link = copy;
    return copy;
}

static void scan_copies(struct tracer *tracer)
{
    struct copying *gc = owner(tracer);
    for (struct object *copy; (copy = space_block_at(gc->to, gc->scan));) {
        tracer_scan(tracer, copy);
        gc->scan = block_end(copy);
    }
}

static void flip(struct copying *gc)
{
    struct space *full = gc->to;
    gc->to = gc->from;
    gc->from = full;
    gc->scan = gc->to->start;
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct copying *gc = (struct copying *)runtime;
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    flip(gc);

    struct tracer tracer = {
        .runtime = runtime,
        .keep = evacuate,
        .clears_soft = (flags & GCVET_CLEARS_SOFT) != 0,
        .to_spaces = {gc->to},
    };
    tracer_keep_roots(&tracer);
    scan_copies(&tracer);
    tracer_resurrect(&tracer); /* copies the dead that have finalizers */
    scan_copies(&tracer);
    tracer_lapse_long(&tracer);

    space_truncate(gc->from, gc->from->start);
    runtime->host->end(runtime->host);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct copying),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t space_bytes = option_bytes(host, OPTION_HEAP);
    struct copying *gc = runtime_create(host, &algorithm, 2 * space_bytes);
    if (gc) {
        gc->to = runtime_add_space(&gc->runtime, space_bytes);
        gc->from = runtime_add_space(&gc->runtime, space_bytes);
    }
    return gc;
}

static const struct gcvet_option options[] = {RUNTIME_OPTIONS, {0}};

const struct gcvet_collector gcvet_copying = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "copying",
    .summary = "Cheney's semi-space collector",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING,
    .options = options,
    .create = create,
};
