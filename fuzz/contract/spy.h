/* Running a trace while noting the calls between gcvet and an adapter. */
#ifndef FUZZ_CONTRACT_SPY_H
#define FUZZ_CONTRACT_SPY_H

#include "fuzz/subject/replay.h"

struct call_log {
    struct outcome outcome;
    const char *operation; /* the one that was running when the process ended, or NULL */
    uint32_t instances;
    uint64_t allocations; /* that succeeded */
    uint64_t store_calls;
    uint64_t stores; /* that succeeded */
    uint64_t collect_calls;
    uint64_t work_reports; /* calls of `begin` and `worked` */
    uint64_t reclaimed_reports;
    uint64_t queued_reports;
    bool locates;       /* gcvet finds the survivors by `locate` */
    bool worked_unseen; /* only spy_closely_on() looks for this */
};

/* Runs the input on so many instances, one after another in one fresh process. */
struct call_log spy_on(const struct subject *subject, const struct input *input,
                       uint32_t instance_count);
/* Runs an input of a few objects, and looks at the heap after each allocation. */
struct call_log spy_closely_on(const struct subject *subject, const struct input *input);

#endif
