/*
 * The two bounds of check.h, traced in the model alone. Nothing here looks at the real heap, or
 * shares code with a collector. The results are marks, which stay until they are cleared.
 */
#ifndef ORACLE_HEAP_BOUNDS_H
#define ORACLE_HEAP_BOUNDS_H

#include "oracle/heap/model_edit.h"

/* What the bounds depend on besides the model. */
struct premises {
    uint64_t promises;
    bool clears_soft; /* the collector has said that memory is short */
    bool atomic;      /* all its work since the last check is one collection, the mutator stopped */
    bool clears_early; /* any entry may lapse once its object is outside S */
    bool minor;        /* a minor collection is ending, and `spared` says what it did not condemn */
};

/* `held` is reached once the object in record `key` is. */
struct wait {
    struct value held;
    uint32_t key;
    uint32_t next; /* one more than the position of the key's next wait, or 0 */
    bool only_strongly;
};

/* Working memory, which is empty between traversals. All zeros is a new one. */
struct worklist {
    ARRAY(uint32_t) stack; /* records */
    ARRAY(struct wait) waits;
};

void worklist_free(struct worklist *worklist);

/*
 * Marks MUST_STRONG and MUST_LIVE. Each entry and finalizer that they do not protect gets
 * `may_lapse` or `may_be_queued`.
 */
void bounds_mark_must(struct model *model, struct worklist *worklist,
                      const struct premises *premises);

/* A part of S that is marked already. So are its children, except for those of `unfinished`. */
struct traced_part {
    uint32_t root_count; /* the first so many, in `root_order` */
    size_t object_count;
    const uint32_t *unfinished; /* records */
    size_t unfinished_count;
};

/* As bounds_mark_must(). Returns how many more objects it marked. */
size_t bounds_finish_must(struct model *model, struct worklist *worklist,
                          const struct premises *premises, const struct traced_part *done);

/* Marks MAY_STRONG and MAY_LIVE. Soft references hold unless `clears_soft` is set. */
void bounds_mark_may(struct model *model, struct worklist *worklist,
                     const struct premises *premises);

/* Marks NAMEABLE: all that a later event or bound could still concern. */
void bounds_mark_nameable(struct model *model, struct worklist *worklist);

void bounds_clear_may(struct model *model);
void bounds_clear(struct model *model);

/* Whether such a container keeps what its entries hold until they lapse, dead key or not. */
static inline bool holds_values_strongly(uint32_t kind, uint64_t promises)
{
    return kind == GCVET_TABLE_WEAK_KEYS && (promises & GCVET_WEAK_KEYS_HOLD_VALUES);
}

/* Integers are within every bound, and forgotten objects within none. */
static inline bool value_has_mark(const struct model *model, struct value value, mark_set mark)
{
    const struct model_object *object = model_find(model, value);
    return object ? (object->marks & mark) != 0 : !value_is_object(value);
}

/*
 * The side that makes an entry lapse, or nil if it stays. `strong` and `live` are the marks to
 * take for S and for F.
 */
struct value entry_dead_side(const struct model *model, uint32_t kind, const struct entry *entry,
                             mark_set strong, mark_set live);

#endif
