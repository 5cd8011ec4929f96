/* Running a trace under either lifetime profiler, or both. docs/lifetimes.md has the terms. */
#ifndef ORACLE_LIFETIMES_PROFILER_H
#define ORACLE_LIFETIMES_PROFILER_H

#include "oracle/lifetimes/figures.h"
#include "oracle/lifetimes/sampler.h"
#include "oracle/run/run.h"

struct lifetime_plan {
    bool exact;        /* Merlin's algorithm, which leaves the collector's heap as it would be */
    bool finalization; /* ephemerons, which the collector must have */
    bool may_give_up;  /* once there are more refusals than expected */
    uint32_t representation; /* of the ephemerons */
    struct sampling_rate rate;
    uint64_t seed;
    uint64_t refusals_expected;
    struct life *lives; /* NULL, or zeroed room for each id from 1 */
};

/* With class 0. The binary form has classes but no names, so this goes by the events. */
uint32_t trace_class_count(const struct trace *trace);

/* False if the collector cannot allocate straight into its old space. */
bool pretenured_representation(const struct gcvet_collector *collector, uint32_t *representation);

/*
 * `figures` is zeroed, with room for trace_class_count() classes. The rules are in force
 * as in any run, and a finding ends it. `expect` lines take their time, but are not judged.
 */
void lifetimes_profile(const struct run *run, const struct lifetime_plan *plan,
                       struct lifetime_figures *figures);

#endif
