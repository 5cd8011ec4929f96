/*
 * Generation scavenging (Ungar, 1984).
 *
 * Objects are born in eden. A minor collection copies the live ones from eden and the past
 * survivor space into the future survivor space, and the two survivor spaces swap roles. An
 * object is tenured, copied to old space instead, when it is old enough or does not fit. A minor
 * collection does not trace old space: it takes the remembered old objects as roots. A major
 * collection marks the whole heap and slides every survivor into old space.
 *
 * Between collections, every old object that refers to a young one, even weakly, is remembered.
 * Old space has room for `heap` bytes and the whole nursery. Nothing is allocated while it holds
 * more than `heap`, so tenuring cannot fail.
 */
#include "../common/marker.h"
#include "../common/slide.h"

#include <string.h>

enum {
    OPTION_NURSERY = FIRST_OWN_OPTION,
    OPTION_RATIO,
    OPTION_TENURE,
    OPTION_LARGE
};

enum {
    AS_PRETENURED = FIRST_OWN_REPRESENTATION
};

/* In an object's flags. */
enum {
    REMEMBERED = 1
};

struct generational {
    struct runtime runtime;
    struct space *old;
    struct space *eden;
    struct space *past;
    struct space *future;
    uint8_t tenure_age;
    size_t large_bytes;

    /* It has room for every object that old space can hold. */
    struct object **remembered;
    size_t remembered_count;

    /* During a minor collection, the first unscanned copy in each of the two destinations. */
    char *scan_future;
    char *scan_old;
};

static struct generational *owner(const struct tracer *tracer)
{
    return (struct generational *)tracer->runtime;
}

static bool is_old(const struct generational *gc, const struct object *object)
{
    return space_contains(gc->old, object);
}

static bool is_young(const struct generational *gc, gcvet_value value)
{
    const struct object *object = object_in(value);
    return object && !is_old(gc, object) && object->colour != IMMORTAL;
}

/* ---- The remembered set ---- */

static void remember(struct generational *gc, struct object *object)
{
    if (object->flags & REMEMBERED)
        return;
    object->flags |= REMEMBERED;
    gc->remembered[gc->remembered_count++] = object;
}

static void write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                          gcvet_value new_value)
{
    struct generational *gc = (struct generational *)runtime;
    (void)old_value;
    if (is_old(gc, object) && is_young(gc, new_value))
        remember(gc, object);
}

static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    write_barrier(runtime, holder, old_entry.key, new_entry.key);
    write_barrier(runtime, holder, old_entry.value, new_entry.value);
}

static bool refers_to_young(const struct generational *gc, struct object *object)
{
    for (size_t i = 0; i < edge_count(object); i++) {
        if (is_young(gc, *edge_at(object, i)))
            return true;
    }
    for (struct entry *entry = NULL; (entry = buckets_next(object, entry));) {
        if (is_young(gc, entry->key) || is_young(gc, entry->value))
            return true;
    }
    return false;
}

/* Forgets the objects that no longer refer to young ones. */
static void prune_remembered(struct generational *gc)
{
    size_t kept = 0;
    for (size_t i = 0; i < gc->remembered_count; i++) {
        struct object *object = gc->remembered[i];
        if (refers_to_young(gc, object))
            gc->remembered[kept++] = object;
        else
            object->flags = 0;
    }
    gc->remembered_count = kept;
}

static void forget_all(struct generational *gc)
{
    while (gc->remembered_count > 0)
        gc->remembered[--gc->remembered_count]->flags = 0;
}

/* ---- Minor collections ---- */

static bool stays_put(const struct generational *gc, const struct object *object)
{
    return is_old(gc, object) || space_contains(gc->future, object) || object->colour == IMMORTAL;
}

static struct object *evacuate(struct tracer *tracer, struct object *object)
{
    struct generational *gc = owner(tracer);
    if (stays_put(gc, object))
        return object;
    if (object->colour == FORWARDED)
        return object->link;

    struct object *copy = NULL;
    if (++object->age < gc->tenure_age)
        copy = space_bump(gc->future, object->bytes);
    if (!copy)
        copy = space_bump(gc->old, object->bytes);
    memcpy(copy, object, object->bytes);
    object->colour = FORWARDED;
    object->link = copy;
    return copy;
}

/* Cheney's scan, over both destinations: scanning either may add to the other. */
static void scan_copies(struct tracer *tracer)
{
    struct generational *gc = owner(tracer);
    for (;;) {
        struct object *copy;
        if ((copy = space_block_at(gc->future, gc->scan_future))) {
            gc->scan_future = block_end(copy);
        } else if ((copy = space_block_at(gc->old, gc->scan_old))) {
            gc->scan_old = block_end(copy);
            /* What it refers to may stay young, and no barrier will have seen that. */
            remember(gc, copy);
        } else {
            return;
        }
        tracer_scan(tracer, copy);
    }
}

static void flip(struct generational *gc)
{
    struct space *emptied = gc->past;
    space_truncate(gc->eden, gc->eden->start);
    space_truncate(emptied, emptied->start);
    gc->past = gc->future;
    gc->future = emptied;
}

