/*
 * A generational collector with the structure and the constants of a production one. It measures
 * how well gcvet finds the bugs that need size: see ../README.md.
 *
 *   nursery.c   young objects, and copying them     blocks.c    old objects, in size classes
 *   barrier.c   what old objects hold of the young  large.c     objects that fit in no block
 *   mark.c      marking the whole heap              weak.c      weak containers
 *   policy.c    when to collect, and when to refuse registry.c  pins and finalizers
 *
 * A minor collection takes weak entries and finalizable objects to be strong. A full one first
 * promotes all that it can, and then marks and sweeps. Only young objects move.
 *
 * Between collections, each old object that refers to a young one is in the store buffer or the
 * remembered set. Each place that calls has_fault(), is_past_fixed() or narrowed() is a planted
 * bug.
 */
#ifndef TESTS_SIZE_HEAP_H
#define TESTS_SIZE_HEAP_H

#include "tuning.h"

#include <gcvet/collector.h>

/* ---- Lists ---- */

#define LIST(type)       \
    struct {             \
        type *items;     \
        size_t count;    \
        size_t capacity; \
    }

#define PUSH(list, ...)                                                                            \
    ((list).items = list_grow((list).items, (list).count, &(list).capacity, sizeof *(list).items), \
     (list).items[(list).count++] = (__VA_ARGS__))

/* Makes room for one more item. The collector's own tables are outside its limit. */
void *list_grow(void *items, size_t count, size_t *capacity, size_t item_bytes);

/* ---- Objects: a header, slots, a container's `struct entries`, and the payload ---- */

enum {
    IS_DEAD = 1 << 0, /* a free cell, or what is left beside a pinned young object */
    IS_FORWARDED = 1 << 1,
    IS_AGED = 1 << 2,
    IS_REMEMBERED = 1 << 3,
    IS_IN_PIN_TABLE = 1 << 4,
    IS_UNSCANNED = 1 << 5 /* marked, but the mark stack had no room for it */
};

struct object {
    union {
        gcvet_tag tag;
        struct object *link; /* to the copy, or to the next free cell */
    };
    uint64_t packed; /* the payload's bytes, above a count of referrers in the last minor */
    uint32_t slot_count;
    uint32_t pin_count;
    uint32_t first_waiter; /* during marking: 1 + an index into `waiters`, or 0 */
    uint16_t mark;         /* the epoch in which it was last marked, or 0 */
    uint8_t kind;
    uint8_t flags;
};

struct entry {
    gcvet_value key; /* nil if never used */
    gcvet_value value;
};

/* An open hash table, or just one entry while `capacity` is 0. */
struct entries {
    struct entry *items;
    uint32_t capacity;
    uint32_t used_count;
    struct entry only;
};

typedef LIST(struct object *) object_list;

/* ---- Spaces ---- */

enum {
    CLASS_COUNT = 64
};

struct young_block {
    enum {
        YOUNG_FREE,
        YOUNG_IN_USE,
        YOUNG_CONDEMNED,
        YOUNG_HELD
    } state;
    size_t used_bytes;
};

struct nursery {
    char *start;
    size_t bytes;
    struct young_block *blocks;
    size_t block_count;
    size_t free_count;
    size_t next_free; /* no block before it is free */
    size_t allowance; /* of blocks that may still be opened */
    struct young_block *current;
    bool is_clogged; /* by pins, so new objects go to the old space */
    bool promotes_all;
    object_list unscanned;
};

struct block {
    struct block *next; /* with room, of its class */
    struct object *free_cells;
    size_t cell_bytes; /* 0 if it is empty */
    size_t used_count; /* the cells after these have never been given out */
    bool has_unscanned;
};

struct old_space {
    char *start;
    LIST(bool) is_released; /* for each block that has ever been used */
    LIST(size_t) empty;
    size_t in_use_count;
    struct block *with_room[CLASS_COUNT];
};

/* Comes just before a large object, after any padding. */
struct chunk {
    size_t bytes;
    uint8_t *cards;
    uint16_t mark;
};

struct hole {
    size_t offset;
    size_t bytes;
};

struct large_space {
    char *start;
    size_t top;
    size_t committed_bytes;
    size_t used_bytes;
    object_list objects;
    LIST(struct hole) holes;
    size_t next_hole;
    size_t largest_hole_bytes; /* or more */
};

/* ---- The heap ---- */

/* A slot that was stored to, or the first that is still to be scanned. */
struct place {
    struct object *object;
    size_t slot;
};

/* An ephemeron's value, which waits for its key to be marked. */
struct waiter {
    gcvet_value value;
    uint32_t next;
};

struct marker {
    uint16_t epoch;
    LIST(struct place) stack;
    LIST(struct block *) overflowed_blocks;
    object_list overflowed_others;
    LIST(struct waiter) waiters;
    LIST(gcvet_value) ready; /* values whose keys have been marked */
};

struct finalizer {
    struct object *object;
    gcvet_token token;
};

struct heap {
    struct gcvet_host *host;
    struct tuning tuning;
    size_t mapped_bytes;
    struct nursery nursery;
    struct old_space old;
    struct large_space large;
    struct marker marker;

    LIST(struct place) store_buffer;
    object_list remembered;

    object_list young_containers;
    object_list old_containers;
    object_list pins;
    LIST(struct finalizer) young_finalizers;
    LIST(struct finalizer) old_finalizers;
    LIST(struct finalizer) queue;
    size_t queue_head;

    size_t threshold_bytes; /* of the old and large spaces, for the next full collection */
};

/* ---- Faults ---- */

static inline bool has_fault(const struct heap *heap, enum fault fault)
{
    return heap->tuning.fault == fault;
}

