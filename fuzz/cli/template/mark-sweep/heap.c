/*
 * Mark what the roots reach, then free the rest. Each object is a block from calloc().
 *
 * Between collections, no object is marked and the grey list is empty.
 */
#include "heap.h"

#include <stdlib.h>

/* Small, so that even a short trace collects while it allocates. */
enum {
    SLACK_BYTES = 2048
};

static size_t object_bytes(uint32_t slot_count, size_t data_bytes)
{
    return sizeof(struct object) + slot_count * sizeof(value) + data_bytes;
}

void heap_mark(struct heap *heap, value reference)
{
    if (reference == 0 || (reference & 1))
        return;
    struct object *object = (struct object *)reference;
    if (object->marked)
        return;
    object->marked = true;
    object->next_grey = heap->grey;
    heap->grey = object;
}

/* A list takes the place of recursion, which a long chain of objects would overflow. */
static void scan_grey(struct heap *heap)
{
    while (heap->grey) {
        struct object *object = heap->grey;
        heap->grey = object->next_grey;
        for (uint32_t i = 0; i < object->slot_count; i++)
            heap_mark(heap, object->slots[i]);
    }
}

static void sweep(struct heap *heap)
{
    struct object **link = &heap->objects;
    while (*link) {
        struct object *object = *link;
        if (object->marked) {
            object->marked = false;
            link = &object->next;
        } else {
            *link = object->next;
            heap->used_bytes -= object_bytes(object->slot_count, object->data_bytes);
            free(object);
        }
    }
    heap->surviving_bytes = heap->used_bytes;
}

void heap_collect(struct heap *heap)
{
    heap->mark_roots(heap);
    scan_grey(heap);
    sweep(heap);
    heap->collected(heap);
}

struct object *heap_allocate(struct heap *heap, uint32_t slot_count, size_t data_bytes)
{
    if (heap->used_bytes > 2 * heap->surviving_bytes + SLACK_BYTES)
        heap_collect(heap);

    const size_t bytes = object_bytes(slot_count, data_bytes);
    struct object *object = calloc(1, bytes);
    if (!object)
        return NULL;
    object->slot_count = slot_count;
    object->data_bytes = data_bytes;
    object->next = heap->objects;
    heap->objects = object;
    heap->used_bytes += bytes;
    return object;
}

void heap_free_all(struct heap *heap)
{
    sweep(heap); /* nothing is marked */
}
