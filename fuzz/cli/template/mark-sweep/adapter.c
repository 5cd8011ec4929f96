/* Shows the collector to gcvet. An object's data holds gcvet's tag, and then its payload. */
#include "heap.h"

#include <gcvet/collector.h>

static struct heap the_heap;
static struct gcvet_host *host;

static void mark_roots(struct heap *heap)
{
    host->begin(host, GCVET_FULL, 0);
    for (uint32_t i = 0; i < host->root_count; i++)
        heap_mark(heap, host->roots[i].bits); /* both sides encode values in the same way */
}

static void collected(struct heap *heap)
{
    (void)heap;
    host->end(host);
}

static void *create(struct gcvet_host *new_host)
{
    host = new_host;
    the_heap = (struct heap){.mark_roots = mark_roots, .collected = collected};
    return &the_heap;
}

static void destroy(void *gc)
{
    heap_free_all(gc);
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    const size_t data_bytes = sizeof(gcvet_tag) + shape->payload_bytes;
    struct object *object = heap_allocate(gc, shape->slot_count, data_bytes);
    if (!object)
        return GCVET_NO_MEMORY;
    *(gcvet_tag *)object_data(object) = shape->tag;
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value stored,
                               uint32_t path)
{
    (void)gc, (void)path;
    struct object *object = gcvet_address(ref);
    object->slots[slot.index] = stored.bits; /* a write barrier would go here */
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref ref, gcvet_slot slot)
{
    (void)gc;
    const struct object *object = gcvet_address(ref);
    return (gcvet_value){object->slots[slot.index]};
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    struct object *object = gcvet_address(ref);
    gcvet_tag *tag = object_data(object);
    view->tag = *tag;
    view->slot_count = object->slot_count;
    view->payload = tag + 1;
    view->payload_bytes = (uint32_t)(object->data_bytes - sizeof *tag);
    view->address = (uintptr_t)object;
    return true;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)collection;
    heap_collect(gc);
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    const struct heap *heap = gc;
    for (const struct object *object = heap->objects; object; object = object->next)
        visitor->visit(visitor, gcvet_ref_at(object));
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER, .name = "mine",     .promises = GCVET_EXACT,
    .create = create,       .destroy = destroy, .allocate = allocate,
    .store = store,         .peek = peek,       .inspect = inspect,
    .collect = collect,     .walk = walk,
};
