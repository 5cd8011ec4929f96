/*
 * The nursery is a pool of blocks. Objects are allocated in some of them, and copied to others if
 * they survive. They are promoted when they survive again, or when the survivors' share of the
 * blocks is full. A pinned object stays where it is, and holds its block back from the pool.
 */
#include "heap.h"

#include <string.h>

static char *start_of(const struct heap *heap, const struct young_block *block)
{
    return heap->nursery.start + (size_t)(block - heap->nursery.blocks) * heap->tuning.block_bytes;
}

static struct young_block *young_block_of(const struct heap *heap, const struct object *object)
{
    const size_t offset = (size_t)((const char *)object - heap->nursery.start);
    return &heap->nursery.blocks[offset / heap->tuning.block_bytes];
}

static bool open_block(struct nursery *nursery)
{
    if (nursery->allowance == 0 || nursery->free_count == 0)
        return false;
    while (nursery->blocks[nursery->next_free].state != YOUNG_FREE)
        nursery->next_free++;
    nursery->allowance--;
    nursery->free_count--;
    nursery->current = &nursery->blocks[nursery->next_free];
    *nursery->current = (struct young_block){.state = YOUNG_IN_USE};
    return true;
}

struct object *nursery_allocate(struct heap *heap, size_t bytes)
{
    struct nursery *nursery = &heap->nursery;
    const bool fits =
        nursery->current && nursery->current->used_bytes + bytes <= heap->tuning.block_bytes;
    if (!fits && !open_block(nursery))
        return NULL;
    char *start = start_of(heap, nursery->current) + nursery->current->used_bytes;
    nursery->current->used_bytes += bytes;
    return (struct object *)start;
}

/* ---- Copying ---- */

static uint64_t referrer_mask(const struct heap *heap)
{
    return (UINT64_C(1) << heap->tuning.referrer_bits) - 1;
}

/* A profile of how popular each survivor is, which saturates. */
static void count_referrer(const struct heap *heap, struct object *object)
{
    if ((object->packed & referrer_mask(heap)) != referrer_mask(heap) ||
        has_fault(heap, REFERRER_COUNT_CARRIES))
        object->packed++;
}

static void evacuate(struct heap *heap, struct object *object)
{
    const size_t bytes = bytes_of(heap, object);
    const bool is_due = heap->nursery.promotes_all || (object->flags & IS_AGED);
    struct object *copy = is_due ? NULL : nursery_allocate(heap, bytes);
    const bool overflows = !is_due && !copy;
    if (!copy)
        copy = blocks_allocate(heap, bytes);
    memcpy(copy, object, bytes);
    copy->packed &= ~referrer_mask(heap);
    copy->mark = 0;
    copy->flags = IS_AGED;
    object->flags |= IS_FORWARDED;
    object->link = copy;
    if (!(overflows && has_fault(heap, SURVIVOR_OVERFLOW_UNSCANNED)))
        PUSH(heap->nursery.unscanned, copy);
}

static bool must_move(const struct heap *heap, const struct object *object)
{
    return is_young(heap, as_value(object)) && !(object->flags & IS_IN_PIN_TABLE) &&
           young_block_of(heap, object)->state != YOUNG_IN_USE;
}

bool nursery_keep(struct heap *heap, gcvet_value *slot)
{
    if (!is_young(heap, *slot))
        return false;
    struct object *object = as_object(*slot);
    if (!must_move(heap, object))
        return true;
    if (!(object->flags & IS_FORWARDED))
        evacuate(heap, object);
    count_referrer(heap, object->link);
    *slot = as_value(object->link);
    return is_young(heap, *slot);
}

bool nursery_keep_slots(struct heap *heap, struct object *object, size_t first, size_t end)
{
    bool holds_young = false;
    for (size_t i = first; i < end; i++)
        holds_young |= nursery_keep(heap, &slots_of(heap, object)[i]);
    return holds_young;
}

