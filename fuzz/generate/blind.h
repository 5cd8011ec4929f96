/*
 * The generator's traces, made without the collector. A mutator must not run that: a crash there
 * would belong to no input, and AFL++ mutates in another process.
 */
#ifndef FUZZ_GENERATE_BLIND_H
#define FUZZ_GENERATE_BLIND_H

#include "fuzz/generate/generate.h"

/* All that a mutator knows of a collector, as plain data. */
struct portrait {
    feature_set features; /* less those that the limits leave out */
    uint32_t representation_count;
    uint32_t path_count;
    uint32_t mode_count;
    uint32_t option_count;
    uint32_t fuzz_value_counts[MAX_OPTIONS];
    bool has_choices[MAX_OPTIONS];
    struct room room;
    struct limits limits;
};

struct portrait portrait_of(const struct subject *subject, const struct limits *limits);

/* These replace the trace's events. */
void improvise_heap(struct trace *trace, const struct portrait *portrait, struct random *random);
void improvise_large_heap(struct trace *trace, const struct portrait *portrait,
                          struct random *random, uint64_t effort);
void improvise_reclaim(struct trace *trace, const struct portrait *portrait, struct random *random);

#endif
