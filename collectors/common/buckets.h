/*
 * The entries of a weak container: a hash table with linear probing, in the payload of a part.
 * A weak reference or an ephemeron is a table with one bucket.
 *
 * Keys hash by tag, so a table stays valid when they move. An erased entry leaves a tombstone,
 * so the others stay where they are, and a collection can hold pointers to them.
 */
#ifndef COMMON_BUCKETS_H
#define COMMON_BUCKETS_H

#include "object.h"

struct entry {
    gcvet_value key; /* nil in an empty bucket or a tombstone */
    gcvet_value value;
    struct entry *next_waiter;
};

struct buckets {
    size_t capacity;   /* a power of two */
    uint32_t count;    /* entries */
    uint32_t occupied; /* entries and tombstones */
    struct entry entries[];
};

/* NULL if the object has never had an entry. */
static inline struct buckets *buckets_of(const struct object *object)
{
    struct object *part = object_in(object->buckets);
    return part ? (struct buckets *)part->payload : NULL;
}

/* The entry after `entry`, or the first if that is NULL. Returns NULL at the end. */
struct entry *buckets_next(const struct object *holder, struct entry *entry);

struct entry *buckets_find(const struct object *holder, gcvet_value key);
void buckets_erase(const struct object *holder, struct entry *entry);

bool buckets_have_room(const struct object *holder);
/* Adds a key that is absent, with a nil value. There must be room. */
struct entry *buckets_add(struct buckets *buckets, gcvet_value key);

/* The payload that a part needs to take over the holder's entries, and one more. */
size_t buckets_grown_bytes(const struct object *holder);
/* Copies the holder's entries into such a part, leaving the tombstones behind. */
void buckets_rehash(const struct object *holder, struct object *part);

#endif
