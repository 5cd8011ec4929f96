/*
 * Atomic reference counting, as in the usual atomic<shared_ptr>.
 *
 * An object counts its links, its holders and, until it is retired, its maker. Whoever takes the
 * count to zero reclaims it.
 *
 * A reader must read a link and raise its object's count as one step, or the object could go in
 * between. So the low bit of a link is a lock: while it is set, the link keeps its reference.
 * A thread that stalls there blocks the link; `split-refcount` does without the lock.
 */
#include <gcvet/reclaimer.h>

#define LOCKED ((uintptr_t)1)

struct header {
    atomic_size_t count;
};

struct holder {
    struct header *object;
};

/* ---- Counts ---- */

static void adopt(void *host, void *object)
{
    struct header *header = object;
    (void)host;
    atomic_init(&header->count, 1);
}

/* Relaxed, since another reference keeps the object meanwhile. */
static void acquire(struct header *object)
{
    if (object)
        atomic_fetch_add_explicit(&object->count, 1, memory_order_relaxed);
}

/* Each release publishes its thread's uses of the object, and the last acquires them all. */
static void release(struct gcvet_reclaim_host *host, struct header *object)
{
    if (object && atomic_fetch_sub_explicit(&object->count, 1, memory_order_acq_rel) == 1)
        host->reclaim(host, object);
}

static void retire(void *host, void *thread, void *object)
{
    (void)thread;
    release(host, object);
}

/* ---- Links ---- */

/* Acquire pairs with the release in unlock(). */
static struct header *lock(gcvet_link *link)
{
    for (;;) {
        uintptr_t bits = atomic_load_explicit(&link->bits, memory_order_relaxed);
        if (bits & LOCKED)
            gcvet_yield();
        else if (atomic_compare_exchange_weak_explicit(&link->bits, &bits, bits | LOCKED,
                                                       memory_order_acquire, memory_order_relaxed))
            return (struct header *)bits;
    }
}

static void unlock(gcvet_link *link, const struct header *object)
{
    atomic_store_explicit(&link->bits, (uintptr_t)object, memory_order_release);
}

static bool compare_exchange(void *host, gcvet_link *link, void *expected, void *desired)
{
    struct header *old = lock(link);
    if (old != expected) {
        unlock(link, old);
        return false;
    }
    acquire(desired);
    unlock(link, desired);
    release(host, old);
    return true;
}

/* ---- Holders ---- */

/* Takes over a reference to `object`. */
static void hold(struct gcvet_reclaim_host *host, struct holder *holder, struct header *object)
{
    struct header *old = holder->object;
    holder->object = object;
    release(host, old);
}

static void *protect(void *host, void *holder, gcvet_link *link)
{
    struct header *object = lock(link);
    acquire(object);
    unlock(link, object);
    hold(host, holder, object);
    return object;
}

static void reset_protection(void *host, void *holder, void *object)
{
    acquire(object);
    hold(host, holder, object);
}

static void destroy_holder(void *host, void *thread, void *holder)
{
    (void)thread;
    hold(host, holder, NULL);
}

/* ---- The instance, which has no state but its host ---- */

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    return host;
}

static void destroy(void *host)
{
    (void)host;
}

static uint64_t bound(void *host, const struct gcvet_usage *usage)
{
    (void)host, (void)usage;
    return 0;
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_COUNTS_LINKS | GCVET_DELETERS_RETIRE,
    .link_mask = LOCKED,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .destroy_holder = destroy_holder,
    .protect = protect,
    .reset_protection = reset_protection,
    .adopt = adopt,
    .compare_exchange = compare_exchange,
    .bound = bound,
    .abandon = destroy,
};

static const struct gcvet_option options[] = {GCVET_THREADS_OPTION, {0}};

const struct gcvet_collector gcvet_atomic_refcount = {
    GCVET_COLLECTOR_HEADER,
    .name = "atomic-refcount",
    .summary = "one atomic count for each object, and a lock bit in each link",
    .options = options,
    .reclaimer = &reclaimer,
};
