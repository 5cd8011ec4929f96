/*
 * The layout of an object: a header, the payload, then the slots. This is all that a collection
 * needs to know of one: where its edges are, and where its weak entries are.
 *
 * What can grow lives outside the object, in a part: `spill` holds slots that no longer fit, and
 * `buckets` the entries of a weak container. A part is allocated, marked and moved like any
 * object, but it has no edges. Its contents are traced as its one owner's, and barriers see only
 * the owner, so a part never keeps anything alive by itself.
 */
#ifndef COMMON_OBJECT_H
#define COMMON_OBJECT_H

#include <gcvet/collector.h>

/* An object's type is its `enum gcvet_kind`, or one of these. */
enum {
    TYPE_PART = GCVET_TABLE_WEAK_BOTH + 1,
    TYPE_FREE
};

enum colour {
    WHITE, /* not reached */
    GREY,  /* reached, but not scanned */
    BLACK, /* scanned */
    FORWARDED,
    IMMORTAL /* never marked, moved or reclaimed; its `link` is itself */
};

/* What a weak container holds. Its kind says which side is weak. */
struct entry {
    gcvet_value key; /* nil in an empty bucket or a tombstone */
    gcvet_value value;
    struct entry *next_waiter;
};

/* The payload of a container's `buckets` part. weak_containers.c uses it as a hash table. */
struct buckets {
    size_t capacity;   /* a power of two */
    uint32_t count;    /* entries */
    uint32_t occupied; /* entries and tombstones */
    struct entry entries[];
};

struct object {
    uint32_t bytes; /* of the whole block */
    uint8_t type;
    uint8_t colour;
    uint8_t age;
    uint8_t flags;       /* the algorithm's own */
    struct object *link; /* the forwarding address, or the next on the one list that it is on */

    /* A free block ends here. */

    gcvet_tag tag; /* never changes, so it is the identity hash too */
    uint32_t slot_count;
    uint32_t payload_bytes;
    uint32_t pin_count;
    uint32_t count;        /* the algorithm's own */
    struct entry *waiters; /* ephemerons whose values wait for this key to be reached */
    gcvet_value spill;
    gcvet_value buckets;
    unsigned char payload[];
};

enum {
    ALIGNMENT = 8,
    FREE_HEADER_BYTES = offsetof(struct object, tag),
    PART_EDGES = 2
};

static inline size_t align_up(size_t bytes)
{
    return (bytes + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
}

static inline size_t align_down(size_t bytes)
{
    return bytes / ALIGNMENT * ALIGNMENT;
}

static inline struct object *object_at(gcvet_ref ref)
{
    return gcvet_address(ref);
}

/* NULL for nil or an integer. */
static inline struct object *object_in(gcvet_value value)
{
    return gcvet_is_ref(value) ? object_at(gcvet_to_ref(value)) : NULL;
}

static inline gcvet_value value_of(const struct object *object)
{
    return gcvet_from_ref(gcvet_ref_at(object));
}

/* False for parts and free blocks, which the mutator never sees. */
static inline bool is_visible(const struct object *block)
{
    return block->type < TYPE_PART;
}

static inline bool is_container(const struct object *block)
{
    return block->type != GCVET_PLAIN && is_visible(block);
}

static inline size_t object_bytes(size_t slot_count, size_t payload_bytes)
{
    return sizeof(struct object) + align_up(payload_bytes) + slot_count * sizeof(gcvet_value);
}

/* ---- Slots and edges ---- */

/* Slots lie at the end of the block that holds them: the spill part, or else the object. */
static inline struct object *slot_block(struct object *object)
{
    struct object *spill = object_in(object->spill);
    return spill ? spill : object;
}

static inline gcvet_value *slots_of(struct object *object)
{
    struct object *block = slot_block(object);
    return (gcvet_value *)(block->payload + align_up(block->payload_bytes));
}

static inline size_t slot_capacity(struct object *object)
{
    const struct object *block = slot_block(object);
    return (block->bytes - object_bytes(0, block->payload_bytes)) / sizeof(gcvet_value);
}

/*
 * An object's edges are its strong references. The parts come first, so that a tracer that moves
 * objects has moved the spill part before it updates the slots in it.
 */
static inline size_t edge_count(const struct object *object)
{
    return PART_EDGES + (size_t)object->slot_count;
}

static inline gcvet_value *edge_at(struct object *object, size_t index)
{
    if (index >= PART_EDGES)
        return &slots_of(object)[index - PART_EDGES];
    return index == 0 ? &object->spill : &object->buckets;
}

/* ---- Entries ---- */

/* NULL if the object has never had an entry. */
static inline struct buckets *buckets_of(const struct object *object)
{
    struct object *part = object_in(object->buckets);
    return part ? (struct buckets *)part->payload : NULL;
}

/* The entry after `entry`, or the first if that is NULL. Returns NULL at the end. */
static inline struct entry *buckets_next(const struct object *holder, struct entry *entry)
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

/* Leaves a tombstone, so the others stay where they are and a collection can point to them. */
static inline void buckets_erase(const struct object *holder, struct entry *entry)
{
    entry->key = gcvet_nil();
    entry->value = gcvet_from_integer(0); /* not nil, so that searches go on past it */
    buckets_of(holder)->count--;
}

#endif
