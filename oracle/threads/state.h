/* What the scheduler's two halves share: lifecycle.c makes threads, and scheduler.c runs them. */
#ifndef ORACLE_THREADS_STATE_H
#define ORACLE_THREADS_STATE_H

#include "oracle/support/base.h"
#include "oracle/threads/context.h"
#include "oracle/threads/scheduler.h"
#include "oracle/threads/store_buffer.h"

#include <pthread.h>
#include <stdatomic.h>

enum {
    MAX_THREADS = 64,
    MAX_PLANS = 16,
    SPIN_ADDRESSES = 4
};

struct local {
    void *variable;
    void *copy;
};

struct spin_detector {
    const volatile void *recent[SPIN_ADDRESSES];
    uint32_t repeats;
    uint32_t steps;
};

struct gcvet_thread {
    struct scheduler *scheduler;
    void (*body)(void *argument);
    void *argument;
    bool driven; /* by the runner; the others are the collector's own */
    pthread_t real;

    struct context *context;
    enum thread_state state;
    uint64_t steps_left;
    bool has_yielded; /* since it was last resumed */
    struct spin_detector spin;
    ARRAY(struct local) locals;
};

struct plan {
    uint32_t thread;
    uint64_t steps;
    uint64_t delay;
};

struct scheduler {
    struct gcvet_threads threads;
    enum scheduler_kind kind;
    struct gcvet_thread host;
    struct gcvet_thread *outer; /* who the host was before this scheduler */
    pthread_mutex_t table_lock; /* real threads may start and join others */
    struct gcvet_thread *table[MAX_THREADS];
    atomic_bool stopped;
    bool held;
    void (*watcher)(void *context, const struct gcvet_access *access);
    void *watcher_context;
    uint64_t steps, changes;
    uint64_t turn_steps; /* doubles while the host goes on waiting */
    struct plan plans[MAX_PLANS];
    size_t plan_count;
    struct store_buffers buffers;
};

extern const struct gcvet_hooks scheduled_hooks, real_hooks;

/* Tells the hooks who the calling thread is from now on. Returns who it was. */
struct gcvet_thread *scheduler_become(struct gcvet_thread *thread);

#endif
