/* Studying programs in a worker, so that a crash or a hang is a finding. */
#ifndef FUZZ_LIVENESS_SUPERVISE_H
#define FUZZ_LIVENESS_SUPERVISE_H

#include "fuzz/campaign/result.h"
#include "fuzz/supervise/worker.h"
#include "oracle/liveness/study.h"

struct program_runner {
    struct study_plan plan;
    const char *plugin; /* the path that the collector was loaded from, or NULL */
    double timeout_seconds;
};

struct patience runner_patience(const struct program_runner *runner);

/* Once the worker has ended: makes its crash or hang the study's finding. */
void study_take_death(struct study *study, const struct worker *worker);

/* Appends the program's value to `value`, unless that is NULL. */
void study_supervised(const struct program_runner *runner, const struct text *source,
                      struct study *study, struct text *value);

/* For a study with a finding. It has a copy of the source, and no path yet. */
struct exhibit study_exhibit(const struct program_runner *runner, const struct text *source,
                             const struct study *study);

#endif
