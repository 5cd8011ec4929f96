/*
 * Read-copy-update by epochs (after Fraser, 2004).
 *
 * The domain has a clock. A reader announces the time at which it entered its outermost section,
 * and a retired object is stamped with the time of its retirement. A collection moves the clock
 * on, and reclaims the objects that are older than every announcement.
 *
 * A reader that can reach an object entered before the object was unlinked, so its announcement
 * is no later than the stamp. One stalled reader therefore holds back everything retired since.
 * The clock is a word wide, and is taken not to wrap.
 */
#include <gcvet/reclaimer.h>

enum {
    OPTION_THRESHOLD
};

enum {
    OUTSIDE = 0 /* announced by a reader in no section; the clock starts after it */
};

struct header {
    struct header *next;
    uintptr_t stamp;
};

struct reader {
    atomic_uintptr_t entered;
    atomic_bool attached;
    uintptr_t depth;
    struct reader *next;
};

struct domain {
    struct gcvet_reclaim_host *host;
    intptr_t threshold;
    atomic_uintptr_t clock;
    _Atomic(struct reader *) readers; /* only grows */
    char gap[32];                     /* puts what writers change on another cache line */

    _Atomic(struct header *) retired;
    atomic_intptr_t countdown; /* retirements until the next collection */
    atomic_size_t collectors;  /* threads that may have taken objects off the list */
};

/* Keeps a deleter that retires from starting a collection inside a collection. */
static _Thread_local bool collecting;

/* ---- Readers ---- */

static void *attach(void *instance)
{
    struct domain *domain = instance;
    struct reader *reader = atomic_load(&domain->readers);
    while (reader && atomic_exchange(&reader->attached, true))
        reader = reader->next;
    if (reader || !(reader = domain->host->allocate(domain->host, sizeof *reader)))
        return reader;
    atomic_init(&reader->entered, OUTSIDE);
    atomic_init(&reader->attached, true);
    reader->depth = 0;
    reader->next = atomic_load(&domain->readers);
    while (!atomic_compare_exchange_weak(&domain->readers, &reader->next, reader))
        continue;
    return reader;
}

static void detach(void *domain, void *thread)
{
    struct reader *reader = thread;
    (void)domain;
    atomic_store(&reader->attached, false);
}

static void enter(void *instance, void *thread)
{
    struct domain *domain = instance;
    struct reader *reader = thread;
    if (reader->depth++ > 0)
        return; /* the outer section's earlier time must stand */
    atomic_store_explicit(&reader->entered, atomic_load(&domain->clock), memory_order_release);
    /* Pairs with the fence in collect(): it sees this announcement, or we see its unlinking. */
    atomic_thread_fence(memory_order_seq_cst);
}

static void leave(void *domain, void *thread)
{
    struct reader *reader = thread;
    (void)domain;
    /* Release: the section's reads come before a collection that sees it ended. */
    if (--reader->depth == 0)
        atomic_store_explicit(&reader->entered, OUTSIDE, memory_order_release);
}

static uintptr_t earliest_announcement(struct domain *domain, uintptr_t now)
{
    uintptr_t earliest = now;
    for (struct reader *reader = atomic_load(&domain->readers); reader; reader = reader->next) {
        const uintptr_t entered = atomic_load_explicit(&reader->entered, memory_order_acquire);
        if (entered != OUTSIDE && entered < earliest)
            earliest = entered;
    }
    return earliest;
}

/* ---- Writers ---- */

static void put_on_list(struct domain *domain, struct header *first, struct header *last)
{
    last->next = atomic_load_explicit(&domain->retired, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&domain->retired, &last->next, first))
        continue;
}

static void reclaim_older(struct domain *domain, struct header *list, uintptr_t horizon)
{
    struct header *first_kept = NULL;
    struct header *last_kept = NULL;
    intptr_t kept = 0;
    for (struct header *next; list; list = next) {
        next = list->next;
        if (list->stamp < horizon) {
            domain->host->reclaim(domain->host, list);
            continue;
        }
        list->next = first_kept;
        first_kept = list;
        if (kept++ == 0)
            last_kept = list;
    }
    if (first_kept) {
        put_on_list(domain, first_kept, last_kept);
        /* The longer wait pays for looking at these again. */
        atomic_fetch_add(&domain->countdown, kept);
    }
}

static void collect(struct domain *domain)
{
    GCVET_PER_THREAD(collecting) = true;
    atomic_fetch_add(&domain->collectors, 1);
    atomic_store(&domain->countdown, domain->threshold);
    struct header *list = atomic_exchange(&domain->retired, NULL);
    const uintptr_t now = atomic_fetch_add(&domain->clock, 1) + 1;
    atomic_thread_fence(memory_order_seq_cst);
    reclaim_older(domain, list, earliest_announcement(domain, now));
    atomic_fetch_sub(&domain->collectors, 1);
    GCVET_PER_THREAD(collecting) = false;
}

static void retire(void *instance, void *thread, void *object)
{
    struct domain *domain = instance;
    struct header *header = object;
    (void)thread;
    header->stamp = atomic_load(&domain->clock);
    put_on_list(domain, header, header);
    if (atomic_fetch_sub(&domain->countdown, 1) <= 1 && !GCVET_PER_THREAD(collecting))
        collect(domain);
}

static void wait_for_collectors(struct domain *domain)
{
    while (atomic_load(&domain->collectors) > 0)
        gcvet_yield();
}

/* An earlier collection may put objects back, and a later one may take them first. */
static void clean_up(void *domain, void *thread)
{
    (void)thread;
    wait_for_collectors(domain);
    collect(domain);
    wait_for_collectors(domain);
}

/* ---- Domains ---- */

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    domain->host = host;
    domain->threshold = (intptr_t)host->options[OPTION_THRESHOLD];
    atomic_init(&domain->clock, OUTSIDE + 1);
    atomic_init(&domain->readers, NULL);
    atomic_init(&domain->retired, NULL);
    atomic_init(&domain->countdown, domain->threshold);
    atomic_init(&domain->collectors, 0);
    return domain;
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    while (atomic_load(&domain->retired)) /* deleters may retire more */
        collect(domain);
    for (struct reader *reader = atomic_load(&domain->readers), *next; reader; reader = next) {
        next = reader->next;
        domain->host->release(domain->host, reader);
    }
    domain->host->release(domain->host, domain);
}

static void abandon(void *domain)
{
    (void)domain; /* all its memory is the host's */
}

/* Each thread takes over the record of the one before. */
static uint64_t memory_bound(void *domain, const struct gcvet_usage *usage)
{
    (void)domain, (void)usage;
    return sizeof(struct domain) + sizeof(struct reader);
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_HAS_DOMAINS | GCVET_CLEANS_UP_ALL | GCVET_DELETERS_RETIRE |
                GCVET_SURVIVES_REFUSAL | GCVET_DELETERS_DO_NOT_NEST,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .attach = attach,
    .detach = detach,
    .enter = enter,
    .leave = leave,
    .clean_up = clean_up,
    .memory_bound = memory_bound,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"threshold", "retirements between collections", "128", "1 1 1 2 3 8 128", NULL, 1, 1 << 20},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_rcu = {
    GCVET_COLLECTOR_HEADER,
    .name = "rcu",
    .summary = "read-copy-update by epochs, with nested sections",
    .options = options,
    .reclaimer = &reclaimer,
};
