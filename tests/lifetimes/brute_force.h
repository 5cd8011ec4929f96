/* Death times the slow way: everything that is reachable is found again at every moment. */
#ifndef TESTS_LIFETIMES_BRUTE_FORCE_H
#define TESTS_LIFETIMES_BRUTE_FORCE_H

#include "oracle/lifetimes/profiler.h"

/* Sets `born` and `died` for each id. Returns how often an unreachable object came back. */
uint64_t brute_force_lives(const struct run *run, struct life *lives);

#endif
