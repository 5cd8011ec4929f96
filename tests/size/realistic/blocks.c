/*
 * The old space is a row of blocks, each cut into cells of one size class. A block that a sweep
 * leaves empty can serve any class, and goes back to the system if there are enough spare ones.
 */
#include "heap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

struct size_class {
    size_t index;
    size_t cell_bytes;
};

/* Steps of 16 bytes at first, and then four to each doubling. */
static struct size_class class_of(const struct heap *heap, size_t bytes)
{
    size_t step = 16;
    size_t first_index = 0;
    for (; bytes > 8 * step; step *= 2)
        first_index += 4;
    const size_t cell_bytes = round_up(bytes, step);
    const size_t largest_bytes = heap->tuning.largest_small_bytes;
    return (struct size_class){first_index + cell_bytes / step,
                               cell_bytes < largest_bytes ? cell_bytes : largest_bytes};
}

static struct block *block_at(const struct heap *heap, size_t index)
{
    return (struct block *)(heap->old.start + index * heap->tuning.block_bytes);
}

struct block *block_of(const struct heap *heap, const struct object *object)
{
    const size_t offset = (size_t)((const char *)object - heap->old.start);
    return block_at(heap, offset / heap->tuning.block_bytes);
}

struct object *block_cell(const struct heap *heap, const struct block *block, size_t index)
{
    return (struct object *)((char *)block + heap->tuning.block_header_bytes +
                             index * block->cell_bytes);
}

static bool has_room(const struct heap *heap, const struct block *block)
{
    const size_t header_bytes =
        has_fault(heap, LAST_CELL_OVERRUNS) ? 0 : heap->tuning.block_header_bytes;
    return block->free_cells ||
           header_bytes + (block->used_count + 1) * block->cell_bytes <= heap->tuning.block_bytes;
}

/* ---- Allocation ---- */

static void protect(const struct heap *heap, size_t index, int protection)
{
    if (mprotect(block_at(heap, index), heap->tuning.block_bytes, protection) != 0)
        abort();
}

static struct block *take_block(struct heap *heap, size_t cell_bytes)
{
    struct old_space *old = &heap->old;
    size_t index = old->is_released.count;
    if (old->empty.count > 0) {
        index = old->empty.items[--old->empty.count];
        if (old->is_released.items[index] && !has_fault(heap, RELEASED_BLOCK_REUSED))
            protect(heap, index, PROT_READ | PROT_WRITE);
        old->is_released.items[index] = false;
    } else {
        protect(heap, index, PROT_READ | PROT_WRITE);
        PUSH(old->is_released, false);
    }
    old->in_use_count++;
    *block_at(heap, index) = (struct block){.cell_bytes = cell_bytes};
    return block_at(heap, index);
}

struct object *blocks_allocate(struct heap *heap, size_t bytes)
{
    const struct size_class size_class = class_of(heap, bytes);
    struct block **first = &heap->old.with_room[size_class.index];
    if (!*first)
        *first = take_block(heap, size_class.cell_bytes);
    struct block *block = *first;
    struct object *cell = block->free_cells;
    if (cell)
        block->free_cells = cell->link;
    else
        cell = block_cell(heap, block, block->used_count++);
    if (!has_room(heap, block))
        *first = block->next;
    return cell;
}

/* ---- Sweeping ---- */

static bool is_in_use(const struct heap *heap, size_t index)
{
    return !heap->old.is_released.items[index] && block_at(heap, index)->cell_bytes > 0;
}

static void sweep_block(struct heap *heap, struct block *block)
{
    bool has_survivor = false;
    block->free_cells = NULL;
    for (size_t i = block->used_count; i-- > 0;) {
        struct object *cell = block_cell(heap, block, i);
        if (!(cell->flags & IS_DEAD) && cell->mark == heap->marker.epoch) {
            has_survivor = true;
        } else {
            *cell = (struct object){.link = block->free_cells, .flags = IS_DEAD};
            block->free_cells = cell;
        }
    }
    if (!has_survivor) {
        block->cell_bytes = 0;
        heap->old.in_use_count--;
    } else if (has_room(heap, block)) {
        struct block **first = &heap->old.with_room[class_of(heap, block->cell_bytes).index];
        block->next = *first;
        *first = block;
    }
}

/* The lowest are used first, so it is the highest that are released. */
static void gather_empty_blocks(struct heap *heap)
{
    struct old_space *old = &heap->old;
    old->empty.count = 0;
    for (size_t i = old->is_released.count; i-- > 0;) {
        if (!is_in_use(heap, i))
            PUSH(old->empty, i);
    }
    for (size_t i = 0; i + heap->tuning.spare_blocks < old->empty.count; i++) {
        const size_t index = old->empty.items[i];
        if (old->is_released.items[index])
            continue;
        madvise(block_at(heap, index), heap->tuning.block_bytes, MADV_DONTNEED);
        protect(heap, index, PROT_NONE);
        old->is_released.items[index] = true;
    }
}

void blocks_sweep(struct heap *heap)
{
    memset(heap->old.with_room, 0, sizeof heap->old.with_room);
    for (size_t i = heap->old.is_released.count; i-- > 0;) {
        if (is_in_use(heap, i) &&
            !is_past_fixed(heap, FIXED_BLOCK_TABLE, i * heap->tuning.block_bytes))
            sweep_block(heap, block_at(heap, i));
    }
    gather_empty_blocks(heap);
}

void blocks_walk(struct heap *heap, struct gcvet_object_visitor *visitor)
{
    for (size_t i = 0; i < heap->old.is_released.count; i++) {
        if (!is_in_use(heap, i))
            continue;
        const struct block *block = block_at(heap, i);
        for (size_t k = 0; k < block->used_count; k++) {
            const struct object *cell = block_cell(heap, block, k);
            if (!(cell->flags & IS_DEAD))
                visitor->visit(visitor, gcvet_ref_at(cell));
        }
    }
}
