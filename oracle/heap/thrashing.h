/* The warning `thrashing`: the collector's work grows faster than the allocation. */
#ifndef ORACLE_HEAP_THRASHING_H
#define ORACLE_HEAP_THRASHING_H

#include "oracle/heap/state.h"

/* An allocation has succeeded. */
static inline void thrashing_count_allocation(struct heap_runner *runner, uint64_t bytes)
{
    runner->instance.thrashing.allocation_count++;
    runner->instance.thrashing.allocated_bytes += bytes;
}

void thrashing_note_begin(struct heap_runner *runner);
/* The collection has ended, and has been checked. */
void thrashing_judge_end(struct heap_runner *runner);

#endif
