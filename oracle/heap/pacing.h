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

/* The collector has reported some units of work, or begun a collection that it does not call
 * exhausted. */
static inline void pacing_note_work(struct heap_runner *runner)
{
    if (!runner->mutator.operation.unpaced) {
        runner->instance.pacing.has_worked = true;
        runner->instance.pacing.interval.idle_bytes = 0;
    }
}

/* A GCVET_EXHAUSTED collection begins, which is excused unless the collector is to blame for it. */
void pacing_judge_exhaustion(struct heap_runner *runner);

/* A collection has ended, and has been checked. */
void pacing_note_end(struct heap_runner *runner);

#endif
