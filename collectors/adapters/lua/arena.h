/*
 * The memory that Lua runs in.
 *
 * Lua hashes the low 32 bits of addresses, so the arena starts on a 4 GiB boundary and a trace
 * meets the same hash order in every run. A freed block waits in quarantine with its contents
 * intact: Lua can follow a dangling reference without crashing, and a checksum shows if it wrote.
 */
#ifndef LUA_ADAPTER_ARENA_H
#define LUA_ADAPTER_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    ARENA_CLASSES = 128
};

struct record;

/* The header in front of each allocation. */
struct block {
    struct record *owner; /* the object that cannot do without this block, or NULL */
    struct block *next;   /* in the quarantine or a free list */
    uint64_t checksum;    /* of the start of the contents when they were freed */
    uint32_t bytes;
    uint8_t role; /* what it is to its owner */
    bool freed;
};

struct arena {
    char *base;
    uint64_t *starts; /* a bit for each granule, set where a block begins */
    size_t used_bytes;
    struct block *free_lists[ARENA_CLASSES];

    struct block *oldest; /* the quarantine, in order of freeing */
    struct block *newest;
    struct block *unchecked; /* the first that was freed since arena_settle() */
    size_t quarantined_bytes;
};

bool arena_open(struct arena *arena);
void arena_close(struct arena *arena);

/* NULL if the arena is full. */
struct block *arena_allocate(struct arena *arena, size_t bytes);
void arena_free(struct arena *arena, struct block *block);
/* Under ASan, has it report any use of a freed block's contents. */
void block_poison(struct block *block);

/* The block whose contents include `address` or end there; NULL if it is outside the arena. */
struct block *arena_find(const struct arena *arena, const void *address);

/*
 * Makes the oldest freed blocks reusable until at most `keep_bytes` are in quarantine. Returns
 * false if one of those, or one freed since the last call, was written to after it was freed.
 */
bool arena_settle(struct arena *arena, size_t keep_bytes);

static inline void *block_contents(struct block *block)
{
    return block + 1;
}

#endif
