/*
 * Threads that gcvet schedules, so that an interleaving can be generated, shrunk and replayed.
 *
 * One thread runs at a time, and gcvet can switch before each atomic operation of code that is
 * built against <gcvet/atomic.h>. Such code must wait for another thread by calling
 * gcvet_yield() in a loop, never on a mutex or a condition variable.
 *
 * Later releases only append to these structures and enumerations.
 */
#ifndef GCVET_THREADS_H
#define GCVET_THREADS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum gcvet_access_kind {
    GCVET_ACCESS_INIT,
    GCVET_ACCESS_LOAD,
    GCVET_ACCESS_STORE,
    GCVET_ACCESS_EXCHANGE,
    GCVET_ACCESS_COMPARE_EXCHANGE,
    GCVET_ACCESS_ADD,
    GCVET_ACCESS_AND,
    GCVET_ACCESS_OR,
    GCVET_ACCESS_XOR,
    GCVET_ACCESS_FENCE
};

/* One atomic operation. Its result is the value that the object held before. */
struct gcvet_access {
    enum gcvet_access_kind kind;
    int order; /* a memory_order */
    int failure_order;
    volatile void *address;
    size_t bytes; /* 1, 2, 4 or 8 */
    uintptr_t operand;
    uintptr_t expected;
};

/* What <gcvet/atomic.h> calls. They last as long as the process, and work on any thread. */
struct gcvet_hooks {
    size_t size;
    /* NULL with real threads, which perform their own operations. */
    uintptr_t (*access)(const struct gcvet_access *access);
    void (*yield)(void);
    /* The calling thread's copy of a thread-local variable. */
    void *(*local)(void *variable, size_t bytes);
};

struct gcvet_thread;

struct gcvet_threads {
    size_t size;
    const struct gcvet_hooks *hooks;

    /*
     * They run at once under the system's scheduler, and a trace's schedule is ignored. Such a
     * thread must not call `struct gcvet_host`.
     */
    bool real;

    /*
     * Returns NULL if there are too many threads. A scheduled thread has 1 MiB of stack. It runs
     * when the trace says so, and while another thread waits in gcvet_yield() or `join`.
     */
    struct gcvet_thread *(*start)(struct gcvet_threads *threads, void (*body)(void *argument),
                                  void *argument);
    /* Call it for each thread by the end of `destroy`. Before `abandon`, gcvet stops them all. */
    void (*join)(struct gcvet_threads *threads, struct gcvet_thread *thread);
};

/* An item for a table's `options`. With it, `option threads=real` selects real threads. */
#define GCVET_THREADS_OPTION                                                                   \
    {                                                                                          \
        "threads", "follow the trace's schedule, or run at once on real threads", "scheduled", \
            NULL, "scheduled real", 0, 0                                                       \
    }

#ifdef __cplusplus
}
#endif

#endif
