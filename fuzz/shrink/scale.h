/* The numbers in a trace that say how many or how large, and changing them all at once. */
#ifndef FUZZ_SHRINK_SCALE_H
#define FUZZ_SHRINK_SCALE_H

#include "oracle/trace/trace.h"

enum {
    /* A number up to this says more of a trace's shape than of its size. */
    SMALL_COUNT = 16
};

/* Whether the operand is a count, a size or a slot's index, and is more than SMALL_COUNT. */
bool is_count(const struct event *event, size_t operand);
/* Multiplies each of those by at most 1, and makes trees smaller to match. */
void scale_counts(struct trace *trace, double factor);
/* In charged bytes. */
uint64_t largest_object_bytes(const struct trace *trace);

#endif
