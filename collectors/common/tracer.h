/*
 * What reachability means: which references keep their targets, when weak entries lapse (are
 * erased because a target has died), and when finalizers are due.
 *
 * A collector gives the tracer one function, `keep`, which marks or copies an object and puts it
 * on the collector's own work list. The collector then takes these steps:
 *
 *   1. tracer_keep_roots() keeps what the roots and the immortal objects refer to.
 *   2. tracer_scan() keeps what one object refers to. The collector calls it for each object on
 *      its work list, until the list is empty.
 *   3. tracer_resurrect() lapses the short entries whose targets were not kept, which are those
 *      that no finalizer may find intact. Then it queues the finalizers of objects that were not
 *      kept, and keeps those objects. So the collector must repeat step 2.
 *   4. tracer_lapse_long() lapses every other entry whose target was not kept. It also queues the
 *      finalizers that have a held value, since those do not need their objects.
 *
 * After that nothing refers to an object that was not kept, and the collector may reclaim it.
 *
 * An ephemeron whose key has not been reached waits on a list in the key's header, and scanning
 * the key wakes it. So a chain of ephemerons takes linear time in any order. A held value
 * waits for its registry in the same way.
 */
#ifndef COMMON_TRACER_H
#define COMMON_TRACER_H

#include "runtime.h"

struct tracer {
    struct runtime *runtime;
    /* Keeps the object and has it scanned later, once. Returns its address from now on. */
    struct object *(*keep)(struct tracer *tracer, struct object *object);
    bool clears_soft;

    /*
     * How to tell that an object has been kept. A collection that copies names the one or two
     * spaces that it copies into: an object is kept if it lies in one, or is FORWARDED. A
     * collection that marks names none: an object is kept unless it has the colour `unmarked`.
     */
    const struct space *to_spaces[2];
    uint8_t unmarked;

    /* The weak containers that have been scanned, by `link`: before step 3, and after. */
    struct object *unchecked;
    struct object *checked;
};

void tracer_keep_roots(struct tracer *tracer);
void tracer_scan(struct tracer *tracer, struct object *object);
void tracer_resurrect(struct tracer *tracer);
void tracer_lapse_long(struct tracer *tracer);

/* ---- For a collector that takes a step in its own way ---- */

typedef void edge_visitor(void *context, gcvet_value *edge);

/* The mutator's roots, and then the runtime's own: operands, pins and the finalizer queue. */
void tracer_visit_roots(struct runtime *runtime, edge_visitor *visit, void *context);
/* The references that are neither roots nor in an object: those of finalizers not yet queued. */
void tracer_visit_registrations(struct runtime *runtime, edge_visitor *visit, void *context);
/* Step 1 without the mutator's roots. */
void tracer_keep_own_roots(struct tracer *tracer);
/* Step 1 may be taken only once. This is a head start, for a collector that takes it later. */
void tracer_keep_roots_early(struct tracer *tracer);

/* The part of a scan that follows the edges: the object's entries, and those that wait for it. */
void tracer_scan_entries(struct tracer *tracer, struct object *object);

/*
 * Steps 3 and 4 in pieces, each of which needs an empty work list. The two that lapse take one
 * container at a time, and return false when there was none left.
 */
bool tracer_lapse_next_short(struct tracer *tracer);
void tracer_queue_finalizers(struct tracer *tracer);
void tracer_queue_held_finalizers(struct tracer *tracer);
bool tracer_lapse_next_long(struct tracer *tracer);

#endif
