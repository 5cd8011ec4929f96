/* The hazard-pointer library, behind gcvet's contract. */
#include <gcvet/hazard.h>
#include <gcvet/reclaimer.h>

enum {
    OPTION_THRESHOLD
};

struct domain {
    struct gcvet_hazard_domain hazards;
    struct gcvet_reclaim_host *host;
};

struct header {
    struct gcvet_hazard_retired retired;
    struct gcvet_reclaim_host *host;
};

static void *allocate(void *context, size_t bytes, size_t alignment)
{
    struct gcvet_reclaim_host *host = context;
    (void)alignment;
    return host->allocate(host, bytes);
}

static void release(void *context, void *block, size_t bytes, size_t alignment)
{
    struct gcvet_reclaim_host *host = context;
    (void)bytes, (void)alignment;
    host->release(host, block);
}

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    const struct gcvet_hazard_allocator allocator = {allocate, release, host};
    gcvet_hazard_domain_init(&domain->hazards, &allocator, (size_t)host->options[OPTION_THRESHOLD]);
    domain->host = host;
    return domain;
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    gcvet_hazard_domain_destroy(&domain->hazards);
    domain->host->release(domain->host, domain);
}

static void abandon(void *domain)
{
    (void)domain; /* all its memory is the host's */
}

static void delete_object(void *object)
{
    const struct header *header = object;
    header->host->reclaim(header->host, object);
}

static void retire(void *instance, void *thread, void *object)
{
    struct domain *domain = instance;
    struct header *header = object;
    (void)thread;
    header->host = domain->host;
    gcvet_hazard_retire(&domain->hazards, &header->retired, object, delete_object);
}

static bool make_holder(void *domain, void *thread, void *holder)
{
    (void)thread;
    return gcvet_hazard_make(holder, domain);
}

static void destroy_holder(void *domain, void *thread, void *holder)
{
    (void)domain, (void)thread;
    gcvet_hazard_destroy(holder);
}

static void *protect(void *domain, void *holder, gcvet_link *link)
{
    (void)domain;
    return gcvet_hazard_protect(holder, &link->pointer);
}

static bool try_protect(void *domain, void *holder, void **object, gcvet_link *link)
{
    (void)domain;
    return gcvet_hazard_try_protect(holder, object, &link->pointer);
}

static void reset_protection(void *domain, void *holder, void *object)
{
    (void)domain;
    gcvet_hazard_reset_protection(holder, object);
}

static void move_holder(void *to, void *from)
{
    gcvet_hazard_move(to, from);
}

static void swap_holders(void *a, void *b)
{
    gcvet_hazard_swap(a, b);
}

static bool is_empty(const void *holder)
{
    return gcvet_hazard_empty(holder);
}

static void clean_up(void *domain, void *thread)
{
    (void)thread;
    gcvet_hazard_clean_up(domain);
}

static uint64_t bound(void *domain, const struct gcvet_usage *usage)
{
    return gcvet_hazard_bound(domain, (size_t)usage->threads);
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_HAS_DOMAINS | GCVET_CLEANS_UP_ALL | GCVET_DELETERS_RETIRE |
                GCVET_SURVIVES_REFUSAL | GCVET_HOLDERS_UNLIMITED,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .make_holder = make_holder,
    .destroy_holder = destroy_holder,
    .protect = protect,
    .try_protect = try_protect,
    .reset_protection = reset_protection,
    .move_holder = move_holder,
    .swap_holders = swap_holders,
    .is_empty = is_empty,
    .clean_up = clean_up,
    .bound = bound,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"threshold", "the fewest retired objects that start a scan", "128", "1 1 1 2 3 8 128", NULL, 1,
     1 << 20},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_hazard = {
    GCVET_COLLECTOR_HEADER,
    .name = "hazard",
    .summary = "lock-free hazard pointers, as in P1121R3",
    .options = options,
    .reclaimer = &reclaimer,
};
