/* All that gcvet does with one program: the checks, and then the measurements. */
#ifndef ORACLE_LIVENESS_STUDY_H
#define ORACLE_LIVENESS_STUDY_H

#include "oracle/liveness/plan.h"
#include "oracle/liveness/trial.h"

enum {
    MAX_SAMPLES = 4096
};

/* One collector's column of the comparison. */
struct measurement {
    struct trial_result trial; /* in the study's `heap_cells` */
    uint32_t min_heap;         /* it finishes in this many cells, and not in one fewer, ... */
    bool min_heap_exact;       /* ... unless that was too slow to try, and this is false */
};

enum study_verdict {
    STUDY_PASSED,
    STUDY_FOUND,
    STUDY_REFUSED /* the program does not compile, or fails even without collection */
};

/* Plain data, so that a worker can leave it in shared memory. */
struct study {
    enum study_verdict verdict;
    enum gcvet_ending ending; /* of the run without collection; an error if it did not compile */
    struct gcvet_program_error error; /* likewise */
    struct program_finding found;

    uint64_t steps;
    uint32_t allocated;
    uint64_t collections; /* checked, over all runs */
    struct gcvet_analysis_summary analysis;
    double analysis_seconds;

    uint32_t heap_cells;
    struct measurement reachability;
    struct measurement liveness;
    uint32_t ideal_heap; /* for a collector that knew the future */

    /* Summed over the samples: the cells that were reachable but dead, and those of them freed. */
    uint64_t dead_cells;
    uint64_t freed_cells;
    uint32_t sample_count;
    struct heap_sample samples[MAX_SAMPLES];
};

/* Returns the program's value as Scheme prints it, for the caller to free; NULL if refused. */
char *study_program(const struct study_plan *plan, const char *source, size_t length,
                    struct study *study);

/* From 0 to 1. It has a meaning only if `dead_cells` is not 0. */
static inline double study_precision(const struct study *study)
{
    return (double)study->freed_cells / (double)max_u64(study->dead_cells, 1);
}

#endif
