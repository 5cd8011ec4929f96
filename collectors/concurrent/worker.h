/*
 * The thread that marks and sweeps for `concurrent`, and the lock that it shares with the mutator.
 *
 * The lock guards the colours, the grey list, the free lists, and all of an object but the values
 * in its slots. The mutator may read without it whatever only the mutator writes, which includes
 * the phase.
 */
#ifndef CONCURRENT_WORKER_H
#define CONCURRENT_WORKER_H

#include "../tri-colour/cycle.h"

#include <gcvet/atomic.h>

struct worker {
    struct cycle *cycle;
    struct gcvet_thread *thread;
    atomic_bool locked;
    atomic_bool
        busy; /* set by the mutator; cleared by the worker when the phase has no work left */
    atomic_bool stopping;
    uint32_t mutator_depth; /* how many times over the mutator holds the lock */
};

/* All for the mutator's thread. */

bool worker_start(struct worker *worker, struct cycle *cycle);
void worker_ask_to_stop(struct worker *worker);

/* These nest, since gcvet looks at the heap from inside an operation. */
void worker_exclude(struct worker *worker);
void worker_admit(struct worker *worker);

/* Has it work on the present phase. Until it is no longer busy, the phase must not change. */
void worker_wake(struct worker *worker);
bool worker_is_busy(struct worker *worker);

/* A slot, for the two places where one thread may read it as the other writes. */
static inline atomic_uintptr_t *shared_slot(struct object *object, size_t index)
{
    return (atomic_uintptr_t *)&slots_of(object)[index].bits;
}

#endif
