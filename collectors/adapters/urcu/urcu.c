/*
 * Userspace RCU (liburcu), unmodified.
 *
 * The library keeps readers in thread-local variables, and waits for them in calls that block,
 * which must not happen on a scheduled thread. So a thread of the adapter's own calls
 * synchronize_rcu() for each batch, or with `defer=call_rcu` the library's thread does. Either
 * runs beside the scheduled threads, and its timing is not part of a trace.
 */
#include <gcvet/reclaimer.h>

#include <pthread.h>
#include <time.h>

#include <urcu/urcu-memb.h>

enum {
    OPTION_FLAVOR,
    OPTION_DEFER
};

enum {
    /* How long `clean_up` gives the library to end a grace period that it should not end. */
    PATIENCE_NS = 200000,
    SECOND_NS = 1000000000
};

/* Each flavour's header declares the same names, so only one can be included. */
extern const struct rcu_flavor_struct urcu_mb_flavor, urcu_bp_flavor;

struct header {
    struct rcu_head head;
    struct gcvet_reclaim_host *host;
    struct header *next;
};

struct domain {
    struct gcvet_reclaim_host *host;
    const struct rcu_flavor_struct *rcu;
    bool uses_call_rcu;
    _Atomic(struct thread *) threads;

    pthread_t synchronizer;
    pthread_mutex_t lock; /* for the rest; never held across an atomic operation */
    pthread_cond_t changed;
    struct header *waiting;
    uint64_t retired_count, reclaimed_count;
    bool closing;
};

struct thread {
    atomic_uint depth;
    struct thread *next;
};

/* ---- Readers ---- */

static void *attach(void *instance)
{
    struct domain *domain = instance;
    struct thread *thread = domain->host->allocate(domain->host, sizeof *thread);
    atomic_init(&thread->depth, 0);
    thread->next = atomic_load(&domain->threads);
    while (!atomic_compare_exchange_weak(&domain->threads, &thread->next, thread))
        continue;
    domain->rcu->register_thread();
    return thread;
}

static void detach(void *instance, void *thread)
{
    const struct domain *domain = instance;
    (void)thread;
    domain->rcu->unregister_thread();
}

static void add_to_depth(struct thread *thread, int change)
{
    const unsigned depth = atomic_load_explicit(&thread->depth, memory_order_relaxed);
    atomic_store_explicit(&thread->depth, depth + (unsigned)change, memory_order_relaxed);
}

static void enter(void *instance, void *thread)
{
    const struct domain *domain = instance;
    add_to_depth(thread, 1);
    domain->rcu->read_lock();
}

static void leave(void *instance, void *thread)
{
    const struct domain *domain = instance;
    domain->rcu->read_unlock();
    add_to_depth(thread, -1);
}

/* These loads are not scheduled, so on scheduled threads the answer holds until the next step. */
static bool has_readers(struct domain *domain)
{
    struct thread *thread = __atomic_load_n((struct thread **)&domain->threads, __ATOMIC_ACQUIRE);
    while (thread && __atomic_load_n((unsigned *)&thread->depth, __ATOMIC_RELAXED) == 0)
        thread = thread->next;
    return thread != NULL;
}

/* ---- Grace periods ---- */

static void delete_object(struct rcu_head *head)
{
    struct header *header = (struct header *)head;
    header->host->reclaim(header->host, header);
}

static void *synchronize_batches(void *instance)
{
    struct domain *domain = instance;
    pthread_mutex_lock(&domain->lock);
    while (domain->waiting || !domain->closing) {
        if (!domain->waiting) {
            pthread_cond_wait(&domain->changed, &domain->lock);
            continue;
        }
        struct header *batch = domain->waiting;
        const uint64_t retired_count = domain->retired_count;
        domain->waiting = NULL;
        pthread_mutex_unlock(&domain->lock);

        domain->rcu->update_synchronize_rcu();
        for (struct header *next; batch; batch = next) {
            next = batch->next;
            delete_object(&batch->head);
        }

        pthread_mutex_lock(&domain->lock);
        domain->reclaimed_count = retired_count;
        pthread_cond_broadcast(&domain->changed);
    }
    pthread_mutex_unlock(&domain->lock);
    return NULL;
}