bool nursery_keep_entries(struct heap *heap, struct object *object)
{
    if (object->kind == GCVET_PLAIN)
        return false;
    bool holds_young = false;
    size_t count = 0;
    struct entry *entries = weak_entries(heap, object, &count);
    for (size_t i = 0; i < count; i++) {
        holds_young |= nursery_keep(heap, &entries[i].key);
        holds_young |= nursery_keep(heap, &entries[i].value);
    }
    return holds_young;
}

struct object *nursery_survivor(const struct heap *heap, struct object *object)
{
    if (!must_move(heap, object))
        return object;
    return object->flags & IS_FORWARDED ? object->link : NULL;
}

/* ---- A minor collection ---- */

static void condemn_blocks(struct heap *heap)
{
    struct nursery *nursery = &heap->nursery;
    for (size_t i = 0; i < nursery->block_count; i++) {
        if (nursery->blocks[i].state != YOUNG_FREE)
            nursery->blocks[i].state = YOUNG_CONDEMNED;
    }
    nursery->current = NULL;
    nursery->allowance = heap->tuning.survivor_blocks;
}

static void keep_roots(struct heap *heap)
{
    pins_prune(heap);
    for (size_t i = 0; i < heap->pins.count; i++) {
        struct object *object = heap->pins.items[i];
        if (is_young(heap, as_value(object))) {
            young_block_of(heap, object)->state = YOUNG_HELD;
            PUSH(heap->nursery.unscanned, object);
        }
    }
    for (size_t i = 0; i < heap->host->root_count && !is_past_fixed(heap, FIXED_ROOT_BUFFER, i);
         i++)
        nursery_keep(heap, &heap->host->roots[i]);
    barrier_keep_remembered(heap);
    finalizers_keep_young(heap);
}

static void scan_survivors(struct heap *heap)
{
    object_list *unscanned = &heap->nursery.unscanned;
    while (unscanned->count > 0) {
        struct object *object = unscanned->items[--unscanned->count];
        bool holds_young = nursery_keep_slots(heap, object, 0, object->slot_count);
        holds_young |= nursery_keep_entries(heap, object);
        if (holds_young && !is_young(heap, as_value(object)))
            barrier_remember(heap, object);
    }
}

static void bury_unpinned(const struct heap *heap, const struct young_block *block)
{
    for (size_t offset = 0; offset < block->used_bytes;) {
        struct object *object = (struct object *)(start_of(heap, block) + offset);
        if (!(object->flags & IS_IN_PIN_TABLE))
            object->flags = IS_DEAD;
        offset += bytes_of(heap, object);
    }
}

static void free_blocks(struct heap *heap)
{
    struct nursery *nursery = &heap->nursery;
    for (size_t i = 0; i < nursery->block_count; i++) {
        struct young_block *block = &nursery->blocks[i];
        if (block->state == YOUNG_HELD) {
            bury_unpinned(heap, block);
        } else if (block->state == YOUNG_CONDEMNED) {
            *block = (struct young_block){.state = YOUNG_FREE};
            nursery->free_count++;
        }
    }
    nursery->next_free = 0;
    nursery->allowance = heap->tuning.eden_blocks;
    nursery->is_clogged = nursery->free_count < heap->tuning.eden_blocks / 2;
}

void nursery_collect(struct heap *heap, bool promotes_all)
{
    heap->nursery.promotes_all = promotes_all;
    condemn_blocks(heap);
    keep_roots(heap);
    scan_survivors(heap);
    weak_after_minor(heap);
    free_blocks(heap);
}

void nursery_walk(struct heap *heap, struct gcvet_object_visitor *visitor)
{
    for (size_t i = 0; i < heap->nursery.block_count; i++) {
        const struct young_block *block = &heap->nursery.blocks[i];
        for (size_t offset = 0; offset < block->used_bytes;) {
            const struct object *object = (struct object *)(start_of(heap, block) + offset);
            if (!(object->flags & IS_DEAD))
                visitor->visit(visitor, gcvet_ref_at(object));
            offset += bytes_of(heap, object);
        }
    }
}