static void collect_minor(struct runtime *runtime)
{
    struct generational *gc = (struct generational *)runtime;
    struct tracer tracer = {
        .runtime = runtime,
        .keep = evacuate,
        .to_spaces = {gc->old, gc->future},
    };

    runtime->host->begin(runtime->host, GCVET_MINOR, 0);
    gc->scan_future = gc->future->top;
    gc->scan_old = gc->old->top;
    tracer_keep_roots(&tracer);
    for (size_t i = 0; i < gc->remembered_count; i++)
        tracer_scan(&tracer, gc->remembered[i]);
    scan_copies(&tracer);
    tracer_resurrect(&tracer);
    scan_copies(&tracer);
    tracer_lapse_long(&tracer);
    prune_remembered(gc);
    flip(gc);
    runtime->host->end(runtime->host);
}

/* ---- Major collections ---- */

static void collect_major(struct runtime *runtime, uint32_t flags)
{
    struct marker marker = marker_make(runtime, flags);

    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    forget_all((struct generational *)runtime); /* nothing will be young */
    marker_mark_heap(&marker);
    slide_heap(runtime);
    runtime->host->end(runtime->host);
}

/* ---- The mutator ---- */

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct generational *gc = (struct generational *)runtime;
    if (representation == AS_PRETENURED || bytes > gc->large_bytes) {
        const bool fits = space_used_bytes(gc->old) + bytes <= runtime->heap_bytes;
        return fits ? space_bump(gc->old, bytes) : NULL;
    }

    if (bytes > space_free_bytes(gc->eden))
        collect_minor(runtime);
    if (space_used_bytes(gc->old) > runtime->heap_bytes)
        return NULL;
    return space_bump(gc->eden, bytes);
}

static void collect(void *gc, enum gcvet_collection collection)
{
    if (collection == GCVET_MINOR)
        collect_minor(gc);
    else
        collect_major(gc, 0);
}

static bool condemns(void *gc, gcvet_ref object)
{
    return is_young(gc, gcvet_from_ref(object));
}

static bool inspect(void *gc, gcvet_ref object, struct gcvet_view *view)
{
    if (!runtime_inspect(gc, object, view))
        return false;
    view->generation = !condemns(gc, object);
    return true;
}

/* ---- The instance ---- */

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct generational),
    .allocate = allocate,
    .collect = collect_major,
    .stress = collect_minor,
    .write_barrier = write_barrier,
    .entry_barrier = entry_barrier,
};

static void *create(struct gcvet_host *host)
{
    const size_t nursery_bytes = option_bytes(host, OPTION_NURSERY);
    const size_t survivor_bytes = align_down(nursery_bytes / (host->options[OPTION_RATIO] + 2));
    const size_t eden_bytes = nursery_bytes - 2 * survivor_bytes;
    const size_t large_bytes = option_bytes(host, OPTION_LARGE);
    const size_t old_bytes = option_bytes(host, OPTION_HEAP) + nursery_bytes;
    const size_t remembered_bytes = old_bytes / sizeof(struct object) * sizeof(struct object *);

    struct generational *gc =
        runtime_create(host, &algorithm, old_bytes + nursery_bytes + remembered_bytes);
    if (!gc)
        return NULL;

    gc->old = runtime_add_space(&gc->runtime, old_bytes); /* first, for slide_heap() */
    gc->past = runtime_add_space(&gc->runtime, survivor_bytes);
    gc->future = runtime_add_space(&gc->runtime, survivor_bytes);
    gc->eden = runtime_add_space(&gc->runtime, eden_bytes);
    gc->remembered = runtime_add_side_table(&gc->runtime, remembered_bytes);
    gc->tenure_age = (uint8_t)host->options[OPTION_TENURE];
    gc->large_bytes = large_bytes < eden_bytes ? large_bytes : eden_bytes;
    return gc;
}

static const struct gcvet_option options[] = {
    RUNTIME_OPTIONS,
    {.name = "nursery",
     .help = "bytes in eden and the two survivor spaces, besides the heap",
     .fallback = "64K",
     .fuzz = "512 1K 2K 4K 4K 16K 64K",
     .min = 256,
     .max = MAX_HEAP_BYTES / 2},
    {.name = "ratio",
     .help = "how many times larger eden is than a survivor space",
     .fallback = "5",
     .fuzz = "1 2 5 5",
     .min = 1,
     .max = 64},
    {.name = "tenure",
     .help = "minor collections that an object survives to become old",
     .fallback = "3",
     .fuzz = "1 2 2 3 3 8",
     .min = 1,
     .max = 255},
    {.name = "large",
     .help = "objects above this many bytes are born old",
     .fallback = "8K",
     .fuzz = "128 256 8K 8K",
     .max = MAX_HEAP_BYTES},
    {0},
};

static const char *const representations[] = {RUNTIME_REPRESENTATIONS, "pretenured", NULL};

const struct gcvet_collector gcvet_generational = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "generational",
    .summary = "Ungar's scavenger, with a compacted old space",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING | GCVET_GENERATIONAL,
    .options = options,
    .representations = representations,
    .create = create,
    .inspect = inspect,
    .collect = collect,
    .condemns = condemns,
};
