/* One minimal table of states for many automata. */
#ifndef LIVENESS_TABLE_H
#define LIVENESS_TABLE_H

#include "analysis/analysis.h"
#include "analysis/automata.h"

/* Fills in `states`, and `starts` with one for each language. Returns how many states are live. */
uint32_t build_state_table(struct gcvet_analysis *analysis, struct languages *store,
                           const language *paths, uint32_t count);

#endif
