/* A tracer that colours objects where they stand. The grey ones form a list, by `link`. */
#ifndef COMMON_MARKER_H
#define COMMON_MARKER_H

#include "tracer.h"

struct marker {
    struct tracer tracer;
    struct object *grey;
    uint8_t marked; /* BLACK, unless the collector swaps it with the tracer's `unmarked` */
};

/* `flags` are those of the collection. */
struct marker marker_make(struct runtime *runtime, uint32_t flags);

/* Turns an unmarked object grey. `object` may be NULL. */
void marker_shade(struct marker *marker, struct object *object);
/* Blackens a grey object and returns it for scanning, or returns NULL. */
struct object *marker_next(struct marker *marker);

/* Marks all that must survive, lapsing entries and queueing finalizers. */
void marker_mark_heap(struct marker *marker);
/* The same, once the roots have been shaded. */
void marker_finish(struct marker *marker);

#endif
