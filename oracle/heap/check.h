/* A check: the bounds, the real heap beside the model, and then the model brought up to date. */
#ifndef ORACLE_HEAP_CHECK_H
#define ORACLE_HEAP_CHECK_H

#include "oracle/heap/bounds.h"
#include "oracle/heap/runner.h"

/* These judge by the lower bound, which holds at any time. */
void check_now(struct heap_runner *runner);
void check_if_changed(struct heap_runner *runner);
/* Checks now, unless the heap is so large that steps must share a check to stay linear. */
void check_if_due(struct heap_runner *runner);
/* As check_now(), with one more way in to the heap. */
void check_for_finalizer(struct heap_runner *runner, struct value object, gcvet_ref ref);

/* At the end of a collection, judges by the upper bound too. */
void check_collection(struct heap_runner *runner, bool atomic);

/* What the bounds depend on at this moment, outside any collection's `end`. */
struct profile check_profile(const struct heap_runner *runner);

/* During a check: whether the collector has reclaimed the object, as far as gcvet can see. */
static inline bool object_is_gone(const struct heap_runner *runner, const struct object *object)
{
    return object->reclaimed || (runner->collector->walk && !(object->marks & IN_CENSUS));
}

#endif
