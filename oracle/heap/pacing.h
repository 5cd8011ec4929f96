/* `utilisation-missed`: the rule that holds a real-time collector to the mutator's share of time.
 */
#ifndef ORACLE_HEAP_PACING_H
#define ORACLE_HEAP_PACING_H

#include "oracle/heap/state.h"

static inline bool pacing_is_promised(const struct heap_runner *runner)
{
    return runner->instance.terms.mutator_units > 0;
}

/* Starts afresh, under new terms. */
void pacing_reset(struct heap_runner *runner);

/* An allocation has returned. */
void pacing_count_allocation(struct heap_runner *runner, uint64_t bytes);
/* An operation has ended. */
void pacing_count_operation(struct heap_runner *runner);

/* The collector has called `worked`, or begun a collection that it does not call exhausted. */
static inline void pacing_note_work(struct heap_runner *runner)
{
    if (!runner->mutator.operation.unpaced)
        runner->instance.pacing.needless_stops = 0;
}

/* A GCVET_EXHAUSTED collection begins, which is excused unless the collector is to blame for it. */
void pacing_judge_exhaustion(struct heap_runner *runner);

/* A collection has ended, and has been checked. */
static inline void pacing_note_end(struct heap_runner *runner)
{
    struct interval *interval = &runner->instance.pacing.interval;
    /* Only a full collection is sure to free the helpers that were left behind. */
    const bool may_hide_garbage =
        interval->may_hide_garbage && runner->instance.collection.kind != GCVET_FULL;
    *interval = (struct interval){.survivor_count = runner->model.known.count,
                                  .may_hide_garbage = may_hide_garbage};
}

#endif
