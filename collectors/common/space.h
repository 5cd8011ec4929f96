/* A stretch of an arena, filled from its start with blocks that can be walked in order. */
#ifndef COMMON_SPACE_H
#define COMMON_SPACE_H

#include "object.h"

struct space {
    char *start;
    char *top; /* the end of the last block */
    char *limit;
};

/* Returns a white block with only its size filled in, or NULL if there is no room. */
struct object *space_bump(struct space *space, size_t bytes);

/* Gives up and poisons everything from `top` onwards. */
void space_truncate(struct space *space, char *top);

/* Makes this memory a white block with only its size filled in. */
struct object *block_claim(void *start, size_t bytes);

/* Makes this memory a free block, poisoned but for its header. */
struct object *block_free(void *start, size_t bytes);

/* Extends a free block over the free block that follows it. */
void block_merge(struct object *block, struct object *next);

/* Claims the front of a free block. `rest` is the free block that is left over, or NULL. */
struct object *block_split(struct object *block, size_t bytes, struct object **rest);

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

#endif
