/* Measuring how far a run has got, for the summary. It is done in the model, and judges nothing. */
#ifndef ORACLE_HEAP_REACH_H
#define ORACLE_HEAP_REACH_H

#include "oracle/heap/state.h"

static inline struct reach *reach_of(const struct heap_runner *runner)
{
    return &runner->run->outcome->tally.reach;
}

/* The object is new, or has grown. */
static inline void reach_note_size(const struct heap_runner *runner,
                                   const struct model_object *object)
{
    struct reach *reach = reach_of(runner);
    reach_raise(&reach->object_bytes, object_charge(object));
    reach_raise(&reach->heap_objects, runner->model.known.count);
    reach_raise(&reach->heap_bytes, runner->model.charged_bytes);
}

/* Finds the deepest chain, if that is due. It may not be called during a check. */
void reach_measure_chain(struct heap_runner *runner);

#endif
