#include "free_list.h"

#include <string.h>

/* Below 256 bytes each size has a class. From there, each power of two has one. */
static unsigned size_class(size_t bytes)
{
    if (bytes < 256)
        return (unsigned)(bytes / ALIGNMENT);
    const unsigned log2 = 63 - (unsigned)__builtin_clzll(bytes);
    return 256 / ALIGNMENT + (log2 - 8);
}

static void push(struct free_list *list, struct object *block)
{
    const unsigned class = size_class(block->bytes);
    block->link = list->classes[class];
    list->classes[class] = block;
    list->stocked |= UINT64_C(1) << class;
}

/* Unlinks the block that `place` points to, and puts back what the request does not need. */
static struct object *carve(struct free_list *list, struct object **place, size_t bytes)
{
    struct object *block = *place;
    const unsigned class = size_class(block->bytes);
    *place = block->link;
    if (!list->classes[class])
        list->stocked &= ~(UINT64_C(1) << class);

    struct object *rest;
    block = block_split(block, bytes, &rest);
    if (rest)
        push(list, rest);
    return block;
}

/* Tries the places that cost no search first. */
static struct object *find(struct free_list *list, size_t bytes)
{
    const unsigned class = size_class(bytes);
    struct object **place = &list->classes[class];
    if (*place && (*place)->bytes >= bytes)
        return carve(list, place, bytes);

    const uint64_t larger = list->stocked & ~((UINT64_C(2) << class) - 1);
    if (larger)
        return carve(list, &list->classes[__builtin_ctzll(larger)], bytes);

    if (list->run && list->run->bytes >= bytes)
        return block_split(list->run, bytes, &list->run);

    struct object *fresh = space_bump(list->space, bytes);
    if (fresh)
        return fresh;

    while (*place && (*place)->bytes < bytes)
        place = &(*place)->link;
    return *place ? carve(list, place, bytes) : NULL;
}

struct object *free_list_take(struct free_list *list, size_t bytes)
{
    struct object *block = find(list, bytes);
    if (block)
        list->used_bytes += block->bytes;
    return block;
}

void free_list_release(struct free_list *list, struct object *object)
{
    list->used_bytes -= object->bytes;
    push(list, block_free(object, object->bytes));
}

/* ---- Sweeping ---- */

void free_list_start_sweep(struct free_list *list)
{
    memset(list->classes, 0, sizeof list->classes);
    list->stocked = 0;
    list->used_bytes = 0;
    list->unswept = *list->space;
}

static void extend_run(struct free_list *list, struct object *block)
{
    if (list->run)
        block_merge(list->run, block);
    else
        list->run = block;
}

static void end_run(struct free_list *list)
{
    struct object *run = list->run;
    if (!run)
        return;
    list->run = NULL;
    if (block_end(run) == list->space->top)
        space_truncate(list->space, (char *)run);
    else
        push(list, run);
}

bool free_list_sweep_block(struct free_list *list, sweep_test *keeps)
{
    struct object *block = space_first(&list->unswept);
    if (!block) {
        end_run(list);
        return false;
    }
    list->unswept.start = block_end(block);

    if (block->type == TYPE_FREE) {
        extend_run(list, block);
    } else if (keeps(block)) {
        list->used_bytes += block->bytes;
        end_run(list);
    } else {
        extend_run(list, block_free(block, block->bytes));
    }
    return true;
}

void free_list_sweep(struct free_list *list, sweep_test *keeps)
{
    free_list_start_sweep(list);
    while (free_list_sweep_block(list, keeps))
        continue;
}

bool sweep_keeps_marked(struct object *object)
{
    const bool marked = object->colour != WHITE;
    object->colour = WHITE;
    return marked;
}

bool sweep_keeps_all(struct object *object)
{
    (void)object;
    return true;
}
