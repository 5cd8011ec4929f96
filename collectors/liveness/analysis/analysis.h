/* What the collector needs of the analysis: an automaton for each root at each point. */
#ifndef LIVENESS_ANALYSIS_H
#define LIVENESS_ANALYSIS_H

#include "language/program.h"

#define NOTHING_LIVE ((gcvet_state){0})
#define EVERYTHING_LIVE ((gcvet_state){1})

struct transitions {
    gcvet_state next[2]; /* by field */
};

/* The automata share one minimal table, so states that allow the same paths are the same state. */
struct gcvet_analysis {
    const struct gcvet_program *program;
    struct transitions *states;
    gcvet_state *starts; /* beside the program's `roots` */
};

struct gcvet_analysis *liveness_analyse(const struct gcvet_program *program,
                                        struct gcvet_analysis_summary *summary);
void liveness_free_analysis(struct gcvet_analysis *analysis);

#endif
