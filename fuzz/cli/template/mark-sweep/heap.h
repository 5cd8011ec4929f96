/* A small mark-sweep collector. It knows nothing of gcvet: replace it with your own. */
#ifndef HEAP_H
#define HEAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Nil (zero), an integer (odd), or the address of an object. */
typedef uintptr_t value;

struct object {
    struct object *next;      /* in the list of all objects */
    struct object *next_grey; /* in the list of those that are marked but not yet scanned */
    bool marked;
    uint32_t slot_count;
    size_t data_bytes;
    value slots[]; /* followed by the data, which the collector does not look at */
};

/* Start with all zeros, and set the two hooks. */
struct heap {
    struct object *objects;
    struct object *grey;
    size_t used_bytes;
    size_t surviving_bytes; /* after the last collection */

    /* Called at the start of each collection, to pass every root to heap_mark(). */
    void (*mark_roots)(struct heap *heap);
    /* Called at the end of each collection. */
    void (*collected)(struct heap *heap);
};

/* May collect. The slots are nil. Returns NULL if there is no memory. */
struct object *heap_allocate(struct heap *heap, uint32_t slot_count, size_t data_bytes);
void heap_mark(struct heap *heap, value reference);
void heap_collect(struct heap *heap);
void heap_free_all(struct heap *heap);

static inline void *object_data(struct object *object)
{
    return object->slots + object->slot_count;
}

#endif
