/*
 * Weak references, ephemerons and weak tables. A table's entries are outside the heap, and are
 * hashed by the key's tag, which does not change when the key moves.
 */
#include "heap.h"

#include <stdlib.h>

enum {
    TOMBSTONE = 2 /* a key that is neither an integer nor an address */
};

static bool is_table(const struct object *container)
{
    return container->kind >= GCVET_TABLE_WEAK_KEYS;
}

struct entry *weak_entries(const struct heap *heap, const struct object *container, size_t *count)
{
    struct entries *entries = entries_of(heap, container);
    *count = entries->capacity > 0 ? entries->capacity : 1;
    return entries->capacity > 0 ? entries->items : &entries->only;
}

bool entry_is_in_use(const struct entry *entry)
{
    return !gcvet_is_nil(entry->key) && entry->key.bits != TOMBSTONE;
}

/* ---- The mutator's side ---- */

void weak_register(struct heap *heap, struct object *container)
{
    if (is_past_fixed(heap, FIXED_WEAK_LIST,
                      heap->young_containers.count + heap->old_containers.count))
        return;
    if (is_young(heap, as_value(container)))
        PUSH(heap->young_containers, container);
    else
        PUSH(heap->old_containers, container);
}

/* The key's entry, or the unused one where it would go. */
static struct entry *probe(const struct entries *entries, gcvet_value key)
{
    const uint64_t identity = gcvet_is_ref(key) ? as_object(key)->tag.bits : key.bits;
    uint64_t index = (identity ^ identity >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    for (;; index++) {
        struct entry *entry = &entries->items[index & (entries->capacity - 1)];
        if (gcvet_is_nil(entry->key) || entry->key.bits == key.bits)
            return entry;
    }
}

struct entry *weak_find(const struct heap *heap, const struct object *container, gcvet_value key)
{
    struct entries *entries = entries_of(heap, container);
    struct entry *entry = entries->capacity > 0 ? probe(entries, key) : &entries->only;
    return entry_is_in_use(entry) ? entry : NULL;
}

static void rehash(struct entries *entries)
{
    struct entries larger = {.capacity = 8};
    for (size_t i = 0; i < entries->capacity; i++)
        larger.used_count += entry_is_in_use(&entries->items[i]);
    while (larger.capacity < 2 * larger.used_count)
        larger.capacity *= 2;
    larger.items = calloc(larger.capacity, sizeof *larger.items);
    if (!larger.items)
        abort();
    for (size_t i = 0; i < entries->capacity; i++) {
        if (entry_is_in_use(&entries->items[i]))
            *probe(&larger, entries->items[i].key) = entries->items[i];
    }
    free(entries->items);
    *entries = larger;
}

void weak_put(struct heap *heap, struct object *container, struct entry entry)
{
    struct entries *entries = entries_of(heap, container);
    if (is_table(container) && entries->used_count >= entries->capacity / 4 * 3)
        rehash(entries);
    struct entry *place = is_table(container) ? probe(entries, entry.key) : &entries->only;
    entries->used_count += gcvet_is_nil(place->key);
    *place = entry;
    barrier_note_store(heap, container, container->slot_count,
                       is_young(heap, entry.key) ? entry.key : entry.value);
}

void weak_remove(struct entry *entry)
{
    *entry = (struct entry){.key = {TOMBSTONE}};
}

/* ---- The collector's side ---- */

void weak_after_minor(struct heap *heap)
{
    size_t kept = 0;
    for (size_t i = 0; i < heap->young_containers.count; i++) {
        struct object *container = heap->young_containers.items[i];
        struct object *survivor = nursery_survivor(heap, container);
        if (!survivor)
            free(entries_of(heap, container)->items);
        else if (is_young(heap, as_value(survivor)))
            heap->young_containers.items[kept++] = survivor;
        else
            PUSH(heap->old_containers, survivor);
    }
    heap->young_containers.count = kept;
}

void weak_mark_entries(struct heap *heap, const struct object *container)
{
    const bool holds_keys = container->kind == GCVET_TABLE_WEAK_VALUES;
    if (!holds_keys && container->kind != GCVET_EPHEMERON &&
        container->kind != GCVET_TABLE_WEAK_KEYS)
        return;
    size_t count = 0;
    const struct entry *entries = weak_entries(heap, container, &count);
    for (size_t i = 0; i < count; i++) {
        if (entry_is_in_use(&entries[i]) && holds_keys)
            mark_value(heap, entries[i].key);
        else if (entry_is_in_use(&entries[i]))
            mark_when_live(heap, entries[i].key, entries[i].value);
    }
}

static bool lapses(const struct heap *heap, const struct object *container,
                   const struct entry *entry, bool is_after_finalizers)
{
    if (is_after_finalizers || container->kind == GCVET_WEAK_SHORT)
        return !is_marked(heap, entry->key);
    return container->kind >= GCVET_TABLE_WEAK_VALUES && !is_marked(heap, entry->value);
}

static void clear_container(const struct heap *heap, const struct object *container,
                            bool is_after_finalizers)
{
    size_t count = 0;
    struct entry *entries = weak_entries(heap, container, &count);
    for (size_t i = 0; i < count; i = narrowed(heap, NARROW_TABLE_INDEX, i + 1)) {
        if (entry_is_in_use(&entries[i]) &&
            lapses(heap, container, &entries[i], is_after_finalizers))
            weak_remove(&entries[i]);
    }
}

static void clear_recursively(const struct heap *heap, size_t index, bool is_after_finalizers)
{
    volatile char locals[heap->tuning.fault_limit];
    locals[0] = 0;
    if (index == heap->old_containers.count)
        return;
    clear_recursively(heap, index + 1, is_after_finalizers);
    clear_container(heap, heap->old_containers.items[index], is_after_finalizers);
    (void)locals[0];
}

void weak_clear(struct heap *heap, bool is_after_finalizers)
{
    for (size_t i = 0; i < heap->young_containers.count; i++)
        clear_container(heap, heap->young_containers.items[i], is_after_finalizers);
    if (has_fault(heap, RECURSIVE_WEAK_LIST)) {
        clear_recursively(heap, 0, is_after_finalizers);
        return;
    }
    for (size_t i = 0; i < heap->old_containers.count; i++)
        clear_container(heap, heap->old_containers.items[i], is_after_finalizers);
}

/* Those that are still young in a full collection are pinned, and so are marked. */
void weak_free_unmarked(struct heap *heap)
{
    size_t kept = 0;
    for (size_t i = 0; i < heap->old_containers.count; i++) {
        struct object *container = heap->old_containers.items[i];
        if (is_marked(heap, as_value(container)))
            heap->old_containers.items[kept++] = container;
        else
            free(entries_of(heap, container)->items);
    }
    heap->old_containers.count = kept;
}

void weak_free_all(struct heap *heap)
{
    for (size_t i = 0; i < heap->young_containers.count; i++)
        free(entries_of(heap, heap->young_containers.items[i])->items);
    for (size_t i = 0; i < heap->old_containers.count; i++)
        free(entries_of(heap, heap->old_containers.items[i])->items);
}
