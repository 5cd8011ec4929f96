/*
 * Telling an operation that is slow from one that will never return.
 *
 * The supervisor times an operation from the last pulse. A pulse for every collection would let a
 * collector restart that clock for ever, so during a call of the collector there is a pulse only
 * for what a finite trace can run out of: garbage that goes, finalizers that run, work that the
 * trace asked for, and the first few collections that gain nothing.
 */
#ifndef ORACLE_HEAP_PROGRESS_H
#define ORACLE_HEAP_PROGRESS_H

#include "oracle/heap/state.h"

/* The mutator has got further: an event, an operation or a finalizer begins. */
static inline void progress_note(struct heap_runner *runner)
{
    runner->run->outcome->pulse++;
    runner->instance.progress.fruitless_count = 0;
}

/* These bracket a check. */
struct check_start {
    size_t object_count;
    double seconds; /* of processor time; 0 if the check has restarted the clock */
};

struct check_start progress_enter_check(struct heap_runner *runner);
void progress_leave_check(struct heap_runner *runner, struct check_start start);

/* `hang`: a collection begins, and it may be one of a series that has no end. */
void progress_judge_begin(struct heap_runner *runner);

#endif
