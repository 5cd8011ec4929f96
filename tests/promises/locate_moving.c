/*
 * `locate` for a copying collector that cannot be walked. It answers from the forwarding addresses,
 * which last only until the next collection.
 */
#include "tests/promises/variant.h"

enum fault {
    NONE,
    LOSES, /* does not scan a copy that has payload and no part */
    LEAKS  /* copies the first object of from-space, dead or alive */
};

struct moving {
    struct runtime runtime;
    struct space *from;
    struct space *to;
};

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    (void)representation;
    return space_bump(((struct moving *)runtime)->to, bytes);
}

static struct object *evacuate(struct tracer *tracer, struct object *object)
{
    struct moving *gc = (struct moving *)tracer->runtime;
    if (!space_contains(gc->from, object))
        return object;
    if (object->colour != FORWARDED) {
        struct object *copy = space_bump(gc->to, object->bytes);
        memcpy(copy, object, object->bytes);
        object->colour = FORWARDED;
        object->link = copy;
    }
    return object->link;
}

/* Returns where it stopped. */
static char *scan_copies(struct tracer *tracer, char *scan)
{
    const struct moving *gc = (struct moving *)tracer->runtime;
    const bool loses = fault_of(&gc->runtime) == LOSES;
    for (struct object *copy; (copy = space_block_at(gc->to, scan)); scan = block_end(copy)) {
        if (!loses || copy->payload_bytes == 0 || gcvet_is_ref(copy->spill))
            tracer_scan(tracer, copy);
    }
    return scan;
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct moving *gc = (struct moving *)runtime;
    struct space *emptied = gc->from;
    struct tracer tracer = {.runtime = runtime,
                            .keep = evacuate,
                            .clears_soft = (flags & GCVET_CLEARS_SOFT) != 0,
                            .to_spaces = {emptied}};
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    space_truncate(emptied, emptied->start);
    gc->from = gc->to;
    gc->to = emptied;

    tracer_keep_roots(&tracer);
    if (fault_of(runtime) == LEAKS && space_first(gc->from))
        evacuate(&tracer, space_first(gc->from));
    char *scan = scan_copies(&tracer, gc->to->start);
    tracer_resurrect(&tracer);
    scan_copies(&tracer, scan);
    tracer_lapse_long(&tracer);
    runtime->host->end(runtime->host);
}

static bool locate(void *instance, gcvet_tag tag, gcvet_ref *ref)
{
    const struct moving *gc = instance;
    const struct object *object = object_at(*ref);
    (void)tag;
    if (!space_contains(gc->from, object))
        return true;
    if (object->colour == FORWARDED)
        *ref = gcvet_ref_at(object->link);
    return object->colour == FORWARDED;
}

static bool inspect(void *instance, gcvet_ref object, struct gcvet_view *view)
{
    const struct moving *gc = instance;
    return !space_contains(gc->from, object_at(object)) && runtime_inspect(instance, object, view);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct moving),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t space_bytes = option_bytes(host, OPTION_HEAP);
    struct moving *gc = runtime_create(host, &algorithm, 2 * space_bytes);
    if (gc) {
        gc->to = runtime_add_space(&gc->runtime, space_bytes);
        gc->from = runtime_add_space(&gc->runtime, space_bytes);
    }
    return gc;
}

static const struct gcvet_option options[] = VARIANT_OPTIONS("loses leaks");

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "locate-moving",
    .summary = "semi-space copying, with no way to walk the heap",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING,
    .options = options,
    .create = create,
    .inspect = inspect,
    .walk = NULL,
    .locate = DECLARED ? locate : NULL,
};
