/*
 * A subject that is too far away to be asked about one slot at a time, such as a language runtime
 * at the end of a pipe.
 *
 * Its table has the operations that change the heap, and none of `create`, `peek`, `inspect`,
 * `walk` and `entries` is called. Its reference to an object is that object's tag. It collects when
 * it likes and reports nothing, so every operation counts as work. It shows its heap in snapshots,
 * with gaps, and only as often as `looking` says. distance.c says how the rules allow for that.
 */
#ifndef ORACLE_HEAP_REMOTE_H
#define ORACLE_HEAP_REMOTE_H

#include "oracle/heap/snapshot.h"
#include "oracle/run/run.h"

/* Looking can heal a bug: it may finish a lazy sweep, or mark what it reads. */
enum looking {
    LOOK_OFTEN, /* after each event that asks the collector to work */
    LOOK_ALWAYS,
    LOOK_SELDOM,
    LOOK_AT_END
};

struct remote_representation {
    uint8_t kind;       /* the only one that it can make */
    uint8_t like;       /* a plainer one of the same type, or 0 */
    bool is_absent;     /* from this runtime */
    bool closes;        /* the runtime may empty it once it is unreachable */
    bool is_unreadable; /* nothing can be loaded from it */
    bool is_taken;      /* only a load shows what it holds */
    bool can_remove;    /* an entry */
    bool is_inexact;    /* once there has been one, the runtime may keep any garbage */
};

struct remote {
    /* In place of the table's. It sets `looking` and `watches`. */
    void *(*create)(struct remote *remote, const struct run *run, struct gcvet_host *host,
                    const struct model *model);
    /* Fills an empty snapshot with the roots, and with all that they lead to. */
    void (*look)(void *gc, struct snapshot *snapshot);
    /* Visits each object whose watch is not cleared. */
    void (*census)(void *gc, struct gcvet_object_visitor *visitor);
    /* A full collection that spares no effort, and then the finalizers. */
    void (*collect_thoroughly)(void *gc);

    struct remote_representation representations[MAX_REPERTOIRE_ITEMS];
    uint32_t representation_count;
    uint32_t mode_costs[MAX_REPERTOIRE_ITEMS]; /* the effort of an operation; 0 if it is absent */
    uint32_t pause_milliseconds;               /* roughly, of a full collection */
    bool is_exact_in_the_end;                  /* thorough collections free all garbage */
    bool clears_before_finalizers;             /* any entry may lapse once it is outside S */

    /* For the run that is under way. */
    enum looking looking;
    bool watches; /* it keeps a short weak reference to each object */
};

/* The representation that an object of this kind gets, when a trace asks for `wanted`. */
uint32_t remote_representation(const struct remote *remote, uint32_t kind, uint32_t wanted);

#endif
