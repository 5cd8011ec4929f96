/*
 * A reclamation scheme that counts its readers, and reclaims only when there are none. The option
 * `bug` plants a race, which shows only if gcvet can switch threads between two atomic operations.
 */
#include <gcvet/reclaimer.h>

/* In the object's header. */
struct retired {
    struct retired *next;
};

struct domain {
    struct gcvet_reclaim_host *host;
    GCVET_ATOMIC(size_t) readers;
    GCVET_ATOMIC(struct retired *) retired;
};

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    domain->host = host;
    atomic_init(&domain->readers, 0);
    atomic_init(&domain->retired, NULL);
    return domain;
}

static void enter(void *domain, void *thread)
{
    (void)thread;
    atomic_fetch_add(&((struct domain *)domain)->readers, 1);
}

static void leave(void *domain, void *thread)
{
    (void)thread;
    atomic_fetch_sub(&((struct domain *)domain)->readers, 1);
}

static void retire(void *instance, void *thread, void *object)
{
    (void)thread;
    struct domain *domain = instance;
    struct retired *retired = object;
    retired->next = atomic_load(&domain->retired);
    while (!atomic_compare_exchange_weak(&domain->retired, &retired->next, retired))
        continue;
}

static void clean_up(void *instance, void *thread)
{
    struct domain *domain = instance;
    const bool looks_too_soon = domain->host->options[0] == 1;
    const bool was_quiet = atomic_load(&domain->readers) == 0;
    struct retired *list = atomic_exchange(&domain->retired, NULL);
    const bool quiet = looks_too_soon ? was_quiet : atomic_load(&domain->readers) == 0;
    while (list) {
        struct retired *object = list;
        list = object->next;
        if (quiet)
            domain->host->reclaim(domain->host, object);
        else
            retire(domain, thread, object);
    }
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    clean_up(domain, NULL);
    domain->host->release(domain->host, domain);
}

static void abandon(void *domain)
{
    (void)domain; /* all of its memory is the host's */
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER, .promises = GCVET_HAS_DOMAINS,
    .create = create,       .destroy = destroy,
    .retire = retire,       .enter = enter,
    .leave = leave,         .clean_up = clean_up,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"bug", "the bug to plant", "none", "none", "none looks-too-soon", 0, 0},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER, .name = "reclaim",       .summary = "counts its readers",
    .options = options,     .reclaimer = &reclaimer,
};
