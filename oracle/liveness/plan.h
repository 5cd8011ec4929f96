/* How a program is to be studied. */
#ifndef ORACLE_LIVENESS_PLAN_H
#define ORACLE_LIVENESS_PLAN_H

#include "oracle/run/run.h"

#include <gcvet/liveness.h>

enum {
    DEFAULT_STEP_LIMIT = 100 * 1000 * 1000,
    DEFAULT_CONTEXT_LIMIT = 16,
    MAX_CELLS = 1 << 24, /* that one run may allocate: the history holds them all */
    /* As far as these, a program is collected at every allocation. */
    SMALL_PROGRAM_STEPS = 20000,
    SMALL_PROGRAM_CELLS = 600
};

struct study_plan {
    const struct gcvet_liveness *collector;
    uint64_t step_limit;
    uint32_t cell_limit;
    struct gcvet_analysis_options analysis;
    struct outcome *outcome;       /* NULL, or where to keep a supervisor up to date */
    struct trial_watcher *watcher; /* may be NULL */
    bool measure;                  /* compare the collectors, as well as checking them */
    uint32_t heap_cells; /* for the comparison; 0 for a little more than reachability needs */
};

#endif
