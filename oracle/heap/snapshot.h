/*
 * A whole observation as plain data: who survived, where, and what each holds. Objects go by their
 * tags, so it means the same in any process. A remote subject hands one to the rules,
 * and a picture of the real heap is drawn from one.
 */
#ifndef ORACLE_HEAP_SNAPSHOT_H
#define ORACLE_HEAP_SNAPSHOT_H

#include "oracle/heap/model.h"

/* A reference that leads nowhere. No tag has the id 0. */
#define NO_OBJECT ((gcvet_value){2})

/* What was found in a root, a slot or one side of an entry. */
struct seen_value {
    struct value value;
    bool dangles;        /* it leads to no object; `value` is the one that it once led to, or nil */
    bool is_second_copy; /* the object is in two places, and this leads to the later one */
    bool is_unknown;     /* it was being written, or cannot be read undisturbed */
};

struct seen_object {
    /* `payload` is NULL, or a copy that is judged against payload.h. `address` may be 0. */
    struct gcvet_view view;
    bool has_second_copy;
    bool hides_entries; /* it is a container that cannot be enumerated */
    /* In `held` from `first` on: so many slots, and then a key and a value for each entry. */
    size_t first;
    uint32_t slot_count;
    uint32_t entry_count;
};

/* All zeros is an empty one. */
struct snapshot {
    ARRAY(struct seen_object) objects;
    ARRAY(struct seen_value) held;
    struct map positions;           /* in `objects`, by tag */
    ARRAY(struct seen_value) roots; /* by the index that the collector knows them by */
    /* It lists only the survivors that the roots lead to. */
    bool is_partial;
};

static inline struct seen_value snapshot_slot(const struct snapshot *snapshot,
                                              const struct seen_object *object, uint32_t slot)
{
    return snapshot->held.items[object->first + slot];
}

/* The key, and after it the value. */
static inline const struct seen_value *
snapshot_entry(const struct snapshot *snapshot, const struct seen_object *object, uint32_t position)
{
    return &snapshot->held.items[object->first + object->slot_count + 2 * (size_t)position];
}

/* What was found in the root that the collector knows by this index. */
static inline struct seen_value snapshot_root(const struct snapshot *snapshot, uint32_t index)
{
    return index < snapshot->roots.count ? snapshot->roots.items[index]
                                         : (struct seen_value){.value = NIL};
}

/* Add them in the collector's order. */
static inline void snapshot_add_root(struct snapshot *snapshot, struct seen_value value)
{
    ARRAY_PUSH(snapshot->roots, value);
}

/* Returns the object, which holds nothing yet. Adding a tag again notes a second copy. */
struct seen_object *snapshot_add(struct snapshot *snapshot, const struct gcvet_view *view);
/* Give one object all its slots, and then all its entries, before going on to the next. */
void snapshot_add_slot(struct snapshot *snapshot, struct seen_object *object,
                       struct seen_value value);
void snapshot_add_entry(struct snapshot *snapshot, struct seen_object *object,
                        struct seen_value key, struct seen_value value);
/* NULL if it was not seen. Adding an object may move the others. */
struct seen_object *snapshot_find(const struct snapshot *snapshot, struct value object);
/* Leaves it empty. */
void snapshot_free(struct snapshot *snapshot);

#endif