static void retire(void *instance, void *thread, void *object)
{
    struct domain *domain = instance;
    struct header *header = object;
    (void)thread;
    header->host = domain->host;
    if (domain->uses_call_rcu) {
        domain->rcu->update_call_rcu(&header->head, delete_object);
        return;
    }
    pthread_mutex_lock(&domain->lock);
    header->next = domain->waiting;
    domain->waiting = header;
    domain->retired_count++;
    pthread_cond_broadcast(&domain->changed);
    pthread_mutex_unlock(&domain->lock);
}

static void await_batches(struct domain *domain, bool briefly)
{
    struct timespec deadline;
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += (deadline.tv_nsec + PATIENCE_NS) / SECOND_NS;
    deadline.tv_nsec = (deadline.tv_nsec + PATIENCE_NS) % SECOND_NS;

    pthread_mutex_lock(&domain->lock);
    const uint64_t wanted = domain->retired_count;
    int status = 0;
    while (domain->reclaimed_count < wanted && status == 0)
        status = briefly ? pthread_cond_timedwait(&domain->changed, &domain->lock, &deadline)
                         : pthread_cond_wait(&domain->changed, &domain->lock);
    pthread_mutex_unlock(&domain->lock);
}

/* With a reader in a section, nothing is promised, and waiting for it could take for ever. */
static void clean_up(void *instance, void *thread)
{
    struct domain *domain = instance;
    (void)thread;
    if (!domain->uses_call_rcu)
        await_batches(domain, has_readers(domain));
    else if (!has_readers(domain))
        domain->rcu->barrier();
}

/* ---- The instance; the library has one domain for each process ---- */

static void *create(struct gcvet_reclaim_host *host)
{
    const struct rcu_flavor_struct *const flavors[] = {&urcu_memb_flavor, &urcu_mb_flavor,
                                                       &urcu_bp_flavor};
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    *domain = (struct domain){.host = host,
                              .rcu = flavors[host->options[OPTION_FLAVOR]],
                              .uses_call_rcu = host->options[OPTION_DEFER] != 0};
    atomic_init(&domain->threads, NULL);
    pthread_mutex_init(&domain->lock, NULL);
    pthread_cond_init(&domain->changed, NULL);
    if (pthread_create(&domain->synchronizer, NULL, synchronize_batches, domain) == 0)
        return domain;
    host->release(host, domain);
    return NULL;
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    if (domain->uses_call_rcu)
        domain->rcu->barrier();
    pthread_mutex_lock(&domain->lock);
    domain->closing = true;
    pthread_cond_broadcast(&domain->changed);
    pthread_mutex_unlock(&domain->lock);
    pthread_join(domain->synchronizer, NULL);
    pthread_cond_destroy(&domain->changed);
    pthread_mutex_destroy(&domain->lock);
    for (struct thread *thread = atomic_load(&domain->threads), *next; thread; thread = next) {
        next = thread->next;
        domain->host->release(domain->host, thread);
    }
    domain->host->release(domain->host, domain);
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_CLEANS_UP_ALL | GCVET_NEEDS_OS_THREADS | GCVET_HAS_HIDDEN_THREADS,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .attach = attach,
    .detach = detach,
    .enter = enter,
    .leave = leave,
    .clean_up = clean_up,
};

static const struct gcvet_option options[] = {
    {"flavor", "how readers and writers order their accesses", "memb", "memb mb bp", "memb mb bp",
     0, 0},
    /* The thread behind call_rcu() sleeps 10 ms between batches, so it gets fewer runs. */
    {"defer", "how a grace period is awaited", "call_rcu",
     "synchronize synchronize synchronize synchronize synchronize call_rcu", "synchronize call_rcu",
     0, 0},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER, .name = "urcu",          .summary = "Userspace RCU (liburcu)",
    .options = options,     .reclaimer = &reclaimer,
};
