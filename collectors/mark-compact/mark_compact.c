/*
 * Mark-compact collector.
 *
 * Mark all that the roots reach, then slide the survivors towards the start of the heap, keeping
 * their order (see ../common/slide.c). A pinned object stays where it is, and those after it close
 * up behind it. The gaps that are left below pinned objects go on the free lists; without pins
 * there are none, and allocation only bumps a pointer.
 *
 * Between collections, every object is white.
 */
#include "../common/free_list.h"
#include "../common/marker.h"
#include "../common/slide.h"

struct mark_compact {
    struct runtime runtime;
    struct free_list gaps;
};

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    (void)representation;
    return free_list_take(&((struct mark_compact *)runtime)->gaps, bytes);
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct mark_compact *gc = (struct mark_compact *)runtime;
    struct marker marker = marker_make(runtime, flags);

    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    marker_mark_heap(&marker);
    slide_heap(runtime);
    free_list_sweep(&gc->gaps, sweep_keeps_all);
    runtime->host->end(runtime->host);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct mark_compact),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    struct mark_compact *gc = runtime_create(host, &algorithm, heap_bytes);
    if (gc)
        gc->gaps.space = runtime_add_space(&gc->runtime, heap_bytes);
    return gc;
}

static const struct gcvet_option options[] = {RUNTIME_OPTIONS, {0}};

const struct gcvet_collector gcvet_mark_compact = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "mark-compact",
    .summary = "sliding compaction around pinned objects",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_MOVING,
    .options = options,
    .create = create,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
};
