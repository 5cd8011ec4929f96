/*
 * What reachability means, apart from how a collector records it.
 *
 * A collector says how to keep an object and how to tell whether one has been kept. The tracer
 * knows which references keep their targets, when weak entries lapse and when finalizers are due:
 *
 *   1. Keep all that the roots reach.
 *   2. Lapse short entries whose targets were not kept.
 *   3. Queue the finalizers of objects that were not kept, and keep all that those reach.
 *   4. Lapse every other entry whose target was not kept.
 *
 * An ephemeron whose key has not been reached waits on a list in the key's header, and scanning
 * the key wakes it. So a chain of ephemerons takes linear time in any order.
 */
#ifndef COMMON_TRACER_H
#define COMMON_TRACER_H

#include "runtime.h"

struct tracer {
    /* Keeps the object and has it scanned later, once. Returns its address from now on. */
    struct object *(*keep)(struct tracer *tracer, struct object *object);
    /* The object's address from now on, or NULL if it has not been kept so far. */
    struct object *(*survivor)(struct tracer *tracer, struct object *object);
    /* Scans kept objects until none is left unscanned. */
    void (*drain)(struct tracer *tracer);

    struct runtime *runtime;
    bool clears_soft;

    /* The weak containers that have been scanned, by `link`: before step 2, and after. */
    struct object *unchecked;
    struct object *checked;
};

void tracer_keep_roots(struct tracer *tracer);
/* The same for one edge. `tracer` is a `struct tracer *`. */
edge_visitor tracer_keep_edge;

void tracer_scan(struct tracer *tracer, struct object *object);
/* The part of a scan that follows the edges: the object's entries, and those that wait for it. */
void tracer_scan_entries(struct tracer *tracer, struct object *object);

/* Once the roots are kept, does all the rest. */
void tracer_finish(struct tracer *tracer);

/*
 * The same in pieces, each of which needs the tracer to be drained. The two steps of lapsing take
 * one container at a time, and return false when there was none left.
 */
bool tracer_lapse_next_short(struct tracer *tracer);
void tracer_queue_finalizers(struct tracer *tracer);
bool tracer_lapse_next_long(struct tracer *tracer);

#endif
