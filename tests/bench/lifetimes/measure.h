/* Timing one run of a trace on the generational collector, in a process of its own. */
#ifndef TESTS_BENCH_LIFETIMES_MEASURE_H
#define TESTS_BENCH_LIFETIMES_MEASURE_H

#include "oracle/lifetimes/profiler.h"

/* All times are processor time. */
struct measurement {
    double seconds;
    double check_seconds; /* of those, in the checks at each collection's `begin` and `end` */
    uint64_t peak_resident_bytes;
    uint64_t allocations;
    struct run_cost cost;
    struct class_figures total;
    uint64_t events;
};

struct lifetime_plan sampling_plan(struct sampling_rate rate, bool pretenure);

/* With no profiler in the plan, it is a plain replay. Exits if the run is not clean. */
struct measurement measure(const struct trace *trace, struct lifetime_plan plan);

/* Runs the plans in turn, several times, and keeps the quickest run of each. Those that sample
 * half or more are slow, and run once. */
void measure_best(const struct trace *trace, const struct lifetime_plan *plans,
                  struct measurement *best, size_t count, unsigned rounds);

#endif
