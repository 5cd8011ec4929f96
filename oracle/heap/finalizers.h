/*
 * Running finalizers, and the rules for when they may and must be queued.
 *
 * A finalizer is judged by the moment when it was queued, since an earlier one may quite properly
 * revive its object before it runs. If the collector does not report that moment, then running is
 * the claim to have queued it, and the claim holds if it has had the right (RIGHTS LAST, check.h).
 */
#ifndef ORACLE_HEAP_FINALIZERS_H
#define ORACLE_HEAP_FINALIZERS_H

#include "oracle/heap/state.h"

void finalizers_queue(struct heap_runner *runner, gcvet_token token);
void finalizers_run(struct heap_runner *runner, gcvet_token token, gcvet_value argument);
/* It has run or been cancelled, and keeps nothing any more. */
void finalizer_end(struct model *model, struct finalizer *finalizer, enum finalizer_state state);

/* As a collection begins: what may be queued or running is a root of it. */
void finalizers_note_begin(struct heap_runner *runner);

/* During a check, by the lower bound: nothing newly queued was reachable all along. */
void finalizers_judge_claims(struct heap_runner *runner);
/* Whether the lower bound leaves any that the upper one must be asked about. */
bool finalizers_any_overdue(const struct heap_runner *runner);
/*
 * During a check, by the upper bound: makes a root of that bound of each dead object whose
 * finalizer may be late. Returns whether there is any, so that the bound must be traced again.
 */
bool finalizers_excuse_late(struct heap_runner *runner, bool minor);
/* During a check, by the upper bound: all that are unreachable are queued. */
void finalizers_judge_unqueued(struct heap_runner *runner, bool minor);
/* As a collection of the whole heap ends: even an inexact one owes those whose object it took. */
void finalizers_note_orphans(struct heap_runner *runner);
/* The collector says that its queue is empty. */
void finalizers_judge_drained(struct heap_runner *runner);

/* Those that the upper bound leaves no reason to wait. With `reports`, the first is a finding. */
uint64_t finalizers_count_overdue(struct heap_runner *runner, bool reports);

#endif
