/*
 * A full nursery starts a minor collection. A full collection comes when the old and large spaces
 * have grown by a fixed share of what the last one left, and before any request is refused.
 */
#include "heap.h"

#include <string.h>

static size_t used_bytes(const struct heap *heap)
{
    return heap->old.in_use_count * heap->tuning.block_bytes + heap->large.used_bytes;
}

static void mark_roots(struct heap *heap)
{
    for (size_t i = 0; i < heap->host->root_count; i++)
        mark_value(heap, heap->host->roots[i]);
    for (size_t i = 0; i < heap->pins.count; i++)
        mark_value(heap, as_value(heap->pins.items[i]));
    for (size_t i = heap->queue_head; i < heap->queue.count; i++)
        mark_value(heap, as_value(heap->queue.items[i].object));
}

static void mark_and_sweep(struct heap *heap)
{
    mark_begin(heap);
    mark_roots(heap);
    mark_finish(heap);
    weak_clear(heap, false);
    finalizers_queue_unmarked(heap);
    mark_finish(heap);
    weak_clear(heap, true);

    weak_free_unmarked(heap);
    barrier_forget_unmarked(heap);
    blocks_sweep(heap);
    large_sweep(heap);
}

static void set_threshold(struct heap *heap)
{
    const struct tuning *tuning = &heap->tuning;
    const size_t grown_bytes = used_bytes(heap) / 100 * tuning->growth_percent;
    heap->threshold_bytes =
        grown_bytes > tuning->least_threshold_bytes ? grown_bytes : tuning->least_threshold_bytes;
    if (has_fault(heap, THRESHOLD_ADDS_CONSTANT))
        heap->threshold_bytes = used_bytes(heap) + tuning->fault_limit;
    if (is_past_fixed(heap, THRESHOLD_CAPPED, heap->threshold_bytes))
        heap->threshold_bytes = tuning->fault_limit;
}

void policy_collect(struct heap *heap, enum gcvet_collection collection, uint32_t flags)
{
    heap->host->begin(heap->host, collection, flags);
    nursery_collect(heap, collection == GCVET_FULL);
    if (collection == GCVET_FULL) {
        mark_and_sweep(heap);
        set_threshold(heap);
    }
    heap->host->end(heap->host);
}

static struct object *try_allocate(struct heap *heap, size_t bytes)
{
    if (used_bytes(heap) + bytes > heap->tuning.limit_bytes)
        return NULL;
    if (bytes > heap->tuning.largest_small_bytes)
        return large_allocate(heap, bytes);
    struct object *object =
        heap->nursery.is_clogged ? blocks_allocate(heap, bytes) : nursery_allocate(heap, bytes);
    return object ? memset(object, 0, bytes) : NULL;
}

struct object *policy_allocate(struct heap *heap, size_t bytes)
{
    if (used_bytes(heap) > heap->threshold_bytes)
        policy_collect(heap, GCVET_FULL, 0);
    struct object *object = try_allocate(heap, bytes);
    if (!object && bytes <= heap->tuning.largest_small_bytes) {
        policy_collect(heap, GCVET_MINOR, 0);
        object = try_allocate(heap, bytes);
    }
    if (!object) {
        policy_collect(heap, GCVET_FULL, GCVET_EXHAUSTED);
        object = try_allocate(heap, bytes);
    }
    return object;
}
