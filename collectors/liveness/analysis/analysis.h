/*
 * What the collector needs of the analysis: an automaton for each root at each point.
 *
 * What is live inside a function depends on what its caller wants of the result. So a function is
 * analysed in a context for each such demand, and a frame knows its context.
 */
#ifndef LIVENESS_ANALYSIS_H
#define LIVENESS_ANALYSIS_H

#include "language/program.h"

#define NOTHING_LIVE ((gcvet_state){0})
#define EVERYTHING_LIVE ((gcvet_state){1})

enum {
    MAIN_CONTEXT = 0
};

struct transitions {
    gcvet_state next[2]; /* by field */
};

struct context {
    const struct function *function;
    uint32_t number;       /* among the function's, from 1 */
    uint32_t first_start;  /* for the function's roots; the one before is for its result */
    uint32_t first_callee; /* for the function's call sites */
};

/* The automata share one minimal table, so states that allow the same paths are the same state. */
struct gcvet_analysis {
    const struct gcvet_program *program;
    VECTOR(struct context) contexts;
    VECTOR(uint32_t) callees; /* contexts */
    VECTOR(struct analysed_point {
        uint32_t context;
        uint32_t point;
    })
    points;
    gcvet_state *starts;
    struct transitions *states;
};

struct gcvet_analysis *liveness_analyse(const struct gcvet_program *program,
                                        const struct gcvet_analysis_options *options,
                                        struct gcvet_analysis_summary *summary);
void liveness_free_analysis(struct gcvet_analysis *analysis);

static inline uint32_t callee_context(const struct gcvet_analysis *analysis, uint32_t caller,
                                      const struct instruction *call)
{
    return analysis->callees.items[analysis->contexts.items[caller].first_callee + call->site];
}

static inline uint32_t first_start(const struct context *context, const struct point *point)
{
    return context->first_start + (point->first_root - context->function->first_root);
}

/* By slot. */
static inline const gcvet_state *start_states(const struct gcvet_analysis *analysis,
                                              uint32_t context, uint32_t point)
{
    return &analysis->starts[first_start(&analysis->contexts.items[context],
                                         &analysis->program->points.items[point])];
}

#endif
