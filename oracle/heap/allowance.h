/* Ending a run that would use more than its `struct allowance`. That is no one's fault. */
#ifndef ORACLE_HEAP_ALLOWANCE_H
#define ORACLE_HEAP_ALLOWANCE_H

#include "oracle/heap/check.h"
#include "oracle/support/clock.h"

enum {
    /* Filling or comparing so many charged bytes takes about as long as one operation. */
    BYTES_PER_EFFORT = 512
};

/* Whether the run may go on, and add so many charged bytes. It may check, between operations. */
static inline bool allowance_covers(struct heap_runner *runner, uint64_t bytes)
{
    const struct allowance *allowance = &runner->allowance;
    /* A finalizer's work is small, and it is inside an operation that cannot be stopped. */
    if (runner->mutator.finalizing.count > 0)
        return true;
    if (bytes > 0 && runner->model.charged_bytes + bytes > allowance->heap_bytes &&
        runner->unchecked.work)
        check_now(runner); /* some of that may be gone */
    if ((bytes > 0 && runner->model.charged_bytes + bytes > allowance->heap_bytes) ||
        runner->checked_effort + runner->unchecked.operations > allowance->effort ||
        (allowance->deadline > 0 && seconds_now() > allowance->deadline))
        runner->run->outcome->cut_short = true;
    return !runner->run->outcome->cut_short && !heap_failed(runner);
}

#endif
