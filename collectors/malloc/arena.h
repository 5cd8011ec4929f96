/*
 * The memory behind <gcvet/malloc.h>: one range of addresses, cut into cells from the bottom up.
 *
 * A cell holds one block and then some guard bytes. It keeps its place and size until the arena is
 * emptied, and goes from live to quarantined to vacant and back to live. The records of the cells
 * are kept elsewhere, so that no stray write can reach them, and are in the order of the addresses.
 */
#ifndef MALLOC_ARENA_H
#define MALLOC_ARENA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    NO_CELL = 0,
    LEAST_ALIGNMENT = 16,
    SIZE_CLASS_COUNT = 160,
    RECENT_CELL_COUNT = 256
};

typedef uint32_t cell_id;

enum cell_state {
    CELL_LIVE,
    CELL_QUARANTINED,
    CELL_VACANT
};

/* What the adapter has said of a block. The arena only clears this, when it reuses the cell. */
struct role {
    uint64_t tag;
    const char *part;     /* its latest name as a helper, or NULL */
    uint32_t first_need;  /* the claims that it has on helpers; see claims.h */
    uint32_t first_claim; /* the claims that objects have on it */
    cell_id attachment;
    uint16_t label; /* one more than the place of its label, or 0; see claims.h */
    bool is_object;
    bool is_reported; /* as reclaimed */
};

struct cell {
    char *start;
    size_t bytes; /* of the block */
    cell_id next; /* in the quarantine, or among the vacant cells of its class */
    uint8_t size_class;
    uint8_t state;
    struct role role;
};

/* The first write that was found where none should be. */
struct damage {
    struct cell cell; /* as it was then; its `start` is NULL if there is no damage */
    size_t offset;
};

struct arena {
    char *base; /* it stays mapped from one instance to the next */
    size_t reserved_bytes;
    size_t
        usable_bytes; /* the rest is inaccessible, or Valgrind would search it all for pointers */
    size_t used_bytes;
    cell_id *index; /* for each stretch that is in use, the last cell to start before it */

    struct cell *cells; /* moves when a block is allocated; the first is unused */
    cell_id cell_count;
    cell_id cell_capacity;
    cell_id vacant[SIZE_CLASS_COUNT];

    cell_id oldest, newest; /* in the quarantine */
    size_t quarantined_bytes;
    size_t quarantine_limit_bytes;
    cell_id recent[RECENT_CELL_COUNT]; /* a ring of those that were freed last */
    size_t freed_count;

    struct damage damage;
};

/* The arena is all zeros at first. Returns false if it cannot be mapped. */
bool gcvet_arena_open(struct arena *arena);
void gcvet_arena_empty(struct arena *arena);

/* Returns NO_CELL if there is no room. `alignment` is a power of two. */
cell_id gcvet_arena_allocate(struct arena *arena, size_t bytes, size_t alignment, bool is_zeroed);
void gcvet_arena_free(struct arena *arena, cell_id id);
/* The cell that has this address, in any state, or NO_CELL. */
cell_id gcvet_arena_find(const struct arena *arena, const void *address);

/* These look for damage. The first takes a bounded time, and sees the blocks that were freed last.
 */
void gcvet_arena_check_recent(struct arena *arena);
void gcvet_arena_check_all(struct arena *arena);

static inline bool arena_contains(const struct arena *arena, const void *address)
{
    return (uintptr_t)address - (uintptr_t)arena->base < arena->reserved_bytes;
}

#endif
