/*
 * Coverage of heap states. A collector takes the same branches for an edge from an old table to a
 * young object as for any other, so edge coverage cannot tell an engine that this one is new.
 */
#ifndef FUZZ_GENERATE_FEEDBACK_H
#define FUZZ_GENERATE_FEEDBACK_H

#include "oracle/run/run.h"

enum {
    FEEDBACK_STATES = 4096
};

/* As heap_run(), and sets the flag of each state that the heap passes through. */
void heap_run_with_feedback(const struct run *run, uint8_t states[FEEDBACK_STATES]);

#endif
