/*
 * Coverage of heap states. A collector takes the same branches for an edge from an old table to a
 * young object as for any other, so edge coverage cannot tell an engine that this one is new.
 */
#ifndef FUZZ_ENGINES_TARGET_FEEDBACK_H
#define FUZZ_ENGINES_TARGET_FEEDBACK_H

#include "oracle/run.h"

enum {
    FEEDBACK_STATES = 4096
};

/* As run_trace(), and sets the flag of each state that the heap passes through. */
void run_with_feedback(const struct run *run, uint8_t states[FEEDBACK_STATES]);

#endif
