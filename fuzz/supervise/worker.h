/*
 * A worker is a forked process in which a collector runs. Its outcome is in shared memory, so a
 * crash or a hang becomes a finding like any other.
 */
#ifndef FUZZ_SUPERVISE_WORKER_H
#define FUZZ_SUPERVISE_WORKER_H

#include "fuzz/supervise/stack.h"
#include "oracle/run/run.h"

#include <sys/types.h>

/* The processor time that one operation may take, unless the user says otherwise. */
#define DEFAULT_TIMEOUT_SECONDS 3.0

struct patience {
    double seconds;
    double seconds_per_pulse; /* added for each operation so far: large heaps take longer */
    bool hurried;             /* nobody will read a sanitizer's report, so skip it */
};

/* How long the run may now go with no pulse before it is a hang. */
double patience_limit(struct patience patience, const struct outcome *outcome);

struct worker_page {
    struct outcome outcome;
    struct stack stack;
    volatile bool finished; /* the worker chose to end */
};

struct worker {
    struct worker_page *page;
    struct patience patience;
    pid_t pid; /* 0 once it has ended */
    int log_fd;
    int exit_fd;
    uint64_t last_pulse;
    double last_poll_at;
    double last_cpu_seconds;
    double stalled_cpu_seconds;
    double stalled_idle_seconds;
    struct text log; /* the end of what it printed, once it has ended badly */
};

double seconds_now(void);

/* Zeroed memory that workers forked later share with their supervisor. */
void *shared_allocate(size_t bytes);
void shared_free(void *memory, size_t bytes);

/* Returns true in the worker, which ends with worker_exit(). Either way, worker_free() follows. */
bool worker_fork(struct worker *worker, struct patience patience);
_Noreturn void worker_exit(struct worker *worker);

/* Sleeps until one of the workers may have ended, but no longer than `seconds`. */
void workers_wait(const struct worker *workers, size_t count, double seconds);
/* Returns true once the worker has ended. Its outcome then has any crash or hang as a finding. */
bool worker_poll(struct worker *worker);
/* Polls until then. */
void worker_finish(struct worker *worker);
/* Ends the worker if it is still running. */
void worker_free(struct worker *worker);

/* A listener that ends the worker at its first finding, before a broken collector can go on. */
struct worker_listener {
    struct run_listener listener;
    struct worker *worker;
};

struct worker_listener worker_listener(struct worker *worker);

#endif