/* Whether a table that the fault leaves at a fixed size has no place with this index. */
static inline bool is_past_fixed(const struct heap *heap, enum fault fault, size_t index)
{
    return has_fault(heap, fault) && index >= heap->tuning.fault_limit;
}

/* The value as it comes back from a field that the fault makes too narrow. */
static inline size_t narrowed(const struct heap *heap, enum fault fault, size_t value)
{
    return has_fault(heap, fault) ? value % ((size_t)1 << heap->tuning.fault_limit) : value;
}

/* ---- Layout ---- */

static inline size_t round_up(size_t value, size_t unit)
{
    return (value + unit - 1) / unit * unit;
}

static inline struct object *as_object(gcvet_value value)
{
    return gcvet_address(gcvet_to_ref(value));
}

static inline gcvet_value as_value(const struct object *object)
{
    return gcvet_from_ref(gcvet_ref_at(object));
}

static inline gcvet_value *slots_of(const struct heap *heap, const struct object *object)
{
    return (gcvet_value *)((char *)object + heap->tuning.header_bytes);
}

static inline struct entries *entries_of(const struct heap *heap, const struct object *container)
{
    return (struct entries *)(slots_of(heap, container) + container->slot_count);
}

static inline size_t payload_bytes_of(const struct heap *heap, const struct object *object)
{
    return object->packed >> heap->tuning.referrer_bits;
}

static inline size_t payload_offset(const struct heap *heap, unsigned kind, size_t slot_count)
{
    return heap->tuning.header_bytes + slot_count * sizeof(gcvet_value) +
           (kind == GCVET_PLAIN ? 0 : sizeof(struct entries));
}

static inline size_t bytes_of(const struct heap *heap, const struct object *object)
{
    return payload_offset(heap, object->kind, object->slot_count) +
           round_up(payload_bytes_of(heap, object), 8);
}

static inline bool is_young(const struct heap *heap, gcvet_value value)
{
    return gcvet_is_ref(value) && value.bits - (uintptr_t)heap->nursery.start < heap->nursery.bytes;
}

static inline bool is_large(const struct heap *heap, const struct object *object)
{
    return (const char *)object >= heap->large.start;
}

static inline struct chunk *chunk_of(const struct object *object)
{
    return (struct chunk *)object - 1;
}

/* ---- The parts. Those that allocate never collect, and return NULL if they have no room. ---- */

struct object *nursery_allocate(struct heap *heap, size_t bytes);
void nursery_collect(struct heap *heap, bool promotes_all);
/* During a minor collection: keeps what the slot holds, and says whether that is still young. */
bool nursery_keep(struct heap *heap, gcvet_value *slot);
/* The same for the slots from `first` up to `end`, or for a container's entries. */
bool nursery_keep_slots(struct heap *heap, struct object *object, size_t first, size_t end);
bool nursery_keep_entries(struct heap *heap, struct object *object);
/* Where an object is once the copying is done, or NULL if it has died. */
struct object *nursery_survivor(const struct heap *heap, struct object *object);
void nursery_walk(struct heap *heap, struct gcvet_object_visitor *visitor);

/* Cannot fail, since the space is larger than the heap's limit by what a nursery can hold. */
struct object *blocks_allocate(struct heap *heap, size_t bytes);
struct block *block_of(const struct heap *heap, const struct object *object);
struct object *block_cell(const struct heap *heap, const struct block *block, size_t index);
void blocks_sweep(struct heap *heap);
void blocks_walk(struct heap *heap, struct gcvet_object_visitor *visitor);

/* The memory is zeroed. */
struct object *large_allocate(struct heap *heap, size_t bytes);
void large_sweep(struct heap *heap);

/* For a weak entry, `slot` is the holder's slot count. */
void barrier_note_store(struct heap *heap, struct object *holder, size_t slot, gcvet_value value);
void barrier_remember(struct heap *heap, struct object *holder);
void barrier_keep_remembered(struct heap *heap);
void barrier_forget_unmarked(struct heap *heap);

void mark_begin(struct heap *heap);
void mark_value(struct heap *heap, gcvet_value value);
void mark_when_live(struct heap *heap, gcvet_value key, gcvet_value value);
void mark_finish(struct heap *heap);
/* True of nil and integers as well. */
bool is_marked(const struct heap *heap, gcvet_value value);

void weak_register(struct heap *heap, struct object *container);
struct entry *weak_entries(const struct heap *heap, const struct object *container, size_t *count);
bool entry_is_in_use(const struct entry *entry);
/* NULL if there is none. The key of a weak reference or ephemeron is ignored. */
struct entry *weak_find(const struct heap *heap, const struct object *container, gcvet_value key);
void weak_put(struct heap *heap, struct object *container, struct entry entry);
void weak_remove(struct entry *entry);
void weak_after_minor(struct heap *heap);
void weak_mark_entries(struct heap *heap, const struct object *container);
/* Called before the finalizable objects are marked, and again after. */
void weak_clear(struct heap *heap, bool is_after_finalizers);
void weak_free_unmarked(struct heap *heap);
void weak_free_all(struct heap *heap);

void pins_add(struct heap *heap, struct object *object);
void pins_remove(struct heap *heap, struct object *object);
void pins_prune(struct heap *heap);
void finalizers_keep_young(struct heap *heap);
void finalizers_queue_unmarked(struct heap *heap);
void finalizers_run(struct heap *heap);

/* These may collect. */
struct object *policy_allocate(struct heap *heap, size_t bytes);
void policy_collect(struct heap *heap, enum gcvet_collection collection, uint32_t flags);

#endif
