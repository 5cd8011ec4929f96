/*
 * C11 atomics that gcvet can schedule.
 *
 * In a normal build this is <stdatomic.h>. With GCVET_SCHEDULED defined, the standard functions
 * (atomic_load_explicit and the rest) go through gcvet, which may switch threads before each and
 * may delay a store. Existing code needs only `-DGCVET_SCHEDULED -include gcvet/atomic.h`, and
 * an adapter that calls gcvet_atomics_attach(host->threads) in `create`.
 *
 * Scheduled code must use the functions, since gcvet cannot see `x++` on an atomic, and must set
 * up atomics in reused memory with atomic_init. Objects are integers or pointers of up to a word.
 * In C++, write gcvet::atomic<T> for std::atomic<T>.
 *
 *   GCVET_ATOMIC(T)          an atomic T, in either language
 *   gcvet_yield()            call it in every loop that waits for another thread
 *   GCVET_PER_THREAD(name)   use a thread-local variable that starts as zeros through this,
 *                            since scheduled threads share one real thread
 */
#ifndef GCVET_ATOMIC_H
#define GCVET_ATOMIC_H

#include <gcvet/threads.h>

#ifdef GCVET_SCHEDULED
#include <gcvet/detail/scheduled.h>
#endif

#ifdef __cplusplus
#include <gcvet/detail/atomic_cxx.h>
#define GCVET_ATOMIC(type) gcvet::atomic<type>
#else
#include <stdatomic.h>
#define GCVET_ATOMIC(type) _Atomic(type)
#ifdef GCVET_SCHEDULED
#include <gcvet/detail/atomic_c.h>
#endif
#endif

#ifndef GCVET_SCHEDULED

#ifdef __cplusplus
#include <thread>
#else
#include <threads.h>
#endif

#define GCVET_PER_THREAD(variable) (variable)

static inline void gcvet_atomics_attach(const struct gcvet_threads *threads)
{
    (void)threads;
}

static inline void gcvet_yield(void)
{
#ifdef __cplusplus
    std::this_thread::yield();
#else
    thrd_yield();
#endif
}

#endif

#endif
