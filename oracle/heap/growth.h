/* The warning `heap-growth`: garbage piles up in a collector that has promised no limit to it. */
#ifndef ORACLE_HEAP_GROWTH_H
#define ORACLE_HEAP_GROWTH_H

#include "oracle/heap/state.h"

enum {
    /* A collector that counts only objects may well let so many wait, however large they are. */
    GROWTH_FEWEST_OBJECTS = 8192
};

/* Starts afresh, in a new mode. */
void growth_reset(struct heap_runner *runner);
/* A check has found this much that the collector must keep, or has kept by right. */
void growth_note_live(struct heap_runner *runner, struct size live);

void growth_note_begin(struct heap_runner *runner);
/*
 * The collection has ended, and has been checked. `before` is the heap's size before that check.
 * It is a first try unless the same operation has collected the whole heap already.
 */
void growth_judge_end(struct heap_runner *runner, struct size before, bool is_first_try);

void growth_judge_heap(struct heap_runner *runner);

/* An allocation has succeeded, and its operation is over. */
static inline void growth_count_allocation(struct heap_runner *runner, uint64_t bytes)
{
    struct growth *growth = &runner->instance.growth;
    growth->allocated.objects++;
    growth->allocated.bytes += bytes;
    /* A heap may have been enlarged for an object that no check ever sees alive. */
    growth->peak_live.bytes = max_u64(growth->peak_live.bytes, bytes);
    if (runner->model.known.count >= GROWTH_FEWEST_OBJECTS)
        growth_judge_heap(runner);
}

#endif
