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

/* `false-oom`: the operation under way was refused memory. */
void budget_judge_refusal(struct heap_runner *runner, uint64_t request_bytes);
/* `unbounded-garbage`: the heap has grown. */
void budget_judge_garbage(struct heap_runner *runner);

#endif
