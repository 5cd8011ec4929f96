#include "worker.h"

/* ---- The lock ---- */

/* Acquire pairs with the release in unlock(). */
static void lock(struct worker *worker)
{
    while (atomic_exchange_explicit(&worker->locked, true, memory_order_acquire))
        gcvet_yield();
}

static void unlock(struct worker *worker)
{
    atomic_store_explicit(&worker->locked, false, memory_order_release);
}

void worker_exclude(struct worker *worker)
{
    if (worker->mutator_depth++ == 0)
        lock(worker);
}

void worker_admit(struct worker *worker)
{
    if (--worker->mutator_depth == 0)
        unlock(worker);
}

/* ---- The worker's thread ---- */

/* Returns false if nothing was grey. */
static bool scan_next(struct marker *marker)
{
    struct object *object = marker_next(marker);
    if (!object)
        return false;

    for (size_t i = 0; i < PART_EDGES; i++)
        marker_shade(marker, object_in(*edge_at(object, i)));
    /* Relaxed is enough: the target was made under the lock, which this thread has taken since. */
    for (size_t i = 0; i < object->slot_count; i++) {
        const gcvet_value value = {
            atomic_load_explicit(shared_slot(object, i), memory_order_relaxed)};
        marker_shade(marker, object_in(value));
    }
    tracer_scan_entries(&marker->tracer, object);
    return true;
}

/* Holds the lock for one unit at a time. Returns false if there was none to do. */
static bool work_unit(struct worker *worker)
{
    struct cycle *cycle = worker->cycle;
    lock(worker);
    const bool worked = cycle->phase == MARKING
                            ? scan_next(&cycle->marker)
                            : free_list_sweep_block(&cycle->free, sweep_keeps_marked);
    unlock(worker);
    return worked;
}

static void run(void *argument)
{
    struct worker *worker = argument;
    while (!atomic_load_explicit(&worker->stopping, memory_order_relaxed)) {
        if (!worker_is_busy(worker))
            gcvet_yield();
        else if (!work_unit(worker))
            atomic_store_explicit(&worker->busy, false, memory_order_release);
    }
}

/* ---- Directing it ---- */

bool worker_start(struct worker *worker, struct cycle *cycle)
{
    struct gcvet_threads *threads = cycle->runtime.host->threads;
    if (!threads)
        return false;
    gcvet_atomics_attach(threads);
    worker->cycle = cycle;
    atomic_init(&worker->locked, false);
    atomic_init(&worker->busy, false);
    atomic_init(&worker->stopping, false);
    worker->thread = threads->start(threads, run, worker);
    return worker->thread != NULL;
}

void worker_ask_to_stop(struct worker *worker)
{
    atomic_store_explicit(&worker->stopping, true, memory_order_relaxed);
}

void worker_wake(struct worker *worker)
{
    atomic_store_explicit(&worker->busy, true, memory_order_release);
}

/* Acquire pairs with the release in worker_wake() or run(), and so orders the change of phase. */
bool worker_is_busy(struct worker *worker)
{
    return atomic_load_explicit(&worker->busy, memory_order_acquire);
}
