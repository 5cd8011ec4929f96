/*
 * Whether an engine did its job. A target may die in a way that no replay shows, and the engine
 * then goes on or is started again. The runs add up, but they may have tested nothing.
 */
#ifndef FUZZ_ENGINES_DRIVE_HEALTH_H
#define FUZZ_ENGINES_DRIVE_HEALTH_H

#include "fuzz/engines/drive/engine.h"

struct health {
    const struct engine *engine;
    const struct board *board;
    uint32_t jobs;
    bool has_fatal_bug;  /* a finding accounts for runs that never end */
    bool has_timeouts;   /* an input was too slow for the target, and passed when replayed */
    bool was_stalled;    /* when it was stopped */
    uint64_t restarts;   /* after an end that no finding accounts for */
    struct error reason; /* for the last of those */
};

/* Notes that the engine ended, and left no input that fails when it is replayed. */
void health_note_death(struct health *health, const struct process *process);

/* Whether the target dies so often that there is no use in going on. */
bool health_is_hopeless(const struct health *health);

/* For a run that has ended. Fails if it cannot count as a pass, and warns if it was only hurt. */
bool health_judge(const struct health *health, struct result *result, struct error *error);

#endif
