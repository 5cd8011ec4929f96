/* Drawing sizes and counts over a wide range, so that they meet thresholds nobody has named. */
#ifndef FUZZ_GENERATE_MAGNITUDE_H
#define FUZZ_GENERATE_MAGNITUDE_H

#include "oracle/support/random.h"

/* From `low` to `high`, with each doubling equally likely. `low` is at least 1. */
uint64_t magnitude_between(struct random *random, uint64_t low, uint64_t high);

/* A round number of about this size: a power of two, a simple part of one, or whole pages. */
uint64_t magnitude_round(struct random *random, uint64_t about);

/*
 * A number of about this size, and at least 1, that is within a few words of a round one. It is
 * mostly below it, by what may be a header. `unit_bytes` is the size of each thing that it counts,
 * or 0 if those take up no room.
 */
uint64_t magnitude_near_edge(struct random *random, uint64_t about, uint32_t unit_bytes);

#endif
