/*
 * All that the reference collectors do alike. Start here.
 *
 * A collector embeds `struct runtime` as its first member, and fills in two tables:
 *
 *   struct gcvet_collector   is how gcvet calls it. RUNTIME_OPERATIONS fills in most of this one.
 *   struct algorithm         is how those shared operations call back: to allocate, to collect,
 *                            and to run a barrier.
 *
 * To follow one collection, read the collector's `collect` function, which names each step in
 * order. The one in ../copying/copying.c is the shortest. It is called when a trace asks, by
 * runtime_collect() below, and when memory runs out, by allocate_block() in runtime.c. It uses:
 *
 *   tracer.h, tracer.c   to find what is live. They call back only to keep an object.
 *   object.h             for where an object's references are
 *   space.h              for the memory that objects lie in, which poison.h spoils once it is free
 *
 * `host->begin` and `host->end` only tell gcvet that a collection runs, so that it can check it.
 *
 * Some algorithms also share marker.h (marking in place), free_list.h (sweeping) or slide.h
 * (compacting). No collection runs code from the other files, which hold the mutator's operations:
 * slot_access.c, reallocation.c, weak_containers.c and pins_and_finalizers.c.
 */
#ifndef COMMON_RUNTIME_H
#define COMMON_RUNTIME_H

#include "space.h"

struct runtime;

struct algorithm {
    size_t instance_bytes;

    /* Returns a block with its size and colour filled in, or NULL. It may collect first. */
    struct object *(*allocate)(struct runtime *runtime, size_t bytes, uint32_t representation);
    /* Collects the whole heap, and reports it with these flags. */
    void (*collect)(struct runtime *runtime, uint32_t flags);

    /* The rest are optional. */

    /* The collection that `stress=1` runs before each allocation, if not a full one. */
    void (*stress)(struct runtime *runtime);
    /* Called before an edge of `object` changes. */
    void (*write_barrier)(struct runtime *runtime, struct object *object, gcvet_value old_value,
                          gcvet_value new_value);
    /* Called before an entry of `holder` changes. An entry that is absent has a nil key. */
    void (*entry_barrier)(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry);
    /* Called for each value that is taken out of an entry, to be read or copied. */
    void (*read_barrier)(struct runtime *runtime, gcvet_value value);
    /* Called once `object` has taken the place of `husk`, which is now an unused part. */
    void (*reallocated)(struct runtime *runtime, struct object *husk, struct object *object);
    /*
     * Is this object known to be dead, although its memory has not been taken back yet? If so, it
     * counts as reclaimed, and entries that refer to it count as lapsed.
     */
    bool (*is_dead)(struct runtime *runtime, const struct object *object);
};

struct finalizer {
    gcvet_value object;
    gcvet_token token;
    /*
     * NULL, unless the finalizer is given a held value in place of its object. Then it is an
     * ephemeron from the registry to that value. It has memory of its own, since it must stay put
     * while it is among the registry's waiters.
     */
    struct entry *holding;
};

/* What the finalizer will be given, which the queue must keep. */
static inline gcvet_value *finalizer_argument(struct finalizer *finalizer)
{
    return finalizer->holding ? &finalizer->holding->value : &finalizer->object;
}

enum {
    MAX_SPACES = 4,
    MAX_OPERANDS = 3
};

struct runtime {
    const struct algorithm *algorithm;
    struct gcvet_host *host;
    size_t heap_bytes;

    char *arena;
    size_t arena_used_bytes;
    struct space spaces[MAX_SPACES];
    size_t space_count;

    /* The immortal objects of each `enum gcvet_where`. No collection reclaims from these. */
    struct space immortals[GCVET_OUTSIDE_HEAP + 1];

    /* Roots for an operation that allocates, which must read them back afterwards. */
    gcvet_value operands[MAX_OPERANDS];

    /* Each pinned object, once. */
    gcvet_value *pins;
    size_t pin_count;
    size_t pin_capacity;

    /* The first `queued_count` are the queue, so queueing one needs no memory. */
    struct finalizer *finalizers;
    size_t queued_count;
    size_t finalizer_count;
    size_t finalizer_capacity;
};

/* ---- For the algorithm ---- */

/* Returns a zeroed instance with an arena of this size, or NULL. */
void *runtime_create(struct gcvet_host *host, const struct algorithm *algorithm,
                     size_t arena_bytes);
/* These two share out the arena. */
struct space *runtime_add_space(struct runtime *runtime, size_t bytes);
void *runtime_add_side_table(struct runtime *runtime, size_t bytes);

/* ---- For the operations ---- */

/* May move objects. Returns a zeroed object, or NULL once collecting has not helped. */
struct object *runtime_new(struct runtime *runtime, const struct gcvet_shape *shape);
struct object *runtime_new_part(struct runtime *runtime, size_t payload_bytes, size_t slot_count);

/* Takes a finalizer off the queue, and its holding with it. Returns false if there is none. */
bool runtime_dequeue_finalizer(struct runtime *runtime, struct finalizer *finalizer);

/* The one way to change an edge. */
void runtime_write(struct runtime *runtime, struct object *object, gcvet_value *edge,
                   gcvet_value value);

static inline bool runtime_is_dead(struct runtime *runtime, const struct object *object)
{
    return object && runtime->algorithm->is_dead && runtime->algorithm->is_dead(runtime, object);
}

