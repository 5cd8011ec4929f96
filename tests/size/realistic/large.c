/*
 * A large object has a chunk of whole pages to itself, in a hole that a sweep has left or else at
 * the top of the space. Memory is committed as the top rises, and all that is free is zeroed.
 */
#include "heap.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#define NO_ROOM SIZE_MAX

static size_t offset_of(const struct heap *heap, const struct object *object)
{
    return (size_t)((const char *)object - heap->large.start) - heap->tuning.chunk_header_bytes;
}

/* Next fit. A search that fails learns the largest hole, so that it is not made again. */
static size_t take_from_hole(struct large_space *large, size_t bytes)
{
    if (bytes > large->largest_hole_bytes)
        return NO_ROOM;
    size_t largest_bytes = 0;
    for (size_t tries = 0; tries < large->holes.count; tries++) {
        struct hole *hole = &large->holes.items[large->next_hole];
        if (hole->bytes >= bytes) {
            hole->bytes -= bytes;
            hole->offset += bytes;
            return hole->offset - bytes;
        }
        largest_bytes = hole->bytes > largest_bytes ? hole->bytes : largest_bytes;
        large->next_hole = (large->next_hole + 1) % large->holes.count;
    }
    large->largest_hole_bytes = largest_bytes;
    return NO_ROOM;
}

static size_t take_from_top(struct heap *heap, size_t bytes)
{
    struct large_space *large = &heap->large;
    const size_t space_bytes = heap->tuning.large_space_bytes;
    const size_t taken = has_fault(heap, FRAGMENTED_LARGE_REQUEST) ? large->used_bytes : large->top;
    if (taken + bytes > space_bytes)
        return NO_ROOM;
    large->top += bytes;
    const size_t wanted_bytes = large->top < space_bytes ? large->top : space_bytes;
    if (wanted_bytes > large->committed_bytes) {
        if (mprotect(large->start, wanted_bytes, PROT_READ | PROT_WRITE) != 0)
            abort();
        large->committed_bytes = wanted_bytes;
    }
    return large->top - bytes;
}

struct object *large_allocate(struct heap *heap, size_t bytes)
{
    struct large_space *large = &heap->large;
    const size_t header_bytes = heap->tuning.chunk_header_bytes;
    const size_t needed_bytes = bytes + (has_fault(heap, PAGES_OMIT_HEADER) ? 0 : header_bytes);
    const size_t page_count = round_up(needed_bytes, PAGE_BYTES) / PAGE_BYTES;
    const size_t chunk_bytes = narrowed(heap, NARROW_PAGE_COUNT, page_count) * PAGE_BYTES;
    size_t offset = take_from_hole(large, chunk_bytes);
    if (offset == NO_ROOM)
        offset = take_from_top(heap, chunk_bytes);
    if (offset == NO_ROOM)
        return NULL;
    struct object *object = (struct object *)(large->start + offset + header_bytes);
    *chunk_of(object) = (struct chunk){.bytes = chunk_bytes};
    large->used_bytes += chunk_bytes;
    PUSH(large->objects, object);
    return object;
}

static void free_chunk(struct heap *heap, const struct object *object)
{
    char *start = heap->large.start + offset_of(heap, object);
    const size_t bytes = chunk_of(object)->bytes;
    const size_t purged_bytes = bytes - bytes % heap->tuning.purge_bytes;
    free(chunk_of(object)->cards);
    heap->large.used_bytes -= bytes;
    if (purged_bytes > 0 && madvise(start, purged_bytes, MADV_DONTNEED) != 0)
        abort();
    if (purged_bytes == 0 || !has_fault(heap, PURGE_LEAVES_TAIL))
        memset(start + purged_bytes, 0, bytes - purged_bytes);
}

static int by_address(const void *first, const void *second)
{
    const struct object *const *a = first;
    const struct object *const *b = second;
    return (*a > *b) - (*a < *b);
}

void large_sweep(struct heap *heap)
{
    struct large_space *large = &heap->large;
    if (large->objects.count > 1)
        qsort(large->objects.items, large->objects.count, sizeof *large->objects.items, by_address);
    size_t kept = 0;
    large->top = large->holes.count = large->next_hole = 0;
    large->largest_hole_bytes = SIZE_MAX;
    for (size_t i = 0; i < large->objects.count; i++) {
        struct object *object = large->objects.items[i];
        if (chunk_of(object)->mark != heap->marker.epoch) {
            free_chunk(heap, object);
            continue;
        }
        const size_t offset = offset_of(heap, object);
        if (offset > large->top)
            PUSH(large->holes, (struct hole){large->top, offset - large->top});
        large->top = offset + chunk_of(object)->bytes;
        large->objects.items[kept++] = object;
    }
    large->objects.count = kept;
}
