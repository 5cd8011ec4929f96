/* One run with a collector, checked against the history after every collection. */
#ifndef ORACLE_LIVENESS_TRIAL_H
#define ORACLE_LIVENESS_TRIAL_H

#include "oracle/liveness/history.h"
#include "oracle/run/finding.h"

struct program_finding {
    struct finding finding; /* its rule is RULE_NONE if there is none */
    uint32_t column;
};

/* The heap just after a collection. */
struct heap_sample {
    uint32_t time;
    uint32_t reachable;
    uint32_t kept;
    uint32_t live;
};

/* One collection, once it has been checked. It lasts only for the call that it is passed to. */
struct collection {
    const struct trial *trial;
    const struct gcvet_datum *roots_before; /* as many as the pause has roots */
    const struct gcvet_pause *pause;
    const struct finding *finding; /* NULL if it broke no rule */
};

/* Follows the trials of a study, so that they can be drawn. */
struct trial_watcher {
    void (*started)(struct trial_watcher *watcher);
    void (*collected)(struct trial_watcher *watcher, const struct collection *collection);
};

struct trial {
    const struct specimen *specimen;
    const struct history *history;
    enum gcvet_tracing tracing;
    uint32_t heap_cells;
    uint32_t stride;             /* also collect once in every this many allocations, unless 0 */
    uint64_t work_limit;         /* give up after tracing this many cells and frames, unless 0 */
    struct heap_sample *samples; /* NULL, or where to describe the collections */
    uint32_t sample_capacity;
    struct trial_watcher *watcher; /* may be NULL, and must be if the trial is hurried */
    bool timed;
    bool hurried; /* check only how the run ends; a lost cell then shows as a cut reference */
};

enum trial_ending {
    TRIAL_FINISHED,
    TRIAL_HEAP_FULL,
    TRIAL_GAVE_UP,
    TRIAL_FOUND
};

struct trial_result {
    enum trial_ending ending;
    uint32_t collections;
    uint32_t unordered_collections; /* those of them that a full heap brought about */
    uint32_t sample_count;
    uint64_t collected_cells;
    double collection_seconds; /* of processor time, without the checks */
};

/* Fills in `found` only for TRIAL_FOUND. */
struct trial_result trial_run(const struct trial *trial, struct program_finding *found);

static inline const char *tracing_name(enum gcvet_tracing tracing)
{
    return tracing == GCVET_TRACE_LIVE ? "liveness" : "reachability";
}

#endif
