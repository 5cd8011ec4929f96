/*
 * A guess at what the roots hold while a finalizer's body runs. A body is written long before that,
 * so its moves cannot look at the model as they go. The guess starts from what the roots hold now,
 * and follows the body's own events. Where it proves wrong, an event is skipped.
 */
#ifndef FUZZ_GENERATE_SKETCH_H
#define FUZZ_GENERATE_SKETCH_H

#include "oracle/heap/model.h"

enum {
    MAX_SKETCHED_OBJECTS = 64 /* after so many, the earliest are reused */
};

struct sketch {
    const struct model *model; /* which does not change while the sketch is in use */
    const struct model_object *roots[MAX_ROOTS];
    int32_t given_root; /* where the finalizer puts what it is given, or NO_ROOT */
    uint32_t depth;     /* of bodies inside bodies, from 1 */
    uint32_t made_count;
    struct model_object made[MAX_SKETCHED_OBJECTS];
    struct entries no_entries;
};

/* `outer` is the sketch of the body that this one lies in, or NULL. */
void sketch_open(struct sketch *sketch, const struct model *model, const struct sketch *outer);
void sketch_follow(struct sketch *sketch, const struct event *event);

#endif
