/*
 * A worker is a forked process in which a collector runs. Its outcome is in shared memory, so a
 * crash or a hang becomes a finding like any other.
 */
#ifndef FUZZ_SUPERVISE_WORKER_H
#define FUZZ_SUPERVISE_WORKER_H

#include "fuzz/supervise/brood.h"
#include "fuzz/supervise/deadline.h"
#include "fuzz/supervise/stack.h"
#include "fuzz/supervise/stall.h"

struct worker_page {
    struct outcome outcome;
    volatile bool finished; /* the worker chose to end */
    struct stacks stacks;
};

struct worker {
    struct worker_page *page;
    struct patience patience;
    pid_t pid; /* 0 once it has ended */
    int log_fd;
    struct stall stall;
    struct text log; /* the end of what it printed, once it has ended badly */
};

/* Zeroed memory that workers forked later share with their supervisor. */
void *shared_allocate(size_t bytes);
void shared_free(void *memory, size_t bytes);

/* Returns true in the worker, which ends with worker_exit(). Either way, worker_free() follows. */
bool worker_fork(struct worker *worker, struct patience patience);
_Noreturn void worker_exit(struct worker *worker);

/*
 * Returns true once the worker has ended. Its outcome then has any crash or hang as a finding. If
 * the deadline came first, the outcome is `abandoned`. brood_wait() sleeps between two polls.
 */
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
