/*
 * Probes look for the bugs that need size. A probe pushes one quantity, in a series of short traces
 * that differ only in its amount. It climbs from a small amount, and so learns what the next one
 * will cost before it asks for it. Where the collector's behaviour changes between two amounts, it
 * bisects to the edge and works there. docs/size.md describes this for users.
 */
#ifndef FUZZ_GENERATE_PROBE_H
#define FUZZ_GENERATE_PROBE_H

#include "fuzz/generate/generate.h"

enum probe_grade {
    /* Drawn from the seed. Each weighs about eight times the one before. */
    PROBE_LIGHT,
    PROBE_MIDDLING,
    PROBE_HEAVY,
    /* The same for every seed, with the collector's default options. */
    PROBE_BRIEF,
    PROBE_UTMOST,
    PROBE_GRADE_COUNT
};

struct probe_order {
    enum probe_grade grade;
    uint64_t number; /* consecutive ones take the quantities in turn */
    uint64_t seed;
};

/*
 * As a trace_generator, but for a series: it leaves the last trace, which is the one with the
 * finding if there is one. It does nothing if the collector or the limits rule out the quantity.
 */
void probe_heap(struct run *run, struct trace *trace, const struct limits *limits,
                const struct probe_order *order);

/* Writes the events of one such trace, which takes roughly this effort, and runs nothing. */
void probe_sketch(struct trace *trace, const struct gcvet_collector *collector,
                  const struct limits *limits, struct random *random, uint64_t effort);

#endif
