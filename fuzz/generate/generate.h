/* Making up traces. Events are chosen while they run, so that nearly all of them apply. */
#ifndef FUZZ_GENERATE_GENERATE_H
#define FUZZ_GENERATE_GENERATE_H

#include "oracle/run/run.h"
#include "oracle/support/random.h"

enum {
    MAX_GENERATED_EVENTS = 1 << 15
};

/* What the generator must leave out or hold fixed. All zeros leaves it free. */
struct limits {
    feature_set without_features;
    bool without_event[OP_LIMIT];
    bool without_representation[256];
    bool without_store_path[256];
    bool without_mode[256];
    struct settings fixed;
};

/* Gives the trace a value for each option of the collector, and resolves them into `run`. */
void generate_settings(struct run *run, struct trace *trace, const struct limits *limits,
                       struct random *random);

/*
 * Makes the trace that belongs to `seed`, and runs it. Each event is in `trace` before it runs,
 * so a crash leaves the trace that caused it. Replaces the trace's events and settings, within
 * MAX_GENERATED_EVENTS. `run` needs its collector, outcome and listener; the rest is filled in.
 */
void generate_and_run(struct run *run, struct trace *trace, const struct limits *limits,
                      uint64_t seed);

#endif
