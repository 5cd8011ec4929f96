/*
 * How one job shares its time between small inputs and probes. With a time limit alone it goes by
 * the clock. With a number of runs it goes by counts, so that every machine runs the same inputs.
 */
#ifndef FUZZ_CAMPAIGN_ROTA_H
#define FUZZ_CAMPAIGN_ROTA_H

#include "fuzz/generate/probe.h"

enum lane {
    LANE_SMALL,
    LANE_LIGHT,
    LANE_MIDDLING,
    LANE_HEAVY, /* it begins with each quantity briefly, and then each at its most */
    LANE_COUNT
};

/* Plain data. In shared memory, it outlives a worker that crashes. */
struct rota {
    /* Set these, and leave the rest as zeros. */
    uint64_t seed;
    uint64_t runs; /* of all the jobs; 0 for no limit */
    uint32_t job, job_count;
    uint32_t quantity_count; /* 0 for no probes */
    bool
        is_slow; /* as in `struct kind`; it has no heavy probes, and so stays in its first shares */
    bool is_check; /* its only probes are the brief ones, which follow the last run */

    volatile uint64_t turns[LANE_COUNT]; /* begun */
    double seconds[LANE_COUNT];
    enum lane lane; /* of the latest turn */
    double began_at;
};

bool rota_has_turn(const struct rota *rota);
/*
 * Makes up the next input or probe in the draft, and runs it. The draft and the task's outcome are
 * in shared memory. Returns false if the process may be left with much memory that it will not give
 * back.
 */
bool rota_take_turn(struct rota *rota, const struct task *task, struct draft *draft,
                    const struct limits *limits);
/* So many seconds since the latest turn began were no part of it. */
void rota_excuse(struct rota *rota, double seconds);

#endif
