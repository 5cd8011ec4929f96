/*
 * A small mark-sweep collector, which can follow many policies on when to collect.
 * Some are sound ones that real collectors use, and the others have a bug of pacing.
 */
#include <gcvet/collector.h>

#include <stdlib.h>

enum {
    KIB = 1024,
    MIB = 1024 * KIB
};

enum policy {
    /* Sound. */
    DOUBLING,
    SLOWLY_GROWING,
    COUNTING,
    FIXED,
    NEVER_SHRINKING,
    EARLY_FIRST,
    EVERY_TIME,
    OFTEN_BY_DESIGN,
    /* They collect too often. */
    STUCK,
    ADDING,
    BURSTS,
    STUCK_REAL_TIME,
    /* They collect too seldom. */
    EVER_RISING,
    NEVER,
    STALE,
    SEIZING_UP,
    EVER_RISING_BOUNDED
};

enum {
    OPTION_POLICY,
    OPTION_ZEAL,
    OPTION_LEAST
};

struct object {
    struct object *next;
    struct object *next_grey;
    gcvet_tag tag;
    uint32_t slot_count;
    uint32_t payload_bytes;
    bool is_marked;
    gcvet_value slots[];
};

struct heap {
    struct gcvet_host *host;
    enum policy policy;
    struct object *objects;
    struct object *grey;
    size_t used; /* in objects if the policy counts those, and otherwise in bytes */
    size_t threshold;
    size_t capacity; /* of the table of objects, for BURSTS */
    size_t allocation_count;
};

static size_t cost(const struct heap *heap, size_t slot_count, size_t payload_bytes)
{
    if (heap->policy == COUNTING || heap->policy == BURSTS)
        return 1;
    return sizeof(struct object) + slot_count * sizeof(gcvet_value) + payload_bytes;
}

static void mark(struct heap *heap, gcvet_value value)
{
    struct object *object = gcvet_is_ref(value) ? gcvet_address(gcvet_to_ref(value)) : NULL;
    if (!object || object->is_marked)
        return;
    object->is_marked = true;
    object->next_grey = heap->grey;
    heap->grey = object;
}

