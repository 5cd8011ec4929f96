/*
 * The two bounds, computed on the model alone: must live <= survivors <= may live.
 *
 * Each bound has two levels, as in docs/rules.md: S, which is strongly reachable, and F, which
 * adds what is kept for finalizers. The results are the marks in model.h.
 */
#ifndef ORACLE_HEAP_BOUNDS_H
#define ORACLE_HEAP_BOUNDS_H

#include "oracle/heap/model.h"

/* What the bounds depend on besides the model. */
struct profile {
    uint64_t promises;
    bool clears_soft;
    bool atomic; /* all that has happened since the last check is one collection */
    bool minor;  /* `spared` is set on what it did not condemn */
};

/* Marks MUST_STRONG and MUST_LIVE, and doubts each entry and finalizer that they do not protect. */
void bounds_mark_must(struct model *model, const struct profile *profile);

/* Part of the lower bound, marked already. All that it leads to is too, but from `unfinished`. */
struct head_start {
    uint32_t root_count; /* the first so many, in `root_order` */
    size_t object_count;
    const uint32_t *unfinished; /* records */
    size_t unfinished_count;
};

/* As bounds_mark_must(). Returns how many more objects it marked. */
size_t bounds_finish_must(struct model *model, const struct profile *profile,
                          const struct head_start *done);

/* Marks MAY_STRONG and MAY_LIVE. Soft references count unless `clears_soft` is set. */
void bounds_mark_may(struct model *model, const struct profile *profile);

/* Marks NAMEABLE: all that a later event or bound could still concern. */
void bounds_mark_nameable(struct model *model, bool keep_floating);

void bounds_clear(struct model *model);

/* Integers are within every bound, and forgotten objects within none. */
static inline bool value_has_mark(const struct model *model, struct value value, enum mark mark)
{
    const struct object *object = model_object(model, value);
    return object ? (object->marks & mark) != 0 : !value_is_object(value);
}

/* The side that lets an entry lapse when S and F are as marked, or nil if it must stay. */
struct value entry_dead_side(const struct model *model, uint32_t kind, const struct entry *entry,
                             enum mark strong, enum mark live);

#endif
