/* The hazard-pointer library, behind gcvet's contract. */
#include <gcvet/hazard.h>
#include <gcvet/reclaimer.h>

enum {
    OPTION_THRESHOLD,
    OPTION_DOMAIN
};

/* What the library allocates, as docs/reclamation.md has it. */
enum {
    RECORD_BYTES = 64,
    BATCH_BYTES = 1088
};

struct domain {
    struct gcvet_hazard_domain *hazards; /* `own`, or NULL for the default domain */
    struct gcvet_reclaim_host *host;
    struct gcvet_hazard_domain own;
};

/* There is one default domain in a process, so one instance at a time can have it. */
static bool default_is_taken;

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

static struct gcvet_hazard_domain *hazards_of(const struct domain *domain)
{
    return domain->hazards;
}

static struct gcvet_hazard_domain *storage_of(const struct domain *domain)
{
    return domain->hazards ? domain->hazards : gcvet_hazard_default_domain();
}

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    const struct gcvet_hazard_allocator allocator = {allocate, release, host};
    const bool takes_default = host->options[OPTION_DOMAIN] && !default_is_taken;
    default_is_taken |= takes_default;
    domain->hazards = takes_default ? NULL : &domain->own;
    domain->host = host;
    gcvet_hazard_domain_init(storage_of(domain), &allocator,
                             (size_t)host->options[OPTION_THRESHOLD]);
    return domain;
}

/* All the memory is the host's. */
static void abandon(void *instance)
{
    if (!hazards_of(instance)) {
        gcvet_hazard_domain_init(gcvet_hazard_default_domain(), NULL, 0);
        default_is_taken = false;
    }
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    gcvet_hazard_domain_destroy(storage_of(domain));
    abandon(domain);
    domain->host->release(domain->host, domain);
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
    gcvet_hazard_retire(domain->hazards, &header->retired, object, delete_object);
}

static bool make_holder(void *domain, void *thread, void *holder)
{
    (void)thread;
    return gcvet_hazard_make(holder, hazards_of(domain));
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
    gcvet_hazard_clean_up(hazards_of(domain));
}

static uint64_t bound(void *domain, const struct gcvet_usage *usage)
{
    return gcvet_hazard_bound(hazards_of(domain), (size_t)usage->threads);
}

static uint64_t memory_bound(void *domain, const struct gcvet_usage *usage)
{
    (void)domain;
    return sizeof(struct domain) + RECORD_BYTES * (usage->holders + usage->holders / 4) +
           BATCH_BYTES * usage->threads;
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_HAS_DOMAINS | GCVET_CLEANS_UP_ALL | GCVET_DELETERS_RETIRE |
                GCVET_SURVIVES_REFUSAL | GCVET_HOLDERS_UNLIMITED | GCVET_DELETERS_DO_NOT_NEST,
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
    .memory_bound = memory_bound,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"threshold", "the fewest retired objects that start a scan", "128", "1 1 1 2 3 8 128", NULL, 1,
     1 << 20},
    {"domain", "whether domain 0 is the library's default one", "own", "own own own default",
     "own default", 0, 0},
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
