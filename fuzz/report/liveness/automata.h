/* Choosing among an analysis's automata, listing them, and drawing one. */
#ifndef FUZZ_REPORT_LIVENESS_AUTOMATA_H
#define FUZZ_REPORT_LIVENESS_AUTOMATA_H

#include "fuzz/report/report.h"

#include <gcvet/liveness.h>

/* A field that is NULL or 0 matches anything. */
struct automaton_filter {
    const char *variable;
    struct gcvet_place point;
    uint32_t context;
};

struct sized_automaton {
    struct gcvet_automaton automaton;
    uint32_t state_count; /* without the dead one */
};

struct automata {
    const struct gcvet_liveness *collector;
    const struct gcvet_analysis *analysis;
    struct gcvet_analysis_summary summary;
    ARRAY(struct sized_automaton) chosen; /* in the order of the source; free its items */
};

void automata_choose(struct automata *automata, struct automaton_filter filter);

void automata_list(struct text *out, const struct automata *automata);
json_t *automata_json(const struct automata *automata);
/* Draws the largest that was chosen, for Graphviz. There must be one. */
void automata_draw(struct text *out, const struct automata *automata);

#endif
