/*
 * The scheduler behind <gcvet/threads.h>. It makes no choices of its own: a runner tells it which
 * thread takes how many steps, a step being one atomic operation.
 *
 * The thread that creates it is the host. A runner either drives threads from there, or plays the
 * mutator on the host and lets the collector's own threads cut in.
 */
#ifndef ORACLE_THREADS_SCHEDULER_H
#define ORACLE_THREADS_SCHEDULER_H

#include <gcvet/collector.h>
#include <gcvet/threads.h>

enum scheduler_kind {
    SCHEDULER_COROUTINES,
    SCHEDULER_BATON, /* real threads, one at a time */
    SCHEDULER_REAL   /* real threads, all at once */
};

/* Why a thread is not running. */
enum thread_state {
    THREAD_IDLE,    /* it has not started, or has called scheduler_idle() */
    THREAD_PAUSED,  /* it has used up its steps */
    THREAD_WAITING, /* it cannot go on until another thread does something */
    THREAD_ENDED
};

#define ALL_STEPS UINT64_MAX

struct scheduler;

/* Whether these options ask for real threads: see GCVET_THREADS_OPTION. */
bool wants_real_threads(const struct gcvet_collector *collector, const uint64_t *options);

struct scheduler *scheduler_create(enum scheduler_kind kind);
/* Threads that have not ended never run again. Real ones are stopped where they next yield. */
void scheduler_free(struct scheduler *scheduler);

struct gcvet_threads *scheduler_threads(struct scheduler *scheduler);

/* Steps taken, and those of them that changed memory, by all threads so far. */
uint64_t scheduler_steps(const struct scheduler *scheduler);
uint64_t scheduler_changes(const struct scheduler *scheduler);

/* Has `watcher` called on a scheduled thread, just before each of its atomic operations. */
void scheduler_watch(struct scheduler *scheduler,
                     void (*watcher)(void *context, const struct gcvet_access *access),
                     void *context);

/* ---- Threads that the runner drives ---- */

/* A real thread starts at once. Finish with the `join` of scheduler_threads(). */
struct gcvet_thread *scheduler_spawn(struct scheduler *scheduler, void (*body)(void *argument),
                                     void *argument);
/* Lets a scheduled thread take up to so many steps, and run on to just before the next. */
enum thread_state scheduler_run(struct gcvet_thread *thread, uint64_t steps);

/* The calling thread's `argument`; NULL on any thread that scheduler_spawn() did not make. */
void *scheduler_argument(void);
/* A step that touches no memory. */
void scheduler_step(void);
/* Hands control back to the host. */
void scheduler_idle(void);
/* Ends the run for every thread. It returns only on the host and on threads unknown to gcvet. */
void scheduler_stop(struct scheduler *scheduler);

/* ---- The collector's own threads ---- */

/*
 * Gives steps to one of the threads that the collector started, counted from 0 and round again,
 * just before the host's `delay`th next step, or now if that is 0. Delays run one after another.
 * If 16 plans are waiting, the oldest runs now. False if the collector has no thread.
 */
bool scheduler_plan(struct scheduler *scheduler, uint32_t thread, uint64_t steps, uint64_t delay);
/* Gives each of them a turn, as when the host waits. */
void scheduler_wait(struct scheduler *scheduler);

/*
 * While the scheduler is held, as when the oracle reads the heap, atomic operations are not steps
 * and see the newest values. Returns whether it was held before.
 */
bool scheduler_hold(struct scheduler *scheduler, bool held);

/* ---- Store buffers ---- */

/* Makes up to `limit` of a thread's stores visible, and returns how many. NULL is the caller. */
size_t scheduler_flush(struct scheduler *scheduler, const struct gcvet_thread *thread,
                       size_t limit);
void scheduler_flush_all(struct scheduler *scheduler);
/* For memory that is about to be reused. */
void scheduler_flush_range(struct scheduler *scheduler, const void *start, size_t bytes);
size_t scheduler_buffered(const struct scheduler *scheduler, const struct gcvet_thread *thread);

#endif
