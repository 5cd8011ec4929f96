/*
 * The finalization profiler's ephemerons, in the collector's heap.
 *
 * Each has the watched object as its key and the time of birth, an integer, as its value. Their
 * one slot links them into a list, newest first, so that a sample costs a single object. Nothing
 * here reads a key, so nothing that is watched can be revived.
 */
#ifndef ORACLE_LIFETIMES_REGISTRY_H
#define ORACLE_LIFETIMES_REGISTRY_H

#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"

/* Start with a runner and a representation. */
struct registry {
    struct heap_runner *runner;
    uint32_t representation;
    uint64_t mourned_count; /* lapsed, and still on the list */
};

/* Watches the object in `root`. May collect. Returns false if the collector refuses. */
bool registry_add(struct registry *registry, int32_t root, uint32_t now);

/* Takes the mourned ephemerons off the list, so that they can die in their turn. May collect. */
void registry_sweep(struct registry *registry);

/* Whether the object is one of a registry's. Finalizers allocate only plain objects. */
static inline bool registry_owns(const struct model_object *object)
{
    return object->id >= FIRST_INTERNAL_ID && object->kind == GCVET_EPHEMERON;
}

#endif
