/* The rules that hold a collector to what its `struct gcvet_terms` say of space. */
#ifndef ORACLE_HEAP_BUDGET_H
#define ORACLE_HEAP_BUDGET_H

#include "oracle/heap/state.h"

/* Starts afresh, under new terms. */
void budget_reset(struct heap_runner *runner);

/*
 * The operation under way has collected the heap. What it was making, or was then refused, may
 * have been among the survivors that the collector paces itself by.
 */
void budget_note_survivors(struct heap_runner *runner, uint64_t refused_bytes);

/* A check has found this much of the heap alive. */
void budget_note_live(struct heap_runner *runner, struct size live);
/*
 * A collector may look at the heap and not say so, if it frees nothing. So all that has been made
 * since the last check counts as live data, unless it was let go before anything could hold it.
 */
void budget_note_growth(struct heap_runner *runner);
void budget_note_birth(struct heap_runner *runner, int32_t root, uint64_t bytes);
/* Before each event. */
void budget_note_event(struct heap_runner *runner, const struct event *event);

/* `false-oom`: the operation under way was refused memory. */
void budget_judge_refusal(struct heap_runner *runner, uint64_t request_bytes);
/* `unbounded-garbage`: the heap has grown. */
void budget_judge_garbage(struct heap_runner *runner);

#endif
