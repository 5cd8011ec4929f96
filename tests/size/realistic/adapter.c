/* The instance, and gcvet's operations on it. heap.h describes the collector. */
#include "heap.h"

#include <stdlib.h>
#include <sys/mman.h>

void *list_grow(void *items, size_t count, size_t *capacity, size_t item_bytes)
{
    if (count < *capacity)
        return items;
    *capacity = count > 0 ? 2 * count : 16;
    void *larger = realloc(items, *capacity * item_bytes);
    if (!larger)
        abort();
    return larger;
}

/* ---- The instance ---- */

/* One reservation of addresses holds the three spaces, and an inaccessible end. */
static bool map_spaces(struct heap *heap)
{
    const struct tuning *tuning = &heap->tuning;
    struct nursery *nursery = &heap->nursery;
    const size_t old_bytes =
        tuning->limit_bytes + 4 * nursery->bytes + CLASS_COUNT * tuning->block_bytes;
    heap->mapped_bytes = nursery->bytes + old_bytes + 2 * tuning->large_space_bytes;
    char *start = mmap(NULL, heap->mapped_bytes, PROT_NONE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        return false;
    if (mprotect(start, nursery->bytes, PROT_READ | PROT_WRITE) != 0) {
        munmap(start, heap->mapped_bytes);
        return false;
    }
    nursery->start = start;
    heap->old.start = start + nursery->bytes;
    heap->large.start = heap->old.start + old_bytes;
    return true;
}

static void *create(struct gcvet_host *host)
{
    struct tuning tuning;
    if (tuning_read(&tuning))
        return NULL;
    const size_t block_count = tuning.eden_blocks + 2 * tuning.survivor_blocks;
    struct heap *heap = calloc(1, sizeof *heap + block_count * sizeof(struct young_block));
    if (!heap)
        return NULL;
    heap->host = host;
    heap->tuning = tuning;
    heap->threshold_bytes = tuning.least_threshold_bytes;
    heap->nursery = (struct nursery){.bytes = block_count * tuning.block_bytes,
                                     .blocks = (struct young_block *)(heap + 1),
                                     .block_count = block_count,
                                     .free_count = block_count,
                                     .allowance = tuning.eden_blocks};
    if (map_spaces(heap))
        return heap;
    free(heap);
    return NULL;
}

static void destroy(void *gc)
{
    struct heap *heap = gc;
    weak_free_all(heap);
    for (size_t i = 0; i < heap->large.objects.count; i++)
        free(chunk_of(heap->large.objects.items[i])->cards);
    void *const tables[] = {
        heap->nursery.unscanned.items,
        heap->old.is_released.items,
        heap->old.empty.items,
        heap->large.objects.items,
        heap->large.holes.items,
        heap->marker.stack.items,
        heap->marker.overflowed_blocks.items,
        heap->marker.overflowed_others.items,
        heap->marker.waiters.items,
        heap->marker.ready.items,
        heap->store_buffer.items,
        heap->remembered.items,
        heap->young_containers.items,
        heap->old_containers.items,
        heap->pins.items,
        heap->young_finalizers.items,
        heap->old_finalizers.items,
        heap->queue.items,
    };
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        free(tables[i]);
    munmap(heap->nursery.start, heap->mapped_bytes);
    free(heap);
}

static const char *obstacle(void)
{
    struct tuning tuning;
    return tuning_read(&tuning);
}

/* ---- Objects ---- */

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    struct heap *heap = gc;
    const size_t bytes =
        payload_offset(heap, shape->kind, shape->slot_count) + round_up(shape->payload_bytes, 8);
    struct object *object = policy_allocate(heap, bytes);
    if (!object)
        return GCVET_NO_MEMORY;
    *object =
        (struct object){.tag = shape->tag,
                        .packed = (uint64_t)shape->payload_bytes << heap->tuning.referrer_bits,
                        .slot_count = shape->slot_count,
                        .kind = (uint8_t)shape->kind};
    if (shape->kind != GCVET_PLAIN)
        weak_register(heap, object);
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)path;
    slots_of(gc, gcvet_address(object))[slot.index] = value;
    barrier_note_store(gc, gcvet_address(object), slot.index, value);
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref object, gcvet_slot slot)
{
    return slots_of(gc, gcvet_address(object))[slot.index];
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    const struct heap *heap = gc;
    struct object *object = gcvet_address(ref);
    if (object->flags & (IS_DEAD | IS_FORWARDED))
        return false;
    *view = (struct gcvet_view){.tag = object->tag,
                                .slot_count = object->slot_count,
                                .payload_bytes = (uint32_t)payload_bytes_of(heap, object),
                                .payload = (char *)object +
                                           payload_offset(heap, object->kind, object->slot_count),
                                .address = (uintptr_t)object,
                                .extent_bytes = bytes_of(heap, object),
                                .generation = !is_young(heap, as_value(object))};
    return true;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    policy_collect(gc, collection, 0);
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    struct heap *heap = gc;
    nursery_walk(heap, visitor);
    blocks_walk(heap, visitor);
    for (size_t i = 0; i < heap->large.objects.count; i++)
        visitor->visit(visitor, gcvet_ref_at(heap->large.objects.items[i]));
}

/* ---- Weak containers ---- */

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    weak_put(gc, gcvet_address(holder), (struct entry){key, value});
    return GCVET_OK;
}

static void visit_entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    size_t count = 0;
    const struct entry *entries = weak_entries(gc, gcvet_address(holder), &count);
    for (size_t i = 0; i < count; i++) {
        if (entry_is_in_use(&entries[i]))
            visitor->visit(visitor, entries[i].key, entries[i].value);
    }
}

static gcvet_value get(void *gc, gcvet_ref holder, gcvet_value key)
{
    const struct object *container = gcvet_address(holder);
    const struct entry *entry = weak_find(gc, container, key);
    if (!entry)
        return gcvet_nil();
    return container->kind < GCVET_EPHEMERON ? entry->key : entry->value;
}

static void remove_entry(void *gc, gcvet_ref table, gcvet_value key)
{
    struct entry *entry = weak_find(gc, gcvet_address(table), key);
    if (entry)
        weak_remove(entry);
}

/* ---- Finalizers and pins ---- */

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    struct heap *heap = gc;
    PUSH(heap->young_finalizers, (struct finalizer){gcvet_address(object), token});
    return GCVET_OK;
}

static void finalize(void *gc)
{
    finalizers_run(gc);
}

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    pins_add(gc, gcvet_address(object));
    return GCVET_OK;
}

static void unpin(void *gc, gcvet_ref object)
{
    pins_remove(gc, gcvet_address(object));
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "realistic",
    .summary = "A generational collector with the constants of a production one",
    .promises = GCVET_EXACT | GCVET_MOVING | GCVET_GENERATIONAL,
    .weak_kinds = GCVET_KIND_BIT(GCVET_WEAK_SHORT) | GCVET_KIND_BIT(GCVET_WEAK_LONG) |
                  GCVET_KIND_BIT(GCVET_EPHEMERON) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_KEYS) |
                  GCVET_KIND_BIT(GCVET_TABLE_WEAK_VALUES) | GCVET_KIND_BIT(GCVET_TABLE_WEAK_BOTH),
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .walk = walk,
    .put = put,
    .entries = visit_entries,
    .get = get,
    .remove = remove_entry,
    .add_finalizer = add_finalizer,
    .finalize = finalize,
    .pin = pin,
    .unpin = unpin,
    .obstacle = obstacle,
};
