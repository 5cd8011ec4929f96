/*
 * Conservative mark-and-sweep collector (Boehm and Weiser, 1988).
 *
 * It does not trust tags. Any root, slot or word of payload that holds an address inside an
 * object keeps that object, whether it is a reference, a pointer into the middle, or an integer
 * that only looks like one. So it may keep garbage, and it can never move anything. The entries
 * of weak containers are hidden from this scan, and handled precisely.
 *
 * To get from an address to its object, the heap is divided into cards. During a collection, each
 * card records the block that covers its first byte.
 */
#include "../common/free_list.h"
#include "../common/marker.h"

#include <string.h>

enum {
    AS_ATOMIC = FIRST_OWN_REPRESENTATION, /* its payload is known to hold no pointers */
    CARD_BYTES = 512
};

/* In an object's flags. */
enum {
    ATOMIC = 1
};

struct conservative {
    struct runtime runtime;
    struct free_list free;
    struct marker marker;
    struct object **cards;
};

/* ---- From addresses to objects ---- */

static void fill_cards(struct conservative *gc)
{
    const struct space *space = gc->free.space;
    size_t card = 0;
    for (struct object *block = space_first(space); block; block = space_next(space, block)) {
        while (card * CARD_BYTES < (size_t)(block_end(block) - space->start))
            gc->cards[card++] = block;
    }
}

/* The object that this word points into, or NULL. */
static struct object *object_around(const struct conservative *gc, uintptr_t word)
{
    const struct space *space = gc->free.space;
    const char *address = (const char *)word;
    if (!space_contains(space, address))
        return NULL;

    struct object *block = gc->cards[(size_t)(address - space->start) / CARD_BYTES];
    while (block_end(block) <= address)
        block = space_next(space, block);
    return block->type == TYPE_FREE ? NULL : block;
}

/* ---- Marking ---- */

static void mark_ambiguous(void *instance, gcvet_value *word)
{
    struct conservative *gc = instance;
    marker_shade(&gc->marker, object_around(gc, word->bits));
}

static void scan_payload(struct conservative *gc, const struct object *object)
{
    gcvet_value word;
    for (size_t at = 0; at + sizeof word <= object->payload_bytes; at += sizeof word) {
        memcpy(&word, object->payload + at, sizeof word);
        mark_ambiguous(gc, &word);
    }
}

static void drain(struct conservative *gc)
{
    for (struct object *object; (object = marker_next(&gc->marker));) {
        for (size_t i = 0; i < edge_count(object); i++)
            mark_ambiguous(gc, edge_at(object, i));
        if (is_visible(object) && !(object->flags & ATOMIC))
            scan_payload(gc, object);
        tracer_scan_entries(&gc->marker.tracer, object);
    }
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct conservative *gc = (struct conservative *)runtime;
    gc->marker = marker_make(runtime, flags);

    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    fill_cards(gc);
    tracer_visit_roots(runtime, mark_ambiguous, gc);
    tracer_keep_own_roots(&gc->marker.tracer);
    drain(gc);
    tracer_resurrect(&gc->marker.tracer);
    drain(gc);
    tracer_lapse_long(&gc->marker.tracer);
    free_list_sweep(&gc->free, sweep_keeps_marked);
    runtime->host->end(runtime->host);
}

/* ---- The instance ---- */

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct object *block = free_list_take(&((struct conservative *)runtime)->free, bytes);
    if (block && representation == AS_ATOMIC)
        block->flags = ATOMIC;
    return block;
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct conservative),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    const size_t cards_bytes = (heap_bytes / CARD_BYTES + 1) * sizeof(struct object *);
    struct conservative *gc = runtime_create(host, &algorithm, heap_bytes + cards_bytes);
    if (gc) {
        gc->free.space = runtime_add_space(&gc->runtime, heap_bytes);
        gc->cards = runtime_add_side_table(&gc->runtime, cards_bytes);
    }
    return gc;
}

static const struct gcvet_option options[] = {RUNTIME_OPTIONS, {0}};
static const char *const representations[] = {RUNTIME_REPRESENTATIONS, "atomic", NULL};

const struct gcvet_collector gcvet_conservative = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "conservative",
    .summary = "mark and sweep with ambiguous words and interior pointers",
    .promises = RUNTIME_PROMISES | GCVET_CONSERVATIVE | GCVET_INTERIOR_POINTERS,
    .options = options,
    .representations = representations,
    .create = create,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
};
