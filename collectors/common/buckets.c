#include "buckets.h"

enum {
    SMALLEST_TABLE = 4
};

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

struct entry *buckets_next(const struct object *holder, struct entry *entry)
{
    struct buckets *buckets = buckets_of(holder);
    if (!buckets)
        return NULL;
    const struct entry *end = buckets->entries + buckets->capacity;
    for (entry = entry ? entry + 1 : buckets->entries; entry < end; entry++) {
        if (!gcvet_is_nil(entry->key))
            return entry;
    }
    return NULL;
}

struct entry *buckets_find(const struct object *holder, gcvet_value key)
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

void buckets_erase(const struct object *holder, struct entry *entry)
{
    entry->key = gcvet_nil();
    entry->value = gcvet_from_integer(0); /* not nil, so that searches go on past it */
    buckets_of(holder)->count--;
}

bool buckets_have_room(const struct object *holder)
{
    const struct buckets *buckets = buckets_of(holder);
    return buckets && buckets->occupied < buckets->capacity - buckets->capacity / 4;
}

struct entry *buckets_add(struct buckets *buckets, gcvet_value key)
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

size_t buckets_grown_bytes(const struct object *holder)
{
    const struct buckets *old = buckets_of(holder);
    size_t capacity = holder->type >= GCVET_TABLE_WEAK_KEYS ? SMALLEST_TABLE : 1;
    if (old)
        capacity = old->count < old->capacity / 2 ? old->capacity : 2 * old->capacity;
    return sizeof(struct buckets) + capacity * sizeof(struct entry);
}

void buckets_rehash(const struct object *holder, struct object *part)
{
    struct buckets *buckets = (struct buckets *)part->payload;
    buckets->capacity = (part->payload_bytes - sizeof *buckets) / sizeof(struct entry);
    for (struct entry *entry = NULL; (entry = buckets_next(holder, entry));)
        buckets_add(buckets, entry->key)->value = entry->value;
}