static void sweep(struct heap *heap)
{
    for (struct object **link = &heap->objects; *link;) {
        struct object *object = *link;
        if (object->is_marked) {
            object->is_marked = false;
            link = &object->next;
        } else {
            *link = object->next;
            heap->used -= cost(heap, object->slot_count, object->payload_bytes);
            free(object);
        }
    }
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static size_t next_threshold(const struct heap *heap, bool was_requested)
{
    const size_t least = heap->host->options[OPTION_LEAST];
    switch (heap->policy) {
    case DOUBLING:
    case EARLY_FIRST:
        return larger(least, 2 * heap->used);
    case SLOWLY_GROWING:
        return larger(least, heap->used + heap->used / 20);
    case COUNTING:
        return larger(1024, 2 * heap->used);
    case NEVER_SHRINKING:
        return larger(heap->threshold, 2 * heap->used);
    case ADDING:
        return heap->used + least / 16;
    case EVER_RISING:
    case EVER_RISING_BOUNDED:
        return was_requested ? heap->threshold : 2 * heap->threshold;
    case SEIZING_UP:
        return heap->allocation_count > 1000 ? SIZE_MAX : least;
    case STALE:
        return was_requested ? heap->threshold : larger(least, 2 * heap->used);
    default:
        return heap->threshold;
    }
}

static void mark_and_sweep(struct heap *heap, bool was_requested)
{
    heap->host->begin(heap->host, GCVET_FULL, 0);
    for (uint32_t i = 0; i < heap->host->root_count; i++)
        mark(heap, heap->host->roots[i]);
    while (heap->grey) {
        const struct object *object = heap->grey;
        heap->grey = object->next_grey;
        for (uint32_t i = 0; i < object->slot_count; i++)
            mark(heap, object->slots[i]);
    }
    sweep(heap);
    heap->threshold = next_threshold(heap, was_requested);
    heap->host->end(heap->host);
}

/* The threshold moves only when the table is resized, which is well after it has been passed. */
static void grow_table(struct heap *heap)
{
    if (heap->used <= heap->capacity / 5 * 4)
        return;
    heap->capacity *= 2;
    heap->threshold = (heap->used + heap->capacity) / 2;
}

static bool is_time_to_collect(struct heap *heap, size_t wanted)
{
    const uint64_t period = heap->policy == OFTEN_BY_DESIGN ? 10 : heap->host->options[OPTION_ZEAL];
    if (heap->policy == BURSTS)
        grow_table(heap);
    heap->allocation_count++;
    if (heap->policy == EVERY_TIME || (period > 0 && heap->allocation_count % period == 0))
        return true;
    return heap->policy != NEVER && heap->used + wanted > heap->threshold;
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    struct heap *heap = gc;
    const size_t wanted = cost(heap, shape->slot_count, shape->payload_bytes);
    if (is_time_to_collect(heap, wanted))
        mark_and_sweep(heap, false);
    if (heap->policy == FIXED && heap->used + wanted > heap->threshold)
        return GCVET_NO_MEMORY;
    struct object *object =
        calloc(1, sizeof *object + shape->slot_count * sizeof(gcvet_value) + shape->payload_bytes);
    if (!object)
        return GCVET_NO_MEMORY;
    *object = (struct object){.next = heap->objects,
                              .tag = shape->tag,
                              .slot_count = shape->slot_count,
                              .payload_bytes = shape->payload_bytes};
    heap->objects = object;
    heap->used += wanted;
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

static void *create(struct gcvet_host *host)
{
    struct heap *heap = calloc(1, sizeof *heap);
    if (!heap)
        return NULL;
    *heap = (struct heap){.host = host,
                          .policy = (enum policy)host->options[OPTION_POLICY],
                          .threshold = host->options[OPTION_LEAST],
                          .capacity = 1024};
    if (cost(heap, 0, 0) == 1)
        heap->threshold = heap->capacity / 2;
    if (heap->policy == EARLY_FIRST)
        heap->threshold = KIB;
    return heap;
}

static void destroy(void *gc)
{
    sweep(gc);
    free(gc);
}

static void terms(void *gc, struct gcvet_terms *promised)
{
    const struct heap *heap = gc;
    if (heap->policy == OFTEN_BY_DESIGN) {
        promised->promises |= GCVET_UNPACED;
    } else if (heap->policy == STUCK_REAL_TIME) {
        promised->window_units = 100;
        promised->mutator_units = 50;
    } else if (heap->policy == EVER_RISING_BOUNDED) {
        promised->garbage_factor = 8;
        promised->garbage_slack_bytes = MIB;
    }
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)gc;
    (void)path;
    ((struct object *)gcvet_address(ref))->slots[slot.index] = value;
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref ref, gcvet_slot slot)
{
    (void)gc;
    return ((const struct object *)gcvet_address(ref))->slots[slot.index];
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    struct object *object = gcvet_address(ref);
    *view = (struct gcvet_view){.tag = object->tag,
                                .slot_count = object->slot_count,
                                .payload_bytes = object->payload_bytes,
                                .payload = object->slots + object->slot_count};
    return true;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)collection;
    mark_and_sweep(gc, true);
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    const struct heap *heap = gc;
    for (const struct object *object = heap->objects; object; object = object->next)
        visitor->visit(visitor, gcvet_ref_at(object));
}

static const struct gcvet_option options[] = {
    [OPTION_POLICY] = {"policy", "when to collect", "doubling", "doubling doubling adding",
                       "doubling slowly-growing counting fixed never-shrinking early-first "
                       "every-time "
                       "often-by-design stuck adding bursts stuck-real-time ever-rising never "
                       "stale seizing-up ever-rising-bounded",
                       0, 0},
    [OPTION_ZEAL] = {"zeal", "also collect at every Nth allocation", "0", "0", NULL, 0, 1000},
    [OPTION_LEAST] = {"least", "the first threshold, in bytes", "32K", "32K", NULL, KIB,
                      1024 * (uint64_t)MIB},
    {0},
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "paced",
    .summary = "Mark-sweep, with a choice of when to collect",
    .promises = GCVET_EXACT,
    .options = options,
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .terms = terms,
    .walk = walk,
};
