/* One profiled run of a trace, in a supervised worker. */
#ifndef FUZZ_LIFETIMES_PASS_H
#define FUZZ_LIFETIMES_PASS_H

#include "fuzz/subject/replay.h"
#include "oracle/lifetimes/profiler.h"

/* All zeros is one that has not run. */
struct lifetime_pass {
    struct lifetime_plan plan; /* the pass owns `lives` */
    struct lifetime_figures *figures;
    size_t figures_bytes;
    uint64_t id_count;
    struct outcome outcome;
    struct skip_notes skips;
};

/* The collector must support the trace and the plan. */
struct lifetime_pass lifetime_pass_run(const struct subject *subject, const struct input *input,
                                       struct lifetime_plan plan, bool lists_objects);
void lifetime_pass_free(struct lifetime_pass *pass);

#endif
