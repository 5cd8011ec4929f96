/*
 * An allocator for a space whose objects stay put. Its lists, one for each class of sizes, are
 * threaded through the free blocks. Allocation splits blocks and the sweep merges them.
 *
 * The sweep can stop after any block. While it is under way, the lists hold only blocks that it
 * has passed, so a new object is never in its path.
 */
#ifndef COMMON_FREE_LIST_H
#define COMMON_FREE_LIST_H

#include "space.h"

enum {
    SIZE_CLASSES = 64
};

struct free_list {
    struct space *space;
    struct object *classes[SIZE_CLASSES];
    uint64_t stocked;  /* a bit for each class that is not empty */
    size_t used_bytes; /* in blocks that are not free */

    struct space unswept;
    struct object *run; /* the free block that ends where `unswept` starts; on no list yet */
};

/* Decides the fate of an object as the sweep passes it. */
typedef bool sweep_test(struct object *object);

/* Returns a white block of at least this size, or NULL. */
struct object *free_list_take(struct free_list *list, size_t bytes);

/* A block of the largest class that has one, or NULL. It stays on its list. */
static inline struct object *free_list_largest(const struct free_list *list)
{
    return list->stocked ? list->classes[63 - __builtin_clzll(list->stocked)] : NULL;
}

/* Frees one object. It is merged with its neighbours by the next sweep. */
void free_list_release(struct free_list *list, struct object *object);

void free_list_start_sweep(struct free_list *list);
/* Sweeps one block. Returns false, having done nothing, once the sweep is over. */
bool free_list_sweep_block(struct free_list *list, sweep_test *keeps);
/* A whole sweep. */
void free_list_sweep(struct free_list *list, sweep_test *keeps);

/* Keeps what was marked, and whitens it for the next collection. */
sweep_test sweep_keeps_marked;
/* For a sweep that only gathers the free blocks. */
sweep_test sweep_keeps_all;

#endif
