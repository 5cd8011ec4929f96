/* A stretch of an arena, filled from its start with blocks that can be walked in order. */
#ifndef COMMON_SPACE_H
#define COMMON_SPACE_H

#include "object.h"
#include "poison.h"

struct space {
    char *start;
    char *top; /* the end of the last block */
    char *limit;
};

/* ---- Walking ---- */

static inline char *block_end(struct object *block)
{
    return (char *)block + block->bytes;
}

/* The block that starts at `address`, or NULL at the top. */
static inline struct object *space_block_at(const struct space *space, char *address)
{
    return address < space->top ? (struct object *)address : NULL;
}

static inline struct object *space_first(const struct space *space)
{
    return space_block_at(space, space->start);
}

static inline struct object *space_next(const struct space *space, struct object *block)
{
    return space_block_at(space, block_end(block));
}

static inline bool space_contains(const struct space *space, const void *address)
{
    return (uintptr_t)address >= (uintptr_t)space->start &&
           (uintptr_t)address < (uintptr_t)space->top;
}

static inline size_t space_used_bytes(const struct space *space)
{
    return (size_t)(space->top - space->start);
}

static inline size_t space_free_bytes(const struct space *space)
{
    return (size_t)(space->limit - space->top);
}

/* ---- Blocks ---- */

static inline struct object *block_write_header(void *start, size_t bytes)
{
    struct object *block = start;
    unpoison(block, FREE_HEADER_BYTES);
    memset(block, 0, FREE_HEADER_BYTES);
    block->bytes = (uint32_t)bytes;
    block->type = TYPE_FREE;
    return block;
}

/* Makes this memory a white block with only its size filled in. */
static inline struct object *block_claim(void *start, size_t bytes)
{
    unpoison(start, bytes);
    return block_write_header(start, bytes);
}

/* Makes this memory a free block, poisoned but for its header. */
static inline struct object *block_free(void *start, size_t bytes)
{
    poison(start, bytes);
    return block_write_header(start, bytes);
}

/* Extends a free block over the free block that follows it. */
static inline void block_merge(struct object *block, struct object *next)
{
    block->bytes += next->bytes;
    poison(next, FREE_HEADER_BYTES);
}

/* Claims the front of a free block. `rest` is the free block that is left over, or NULL. */
static inline struct object *block_split(struct object *block, size_t bytes, struct object **rest)
{
    const size_t spare_bytes = block->bytes - bytes;
    if (spare_bytes < FREE_HEADER_BYTES) {
        *rest = NULL;
        return block_claim(block, block->bytes);
    }
    *rest = block_write_header((char *)block + bytes, spare_bytes);
    return block_claim(block, bytes);
}

/* ---- Filling and emptying ---- */

/* Returns a white block with only its size filled in, or NULL if there is no room. */
static inline struct object *space_bump(struct space *space, size_t bytes)
{
    if (bytes > space_free_bytes(space))
        return NULL;
    struct object *block = block_claim(space->top, bytes);
    space->top += bytes;
    return block;
}

/* Gives up and poisons everything from `top` onwards. */
static inline void space_truncate(struct space *space, char *top)
{
    poison(top, (size_t)(space->top - top));
    space->top = top;
}

#endif
