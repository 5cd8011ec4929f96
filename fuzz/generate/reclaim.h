/* Making up traces for reclamation schemes: reclaim_moves.c picks events, reclaim.c their order. */
#ifndef FUZZ_GENERATE_RECLAIM_H
#define FUZZ_GENERATE_RECLAIM_H

#include "fuzz/generate/generate.h"
#include "oracle/support/random.h"

/* Appends events to the trace as it runs them. The run has its trace and options already. */
void generate_reclaim_events(struct run *run, struct trace *trace, const struct limits *limits,
                             struct random random);

enum {
    RECLAIM_MOVE_COUNT = 27
};

/* What one trace is made of, and roughly what its threads hold, so that few events are skipped. */
struct reclaim_mix {
    struct random random;
    uint32_t threads, domains, links, holders, keys;
    uint32_t max_chain;
    uint32_t scale_bits; /* counts go up to 2 to this power */
    uint32_t scale_left;
    bool has_sections;
    uint32_t weights[RECLAIM_MOVE_COUNT];
    uint32_t total_weight;

    uint32_t filled_links[MAX_DOMAINS];
    struct {
        uint32_t made_holders;
        bool has_bulk_holders;
        uint32_t depths[MAX_DOMAINS];
    } held[MAX_TRACE_THREADS];
};

struct reclaim_mix reclaim_mix_choose(feature_set features, const struct limits *limits,
                                      struct random random);

/* The next event for an idle thread, or one that belongs to no thread. False if there is none. */
bool reclaim_mix_next(struct reclaim_mix *mix, uint32_t thread, struct event *event);

#endif
