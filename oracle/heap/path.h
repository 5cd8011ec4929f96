/* Places in the model, and the paths that say why an object is alive. Nothing here changes it. */
#ifndef ORACLE_HEAP_PATH_H
#define ORACLE_HEAP_PATH_H

#include "oracle/heap/model.h"

enum place_kind {
    PLACE_ROOT,      /* `index` is the root */
    PLACE_HELD,      /* `holder` is pinned or immortal, or waits for a finalizer to be given it */
    PLACE_FINALIZER, /* `holder` is the argument of a finalizer */
    PLACE_REGISTRY, /* a held value of the registry `holder`; `index` is its finalizer's position */
    PLACE_SLOT,     /* `index` is the slot */
    PLACE_KEY,      /* `index` is the position of the entry in the model */
    PLACE_VALUE,
    PLACE_READ /* the result of `deref` or `get` */
};

/* Somewhere that holds a value. */
struct place {
    enum place_kind kind;
    struct value holder;
    uint32_t index;
};

/* The line at which a root, slot or entry got its value. Elsewhere, that of the holder's birth. */
uint32_t place_line(const struct model *model, struct place place);

struct step {
    struct place from;
    struct value to;
    uint32_t previous; /* used by the search */
};

/* Free `steps.items` when done. */
struct path {
    ARRAY(struct step) steps; /* from a root onwards; none if nothing leads there */
    bool weak;                /* it passes an entry that is not sure to hold */
};

/*
 * Why an object is alive: the shortest of the strongest paths to it. It knows which entries hold
 * only while the lower bound is marked.
 */
struct path path_to(const struct model *model, struct value object);

#endif
