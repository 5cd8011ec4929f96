/*
 * Marking, with a stack of bounded size. An object that finds the stack full is flagged, and its
 * block is searched later. A long array is scanned a chunk at a time. An ephemeron's value waits
 * on its key, so that a chain of them takes linear time in any order.
 */
#include "heap.h"

/* A large object's mark is in its chunk. */
static uint16_t *mark_of(const struct heap *heap, struct object *object)
{
    const bool has_chunk = has_fault(heap, LARGE_LIMIT_OFF_BY_ONE)
                               ? bytes_of(heap, object) >= heap->tuning.largest_small_bytes
                               : is_large(heap, object);
    return has_chunk ? &chunk_of(object)->mark : &object->mark;
}

bool is_marked(const struct heap *heap, gcvet_value value)
{
    return !gcvet_is_ref(value) || *mark_of(heap, as_object(value)) == heap->marker.epoch;
}

/* Epoch 0 is for objects that have never been marked. */
void mark_begin(struct heap *heap)
{
    struct marker *marker = &heap->marker;
    marker->epoch = (uint16_t)((marker->epoch + 1U) % (1U << heap->tuning.epoch_bits));
    if (marker->epoch == 0 && !has_fault(heap, EPOCH_WRAPS))
        marker->epoch = 1;
    marker->waiters.count = marker->ready.count = 0;
}

/* ---- Greying ---- */

static void overflow(struct heap *heap, struct object *object)
{
    if (has_fault(heap, MARK_OVERFLOW_DROPPED))
        return;
    if (is_large(heap, object) || is_young(heap, as_value(object))) {
        PUSH(heap->marker.overflowed_others, object);
        return;
    }
    struct block *block = block_of(heap, object);
    object->flags |= IS_UNSCANNED;
    if (!block->has_unscanned)
        PUSH(heap->marker.overflowed_blocks, block);
    block->has_unscanned = true;
}

static void wake_waiters(struct marker *marker, struct object *key)
{
    for (uint32_t i = key->first_waiter; i > 0; i = marker->waiters.items[i - 1].next)
        PUSH(marker->ready, marker->waiters.items[i - 1].value);
    key->first_waiter = 0;
}

static void scan_recursively(struct heap *heap, struct object *object)
{
    volatile char locals[heap->tuning.fault_limit];
    locals[0] = 0;
    for (size_t i = 0; i < object->slot_count; i++)
        mark_value(heap, slots_of(heap, object)[i]);
    weak_mark_entries(heap, object);
    (void)locals[0];
}

void mark_value(struct heap *heap, gcvet_value value)
{
    struct marker *marker = &heap->marker;
    if (is_marked(heap, value))
        return;
    struct object *object = as_object(value);
    *mark_of(heap, object) = marker->epoch;
    wake_waiters(marker, object);
    if (has_fault(heap, RECURSIVE_MARK))
        scan_recursively(heap, object);
    else if (marker->stack.count < heap->tuning.mark_stack_entries)
        PUSH(marker->stack, (struct place){object, 0});
    else
        overflow(heap, object);
}

void mark_when_live(struct heap *heap, gcvet_value key, gcvet_value value)
{
    struct marker *marker = &heap->marker;
    if (is_marked(heap, key)) {
        PUSH(marker->ready, value);
        return;
    }
    PUSH(marker->waiters, (struct waiter){value, as_object(key)->first_waiter});
    as_object(key)->first_waiter = (uint32_t)marker->waiters.count;
}

/* ---- Scanning ---- */

/* The rest of an array takes the entry that the array has just left, so it always fits. */
static void scan_chunk(struct heap *heap, struct place place)
{
    size_t end = narrowed(heap, NARROW_SLOT_COUNT, place.object->slot_count);
    if (end > place.slot + heap->tuning.scan_chunk_slots) {
        end = place.slot + heap->tuning.scan_chunk_slots;
        const size_t next = has_fault(heap, SCAN_CHUNK_SKIPS_SLOT) ? end + 1 : end;
        PUSH(heap->marker.stack, (struct place){place.object, next});
    }
    for (size_t i = place.slot; i < end; i++)
        mark_value(heap, slots_of(heap, place.object)[i]);
    if (place.slot == 0)
        weak_mark_entries(heap, place.object);
}

static void drain_stack(struct heap *heap)
{
    struct marker *marker = &heap->marker;
    while (marker->stack.count > 0)
        scan_chunk(heap, marker->stack.items[--marker->stack.count]);
}

static void scan_overflowed(struct heap *heap, struct object *object)
{
    object->flags &= (uint8_t)~IS_UNSCANNED;
    scan_chunk(heap, (struct place){object, 0});
    drain_stack(heap);
}

static void search_block(struct heap *heap, struct block *block)
{
    block->has_unscanned = false;
    for (size_t i = 0; i < block->used_count; i++) {
        if (block_cell(heap, block, i)->flags & IS_UNSCANNED)
            scan_overflowed(heap, block_cell(heap, block, i));
    }
}

static void drain(struct heap *heap)
{
    struct marker *marker = &heap->marker;
    drain_stack(heap);
    while (marker->overflowed_blocks.count > 0 || marker->overflowed_others.count > 0) {
        if (marker->overflowed_blocks.count > 0)
            search_block(heap, marker->overflowed_blocks.items[--marker->overflowed_blocks.count]);
        else
            scan_overflowed(heap,
                            marker->overflowed_others.items[--marker->overflowed_others.count]);
    }
}

/* Each round marks the values whose keys the round before has marked. */
void mark_finish(struct heap *heap)
{
    struct marker *marker = &heap->marker;
    drain(heap);
    size_t done = 0;
    for (size_t round = 0; done < marker->ready.count; round++) {
        if (is_past_fixed(heap, EPHEMERON_ROUNDS_BOUNDED, round))
            break;
        for (const size_t end = marker->ready.count; done < end; done++)
            mark_value(heap, marker->ready.items[done]);
        drain(heap);
    }
    marker->ready.count = 0;
}
