/*
 * The mutator's operations on weak references, ephemerons and weak tables. Each of those is a hash
 * table with linear probing, and the first two have a single bucket.
 *
 * Keys hash by tag, so a table stays valid when they move, and no collection has to rehash it.
 */
#include "runtime.h"

enum {
    SMALLEST_TABLE = 4
};

/* ---- The hash table ---- */

static bool is_empty(const struct entry *entry)
{
    return gcvet_is_nil(entry->key) && gcvet_is_nil(entry->value);
}

/* The bucket to try for this key after so many others. */
static struct entry *probe(struct buckets *buckets, gcvet_value key, size_t attempt)
{
    const struct object *object = object_in(key);
    const uint64_t identity = object ? object->tag.bits : key.bits;
    const size_t hash = (size_t)(identity * UINT64_C(0x9e3779b97f4a7c15) >> 32);
    return &buckets->entries[(hash + attempt) & (buckets->capacity - 1)];
}

static struct entry *buckets_find(const struct object *holder, gcvet_value key)
{
    struct buckets *buckets = buckets_of(holder);
    if (!buckets || gcvet_is_nil(key))
        return NULL;
    for (size_t attempt = 0; attempt < buckets->capacity; attempt++) {
        struct entry *entry = probe(buckets, key, attempt);
        if (entry->key.bits == key.bits)
            return entry;
        if (is_empty(entry))
            break;
    }
    return NULL;
}

static bool buckets_have_room(const struct object *holder)
{
    const struct buckets *buckets = buckets_of(holder);
    return buckets && buckets->occupied < buckets->capacity - buckets->capacity / 4;
}

/* Adds a key that is absent, with a nil value. There must be room. */
static struct entry *buckets_add(struct buckets *buckets, gcvet_value key)
{
    size_t attempt = 0;
    while (!gcvet_is_nil(probe(buckets, key, attempt)->key))
        attempt++;

    /* A tombstone may still be on a list of waiters, so `next_waiter` stays as it is. */
    struct entry *entry = probe(buckets, key, attempt);
    if (is_empty(entry))
        buckets->occupied++;
    buckets->count++;
    entry->key = key;
    entry->value = gcvet_nil();
    return entry;
}

/* The payload that a part needs to take over the holder's entries, and one more. */
static size_t buckets_grown_bytes(const struct object *holder)
{
    const struct buckets *old = buckets_of(holder);
    size_t capacity = holder->type >= GCVET_TABLE_WEAK_KEYS ? SMALLEST_TABLE : 1;
    if (old)
        capacity = old->count < old->capacity / 2 ? old->capacity : 2 * old->capacity;
    return sizeof(struct buckets) + capacity * sizeof(struct entry);
}

/* Copies the holder's entries into such a part, leaving the tombstones behind. */
static void buckets_rehash(const struct object *holder, struct object *part)
{
    struct buckets *buckets = (struct buckets *)part->payload;
    buckets->capacity = (part->payload_bytes - sizeof *buckets) / sizeof(struct entry);
    for (struct entry *entry = NULL; (entry = buckets_next(holder, entry));)
        buckets_add(buckets, entry->key)->value = entry->value;
}

/* ---- The operations ---- */

static const struct entry absent;

static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    if (runtime->algorithm->entry_barrier)
        runtime->algorithm->entry_barrier(runtime, holder, old_entry, new_entry);
}

/* May move objects, and updates `added` if so. Returns the holder, with room to spare, or NULL. */
static struct object *grow(struct runtime *runtime, struct object *holder, struct entry *added)
{
    runtime->operands[0] = value_of(holder);
    runtime->operands[1] = added->key;
    runtime->operands[2] = added->value;
    struct object *part = runtime_new_part(runtime, buckets_grown_bytes(holder), 0);
    holder = object_in(runtime_take_operand(runtime, 0));
    added->key = runtime_take_operand(runtime, 1);
    added->value = runtime_take_operand(runtime, 2);
    if (!part)
        return NULL;

    buckets_rehash(holder, part);
    runtime_write(runtime, holder, &holder->buckets, value_of(part));
    return holder;
}

enum gcvet_status runtime_put(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value)
{
    struct object *holder = object_at(ref);
    struct entry added = {.key = key, .value = value};
    if (gcvet_is_nil(key))
        return GCVET_DECLINED;

    struct entry *entry = buckets_find(holder, key);
    if (!entry && !buckets_have_room(holder))
        holder = grow(gc, holder, &added);
    if (!holder)
        return GCVET_NO_MEMORY;

    entry_barrier(gc, holder, entry ? *entry : absent, added);
    if (!entry)
        entry = buckets_add(buckets_of(holder), added.key);
    entry->value = added.value;
    return GCVET_OK;
}

void runtime_remove(void *gc, gcvet_ref table, gcvet_value key)
{
    struct object *holder = object_at(table);
    struct entry *entry = buckets_find(holder, key);
    if (entry) {
        entry_barrier(gc, holder, *entry, absent);
        buckets_erase(holder, entry);
    }
}

static bool has_lapsed(struct runtime *runtime, const struct entry *entry)
{
    return runtime_is_dead(runtime, object_in(entry->key)) ||
           runtime_is_dead(runtime, object_in(entry->value));
}

gcvet_value runtime_get(void *gc, gcvet_ref ref, gcvet_value key)
{
    const struct object *holder = object_at(ref);
    const bool is_table = holder->type >= GCVET_TABLE_WEAK_KEYS;
    const struct entry *entry = is_table ? buckets_find(holder, key) : buckets_next(holder, NULL);
    if (!entry || has_lapsed(gc, entry) || holder->type == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    return is_table || holder->type == GCVET_EPHEMERON ? entry->value : entry->key;
}

void runtime_entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    for (struct entry *entry = NULL; (entry = buckets_next(object_at(holder), entry));) {
        if (!has_lapsed(gc, entry))
            visitor->visit(visitor, entry->key, entry->value);
    }
}
