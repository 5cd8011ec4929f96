/*
 * Split reference counting, which needs no lock.
 *
 * The top 16 bits of a link count the references that readers have taken through it, so one
 * fetch-and-add both reads the link and protects its object. Readers give references back to
 * the count in the object. Whoever changes a link moves its count into the object too.
 *
 * For each object:  inner count + outer counts = references + LINK_WEIGHT * links.
 *
 * Outer counts stay far below LINK_WEIGHT, so the inner count reaches zero only when no link and
 * no reference is left. Addresses must fit in 48 bits, and fewer than 2^15 threads may read one
 * link at a time.
 */
#include <gcvet/reclaimer.h>

_Static_assert(sizeof(uintptr_t) == 8, "a link must have room for a count");

#define OUTER_SHIFT 48
#define OUTER_ONE ((uintptr_t)1 << OUTER_SHIFT)
#define OUTER_MASK (~(OUTER_ONE - 1))
#define LINK_WEIGHT (INT64_C(1) << 32)

enum {
    OPTION_SPILL
};

struct domain {
    struct gcvet_reclaim_host *host;
    int64_t spill_count;
};

struct header {
    _Atomic(int64_t) inner;
};

struct holder {
    struct header *object;
};

/* ---- Counts ---- */

static struct header *object_in(uintptr_t bits)
{
    return (struct header *)(bits & ~OUTER_MASK);
}

static int64_t outer_count(uintptr_t bits)
{
    return (int64_t)(bits >> OUTER_SHIFT);
}

/* Each change publishes its thread's uses of the object, and the last acquires them all. */
static void adjust(const struct domain *domain, struct header *object, int64_t change)
{
    if (object &&
        atomic_fetch_add_explicit(&object->inner, change, memory_order_acq_rel) + change == 0)
        domain->host->reclaim(domain->host, object);
}

static void adopt(void *domain, void *object)
{
    struct header *header = object;
    (void)domain;
    atomic_init(&header->inner, 1); /* the maker's reference */
}

static void retire(void *domain, void *thread, void *object)
{
    (void)thread;
    adjust(domain, object, -1);
}

/* ---- Links ---- */

static bool compare_exchange(void *domain, gcvet_link *link, void *expected, void *desired)
{
    /* Counted first, since a reader could come and go as soon as the link has it. */
    adjust(domain, desired, LINK_WEIGHT);
    uintptr_t bits = atomic_load(&link->bits);
    while (object_in(bits) == expected) {
        if (atomic_compare_exchange_weak(&link->bits, &bits, (uintptr_t)desired)) {
            adjust(domain, expected, outer_count(bits) - LINK_WEIGHT);
            return true;
        }
    }
    adjust(domain, desired, -LINK_WEIGHT);
    return false;
}

/*
 * Moves some of a link's count into its object, to which the caller has a reference, before the
 * count overflows. It does no harm if the link has changed and changed back: the sum holds.
 */
static void spill(const struct domain *domain, gcvet_link *link, struct header *object)
{
    const int64_t count = domain->spill_count;
    adjust(domain, object, count);
    uintptr_t bits = atomic_load(&link->bits);
    while (object_in(bits) == object && outer_count(bits) >= count) {
        if (atomic_compare_exchange_weak(&link->bits, &bits, bits - (uintptr_t)count * OUTER_ONE))
            return;
    }
    adjust(domain, object, -count);
}

/* ---- Holders ---- */

/* Takes over a reference to `object`. */
static void hold(const struct domain *domain, struct holder *holder, struct header *object)
{
    struct header *old = holder->object;
    holder->object = object;
    adjust(domain, old, -1);
}

static void *protect(void *instance, void *holder, gcvet_link *link)
{
    const struct domain *domain = instance;
    /* The count on an empty link means nothing, and may wrap. */
    const uintptr_t bits = atomic_fetch_add(&link->bits, OUTER_ONE);
    struct header *object = object_in(bits);
    if (object && outer_count(bits) + 1 >= domain->spill_count)
        spill(domain, link, object);
    hold(domain, holder, object);
    return object;
}

static void reset_protection(void *domain, void *holder, void *object)
{
    adjust(domain, object, 1);
    hold(domain, holder, object);
}

static void destroy_holder(void *domain, void *thread, void *holder)
{
    (void)thread;
    hold(domain, holder, NULL);
}

/* ---- The instance ---- */

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    *domain = (struct domain){host, (int64_t)host->options[OPTION_SPILL]};
    return domain;
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    domain->host->release(domain->host, domain);
}

static void abandon(void *domain)
{
    (void)domain; /* all its memory is the host's */
}

static uint64_t bound(void *domain, const struct gcvet_usage *usage)
{
    (void)domain, (void)usage;
    return 0;
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_COUNTS_LINKS | GCVET_DELETERS_RETIRE,
    .link_mask = OUTER_MASK,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .destroy_holder = destroy_holder,
    .protect = protect,
    .reset_protection = reset_protection,
    .adopt = adopt,
    .compare_exchange = compare_exchange,
    .bound = bound,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"spill", "the count at which a link moves it into its object", "32K", "1 2 3 16 32K", NULL, 1,
     1 << 15},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_split_refcount = {
    GCVET_COLLECTOR_HEADER,
    .name = "split-refcount",
    .summary = "lock-free reference counts, split between links and objects",
    .options = options,
    .reclaimer = &reclaimer,
};