static inline bool is_among_immortals(const struct runtime *runtime, const void *address)
{
    return space_contains(&runtime->immortals[GCVET_IN_HEAP], address) ||
           space_contains(&runtime->immortals[GCVET_OUTSIDE_HEAP], address);
}

/* Empties an operand's root, and returns what it holds by now. */
static inline gcvet_value runtime_take_operand(struct runtime *runtime, size_t index)
{
    const gcvet_value value = runtime->operands[index];
    runtime->operands[index] = gcvet_nil();
    return value;
}

/* ---- For the collector's table ---- */

static inline void runtime_collect(void *gc, enum gcvet_collection collection)
{
    struct runtime *runtime = gc;
    (void)collection;
    runtime->algorithm->collect(runtime, 0);
}

enum gcvet_status runtime_allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *result);
enum gcvet_status runtime_allocate_immortal(void *gc, const struct gcvet_shape *shape,
                                            enum gcvet_where place, gcvet_ref *result);
enum gcvet_status runtime_store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                                uint32_t path);
gcvet_value runtime_peek(void *gc, gcvet_ref object, gcvet_slot slot);
bool runtime_inspect(void *gc, gcvet_ref ref, struct gcvet_view *view);
void runtime_destroy(void *gc);
void runtime_walk(void *gc, struct gcvet_object_visitor *visitor);
enum gcvet_status runtime_blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                               gcvet_slot from_slot, uint32_t count);
enum gcvet_status runtime_resize(void *gc, gcvet_ref ref, uint32_t slot_count);
enum gcvet_status runtime_reallocate(void *gc, gcvet_ref ref, uint32_t slot_count);
enum gcvet_status runtime_put(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value);
void runtime_entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor);
gcvet_value runtime_get(void *gc, gcvet_ref ref, gcvet_value key);
void runtime_remove(void *gc, gcvet_ref table, gcvet_value key);
enum gcvet_status runtime_next(void *gc, gcvet_ref table, struct gcvet_cursor *cursor);
enum gcvet_status runtime_copy_entries(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key);
enum gcvet_status runtime_retarget(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value);
enum gcvet_status runtime_add_finalizer(void *gc, gcvet_ref object, gcvet_token token);
enum gcvet_status runtime_add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                             gcvet_value registry, gcvet_token token);
enum gcvet_status runtime_cancel_finalizer(void *gc, gcvet_ref owner, gcvet_token token);
void runtime_finalize(void *gc);
enum gcvet_status runtime_pin(void *gc, gcvet_ref ref);
void runtime_unpin(void *gc, gcvet_ref ref);
/* Terms that hold for any collector with a heap of `heap_bytes`, however fragmented. */
void runtime_terms(void *gc, struct gcvet_terms *terms);

/* An object is charged at most this many times its real size. */
enum {
    MAX_CHARGE_PER_BYTE = 4
};

#define RUNTIME_PROMISES \
    (GCVET_REPORTS_QUEUED | GCVET_ASKS_FOR_MEMORY | GCVET_REENTRANT | GCVET_FINALIZERS_RAISE)

/* A table starts with these, and then names the operations that it adds or replaces. */
#pragma GCC diagnostic ignored "-Woverride-init"
#define RUNTIME_OPERATIONS                                                                        \
    .weak_kinds = GCVET_KIND_BIT(TYPE_PART) - GCVET_KIND_BIT(GCVET_WEAK_SHORT),                   \
    .representations = runtime_representations, .allocate = runtime_allocate,                     \
    .store = runtime_store, .peek = runtime_peek, .inspect = runtime_inspect,                     \
    .collect = runtime_collect, .destroy = runtime_destroy, .abandon = runtime_destroy,           \
    .terms = runtime_terms, .walk = runtime_walk, .blit = runtime_blit, .resize = runtime_resize, \
    .put = runtime_put, .entries = runtime_entries, .get = runtime_get, .remove = runtime_remove, \
    .add_finalizer = runtime_add_finalizer, .finalize = runtime_finalize,                         \
    .reallocate = runtime_reallocate, .allocate_immortal = runtime_allocate_immortal,             \
    .next = runtime_next, .copy_entries = runtime_copy_entries, .retarget = runtime_retarget,     \
    .add_held_finalizer = runtime_add_held_finalizer, .cancel_finalizer = runtime_cancel_finalizer

/* Every collector's options and representations start with these. */
enum {
    OPTION_HEAP,
    OPTION_STRESS,
    FIRST_OWN_OPTION
};

enum {
    AS_INLINE,
    AS_SPILLED, /* with its slots in a part from the start */
    FIRST_OWN_REPRESENTATION
};

#define MAX_HEAP_BYTES (UINT64_C(1) << 31)

/* clang-format off */
#define RUNTIME_OPTIONS                                                                  \
    {.name = "heap", .help = "bytes that objects may fill", .fallback = "1M",            \
     .fuzz = "1K 2K 4K 4K 8K 8K 16K 64K 256K 1M", .min = 256, .max = MAX_HEAP_BYTES},    \
    {.name = "stress", .help = "1 collects at every allocation", .fallback = "0",        \
     .fuzz = "0 0 0 0 0 0 0 1", .max = 1}
/* clang-format on */

#define RUNTIME_REPRESENTATIONS "inline", "spilled"
extern const char *const runtime_representations[];

static inline size_t option_bytes(const struct gcvet_host *host, size_t option)
{
    return align_down((size_t)host->options[option]);
}

#endif
