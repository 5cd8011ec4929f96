/*
 * Running one trace in a forked process, for a collector that cannot destroy its heap. The caller
 * never runs the collector, so each fork starts from the state in which the plug-in was loaded.
 *
 * The two processes pass for one: if the fork ends before its work is done, the caller ends in the
 * same way. So whoever supervises the caller sees a finding or a crash just as it would otherwise.
 */
#ifndef FUZZ_SUPERVISE_APART_H
#define FUZZ_SUPERVISE_APART_H

#include "oracle/run/run.h"

enum {
    MAX_KEPT_RANGES = 3
};

struct errand {
    void (*perform)(void *context);
    void *context;
    /* Private memory whose new contents the caller gets. Shared memory needs no mention. */
    struct kept_range {
        void *start;
        size_t bytes;
    } kept[MAX_KEPT_RANGES];
};

void errand_run_apart(const struct errand *errand);

/*
 * In a worker: runs it apart if `is_needed`. A fork would lose the threads that loading a plug-in
 * has started. If there are any, it runs here, and the outcome is tainted so that nothing else
 * will.
 */
void errand_run(const struct errand *errand, bool is_needed, struct outcome *outcome);

/* Whether this process has more than one thread. */
bool has_threads(void);

#endif
