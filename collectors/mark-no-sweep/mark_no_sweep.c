/*
 * Mark and don't sweep.
 *
 * One of two colours means "in use", and the other "free". The allocator moves a cursor through
 * the heap, looking for a run of free blocks that is large enough. When it finds none, the two
 * colours swap meanings, which frees every object at a stroke, and marking takes back those that
 * are reachable. Nothing ever visits a survivor to clear its mark.
 *
 * Every dead object lies at or after the cursor.
 * There are no dead objects when the colours swap, since that would bring them back to life.
 */
#include "../common/marker.h"

struct mark_no_sweep {
    struct runtime runtime;
    struct space *space;
    char *cursor;
    uint8_t in_use; /* WHITE or BLACK */
};

static bool is_dead(struct runtime *runtime, const struct object *object)
{
    return object->colour != ((struct mark_no_sweep *)runtime)->in_use &&
           object->colour != IMMORTAL;
}

/* Returns the block as a free block if it is free or dead, or else NULL. */
static struct object *as_free(struct mark_no_sweep *gc, struct object *block)
{
    if (!block || block->type == TYPE_FREE)
        return block;
    return is_dead(&gc->runtime, block) ? block_free(block, block->bytes) : NULL;
}

/* Moves the cursor to the next run of free blocks, and merges them. Returns NULL at the top. */
static struct object *next_hole(struct mark_no_sweep *gc)
{
    struct object *hole;
    while ((hole = space_block_at(gc->space, gc->cursor)) && !as_free(gc, hole))
        gc->cursor = block_end(hole);
    if (!hole)
        return NULL;

    for (struct object *next; (next = as_free(gc, space_next(gc->space, hole)));)
        block_merge(hole, next);
    if (block_end(hole) < gc->space->top)
        return hole;
    space_truncate(gc->space, gc->cursor);
    return NULL;
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct mark_no_sweep *gc = (struct mark_no_sweep *)runtime;
    (void)representation;

    struct object *hole;
    while ((hole = next_hole(gc)) && hole->bytes < bytes)
        gc->cursor = block_end(hole);

    struct object *rest; /* stays at the cursor */
    struct object *block = hole ? block_split(hole, bytes, &rest) : space_bump(gc->space, bytes);
    if (block) {
        block->colour = gc->in_use;
        gc->cursor = block_end(block);
    }
    return block;
}

/* Has nothing to do if the collection began because the cursor reached the top. */
static void pass_remaining_holes(struct mark_no_sweep *gc)
{
    for (struct object *hole; (hole = next_hole(gc));)
        gc->cursor = block_end(hole);
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct mark_no_sweep *gc = (struct mark_no_sweep *)runtime;
    struct marker marker = marker_make(runtime, flags);

    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    pass_remaining_holes(gc);
    marker.tracer.unmarked = gc->in_use;
    marker.marked = gc->in_use = gc->in_use == WHITE ? BLACK : WHITE;
    marker_mark_heap(&marker);
    gc->cursor = gc->space->start;
    runtime->host->end(runtime->host);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct mark_no_sweep),
    .allocate = allocate,
    .collect = collect,
    .is_dead = is_dead,
};

static void *create(struct gcvet_host *host)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    struct mark_no_sweep *gc = runtime_create(host, &algorithm, heap_bytes);
    if (gc) {
        gc->space = runtime_add_space(&gc->runtime, heap_bytes);
        gc->cursor = gc->space->start;
        gc->in_use = BLACK;
    }
    return gc;
}

static const struct gcvet_option options[] = {RUNTIME_OPTIONS, {0}};

const struct gcvet_collector gcvet_mark_no_sweep = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "mark-no-sweep",
    .summary = "marks and does not sweep: the mark changes its meaning each cycle",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .options = options,
    .create = create,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
};
