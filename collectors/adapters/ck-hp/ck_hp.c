/*
 * Concurrency Kit's hazard pointers, unmodified.
 *
 * A ck_hp record has a fixed number of hazard pointers, so a thread takes as many records as its
 * holders need, and retires through the first. The library is prebuilt, so threads change places
 * only between its calls.
 */
#include <gcvet/reclaimer.h>

#include <ck_hp.h>

enum {
    OPTION_THRESHOLD,
    OPTION_DEGREE
};

struct slot {
    struct record *record;
    unsigned index;
    struct slot *next_free;
};

struct record {
    ck_hp_record_t ck;
    struct record *next_in_domain;
    struct record *next_in_thread;
    struct slot slots[]; /* followed by as many hazard pointers */
};

struct thread {
    struct record *first; /* it has the objects that the thread retired */
    struct slot *free_slots;
};

struct domain {
    ck_hp_t ck;
    struct gcvet_reclaim_host *host;
    _Atomic(struct record *) records;
};

struct header {
    ck_hp_hazard_t ck;
    struct gcvet_reclaim_host *host;
};

struct holder {
    struct slot *slot;
};

/* ---- Records and threads ---- */

static struct record *new_record(struct domain *domain)
{
    const unsigned degree = domain->ck.degree;
    struct record *record = domain->host->allocate(
        domain->host, sizeof *record + degree * (sizeof(struct slot) + sizeof(void *)));
    ck_hp_register(&domain->ck, &record->ck, (void **)&record->slots[degree]);
    record->next_in_domain = atomic_exchange(&domain->records, record);
    return record;
}

static void add_record(struct domain *domain, struct thread *thread)
{
    struct record *record = (struct record *)ck_hp_recycle(&domain->ck);
    if (!record)
        record = new_record(domain);
    struct record **place = thread->first ? &thread->first->next_in_thread : &thread->first;
    record->next_in_thread = *place;
    *place = record;
    unsigned i = domain->ck.degree;
    do {
        i--;
        record->slots[i] = (struct slot){record, i, thread->free_slots};
        thread->free_slots = &record->slots[i];
    } while (i > 0);
}

static void *attach(void *instance)
{
    struct domain *domain = instance;
    struct thread *thread = domain->host->allocate(domain->host, sizeof *thread);
    *thread = (struct thread){0};
    add_record(domain, thread);
    return thread;
}

/*
 * Unregistering forgets a record's pending objects, and ck_hp_purge() would wait for readers. So
 * a record that has some stays registered until the domain goes.
 */
static void detach(void *instance, void *attached)
{
    struct domain *domain = instance;
    struct thread *thread = attached;
    ck_hp_reclaim(&thread->first->ck);
    for (struct record *record = thread->first, *next; record; record = next) {
        next = record->next_in_thread;
        if (record->ck.n_pending == 0)
            ck_hp_unregister(&record->ck);
    }
    domain->host->release(domain->host, thread);
}

/* ---- Holders ---- */

static bool make_holder(void *domain, void *attached, void *storage)
{
    struct thread *thread = attached;
    struct holder *holder = storage;
    if (!thread->free_slots)
        add_record(domain, thread);
    holder->slot = thread->free_slots;
    thread->free_slots = holder->slot->next_free;
    return true;
}

static void reset_protection(void *domain, void *storage, void *object)
{
    const struct holder *holder = storage;
    (void)domain;
    ck_pr_fence_release();
    ck_hp_set(&holder->slot->record->ck, holder->slot->index, object);
}

static void destroy_holder(void *domain, void *attached, void *storage)
{
    struct thread *thread = attached;
    struct holder *holder = storage;
    reset_protection(domain, holder, NULL);
    holder->slot->next_free = thread->free_slots;
    thread->free_slots = holder->slot;
    holder->slot = NULL;
}

static void *protect(void *domain, void *storage, gcvet_link *link)
{
    const struct slot *slot = ((const struct holder *)storage)->slot;
    (void)domain;
    void *object = NULL;
    do {
        object = atomic_load_explicit(&link->pointer, memory_order_relaxed);
        ck_hp_set_fence(&slot->record->ck, slot->index, object);
    } while (atomic_load_explicit(&link->pointer, memory_order_acquire) != object);
    return object;
}

/* ---- Reclaiming ---- */

static void delete_object(void *object)
{
    const struct header *header = object;
    header->host->reclaim(header->host, object);
}

static void retire(void *instance, void *attached, void *object)
{
    const struct domain *domain = instance;
    const struct thread *thread = attached;
    struct header *header = object;
    header->host = domain->host;
    ck_hp_free(&thread->first->ck, &header->ck, object, object);
}

static void clean_up(void *domain, void *attached)
{
    const struct thread *thread = attached;
    (void)domain;
    ck_hp_reclaim(&thread->first->ck);
}

/* A record scans whenever it is at the threshold, and keeps at most one object for each hazard. */
static uint64_t bound(void *instance, const struct gcvet_usage *usage)
{
    const struct domain *domain = instance;
    return usage->threads * (domain->ck.threshold + usage->holders + 1);
}

/* ---- Domains ---- */

static void *create(struct gcvet_reclaim_host *host)
{
    gcvet_atomics_attach(host->threads);
    struct domain *domain = host->allocate(host, sizeof *domain);
    domain->host = host;
    atomic_init(&domain->records, NULL);
    ck_hp_init(&domain->ck, (unsigned)host->options[OPTION_DEGREE],
               (unsigned)host->options[OPTION_THRESHOLD], delete_object);
    return domain;
}

static void destroy(void *instance)
{
    struct domain *domain = instance;
    struct record *records = atomic_load(&domain->records);
    for (struct record *record = records; record; record = record->next_in_domain)
        ck_hp_purge(&record->ck);
    for (struct record *record = records, *next; record; record = next) {
        next = record->next_in_domain;
        domain->host->release(domain->host, record);
    }
    domain->host->release(domain->host, domain);
}

static void abandon(void *domain)
{
    (void)domain; /* all its memory is the host's */
}

static const struct gcvet_reclaimer reclaimer = {
    GCVET_RECLAIMER_HEADER,
    .promises = GCVET_HAS_DOMAINS | GCVET_CLEANS_UP_OWN,
    .create = create,
    .destroy = destroy,
    .retire = retire,
    .attach = attach,
    .detach = detach,
    .make_holder = make_holder,
    .destroy_holder = destroy_holder,
    .protect = protect,
    .reset_protection = reset_protection,
    .clean_up = clean_up,
    .bound = bound,
    .abandon = abandon,
};

static const struct gcvet_option options[] = {
    {"threshold", "the retired objects at which a thread scans", "128", "1 1 2 8 128", NULL, 1,
     1 << 20},
    {"degree", "hazard pointers in each record", "8", "1 2 8 64", NULL, 1, 1 << 16},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER, .name = "ck-hp",         .summary = "Concurrency Kit's hazard pointers",
    .options = options,     .reclaimer = &reclaimer,
};
