/*
 * Hazard pointers (Michael, 2004).
 *
 * A reader announces the object that it is about to use in a record of its own. A retired object
 * goes into its thread's batch, and a full batch onto the domain's list. When there are twice as
 * many objects as records, a scan takes them, reads every record, and reclaims the objects
 * that none names. That is at least half, so the cost per object is constant.
 *
 * Records and batches stay in their lists until the domain is destroyed.
 * `retired_count` is never less than the length of the domain's list.
 * An object that is in neither a batch nor that list is with a thread counted in `busy_threads`.
 */
#include <gcvet/hazard.h>

#include <stdlib.h>
#include <string.h>

enum {
    CACHE_LINE_BYTES = 64,
    DEFAULT_THRESHOLD = 128,
    BATCH_SLOTS = 128,
    STACK_SET_SLOTS = 256
};

typedef struct gcvet_hazard_domain domain_t;
typedef struct gcvet_hazard_record record_t;
typedef struct gcvet_hazard_retired retired_t;
typedef struct gcvet_hazard_batch batch_t;

/*
 * A ring that its owner fills without a read-modify-write, and that any thread can empty. Each
 * object in it links to the one before, so it is a list already.
 */
struct gcvet_hazard_batch {
    const struct thread *owner;
    batch_t *next;
    atomic_size_t head, tail;
    _Atomic(retired_t *) slots[BATCH_SLOTS];
};

/* A scan in progress on this thread, further up the stack. */
struct scan {
    const domain_t *domain;
    bool wanted_again;
    struct scan *outer;
};

struct thread {
    struct scan *scans;
    /* A cache for the domain with this serial number. Its address could be a later domain's. */
    uintptr_t serial;
    batch_t *batch;
    record_t *record;
};

struct list {
    retired_t *first, *last;
    size_t count;
};

static _Thread_local struct thread this_thread;
static domain_t default_domain = {.serial = 1, .threshold = DEFAULT_THRESHOLD};
static atomic_uintptr_t next_serial = 2;

/* ---- Helpers ---- */

static domain_t *or_default(domain_t *domain)
{
    return domain ? domain : &default_domain;
}

static size_t whole_lines(size_t bytes)
{
    return (bytes + CACHE_LINE_BYTES - 1) / CACHE_LINE_BYTES * CACHE_LINE_BYTES;
}

static void *allocate(const domain_t *domain, size_t bytes)
{
    const struct gcvet_hazard_allocator *allocator = &domain->allocator;
    if (!allocator->allocate)
        return aligned_alloc(CACHE_LINE_BYTES, whole_lines(bytes));
    return allocator->allocate(allocator->context, whole_lines(bytes), CACHE_LINE_BYTES);
}

static void release(const domain_t *domain, void *block, size_t bytes)
{
    const struct gcvet_hazard_allocator *allocator = &domain->allocator;
    if (!allocator->allocate)
        free(block);
    else
        allocator->release(allocator->context, block, whole_lines(bytes), CACHE_LINE_BYTES);
}

static struct thread *thread_in(const domain_t *domain)
{
    struct thread *thread = &GCVET_PER_THREAD(this_thread);
    if (thread->serial != domain->serial)
        *thread = (struct thread){thread->scans, domain->serial, NULL, NULL};
    return thread;
}

static void list_add(struct list *list, retired_t *retired)
{
    if (list->count++ == 0)
        list->last = retired;
    retired->next = list->first;
    list->first = retired;
}

/* ---- Records ---- */

/* Acquire pairs with the release in gcvet_hazard_destroy(). */
static record_t *claim_between(record_t *record, const record_t *end)
{
    for (; record != end; record = record->next) {
        if (!atomic_load_explicit(&record->owned, memory_order_relaxed) &&
            !atomic_exchange_explicit(&record->owned, true, memory_order_acquire))
            return record;
    }
    return NULL;
}

static record_t *add_record(domain_t *domain, bool owned)
{
    record_t *record = allocate(domain, sizeof *record);
    if (!record)
        return NULL;
    atomic_init(&record->pointer, NULL);
    atomic_init(&record->owned, owned);
    record->domain = domain;
    atomic_fetch_add_explicit(&domain->record_count, 1, memory_order_relaxed);
    /* Sequentially consistent, so that a scan that must see the hazard sees its record. */
    record->next = atomic_load_explicit(&domain->records, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&domain->records, &record->next, record))
        continue;
    return record;
}

/* Adds a quarter more, which pays for the search that found none free. */
static record_t *grow(domain_t *domain)
{
    size_t spare = atomic_load_explicit(&domain->record_count, memory_order_relaxed) / 4;
    record_t *record = add_record(domain, true);
    while (record && spare-- > 0 && add_record(domain, false))
        continue;
    return record;
}

bool gcvet_hazard_make(struct gcvet_hazard *holder, domain_t *domain)
{
    domain = or_default(domain);
    struct thread *thread = thread_in(domain);
    record_t *record = claim_between(thread->record, NULL);
    if (!record)
        record = claim_between(atomic_load(&domain->records), thread->record);
    if (!record)
        record = grow(domain);
    holder->record = thread->record = record;
    return record != NULL;
}

void gcvet_hazard_destroy(struct gcvet_hazard *holder)
{
    record_t *record = holder->record;
    if (!record)
        return;
    thread_in(record->domain)->record = record;
    gcvet_hazard_reset_protection(holder, NULL);
    atomic_store_explicit(&record->owned, false, memory_order_release);
    holder->record = NULL;
}

/* ---- The set of hazards that a scan has read ---- */

struct set {
    const void **slots; /* open addressing, at most half full */
    size_t slot_count;  /* a power of two */
};

/* Large enough for every hazard, unless memory is refused. */
static struct set set_open(domain_t *domain, const void *on_stack[STACK_SET_SLOTS])
{
    const size_t records = atomic_load_explicit(&domain->record_count, memory_order_relaxed);
    struct set set = {on_stack, 32};
    while (set.slot_count < 4 * records)
        set.slot_count *= 2;
    if (set.slot_count > STACK_SET_SLOTS)
        set.slots = allocate(domain, set.slot_count * sizeof *set.slots);
    return set.slots ? set : (struct set){on_stack, STACK_SET_SLOTS};
}

static const void **set_slot(const struct set *set, const void *object)
{
    size_t index = (size_t)((uintptr_t)object * UINT64_C(0x9e3779b97f4a7c15) >> 32);
    for (;; index++) {
        const void **slot = &set->slots[index & (set->slot_count - 1)];
        if (!*slot || *slot == object)
            return slot;
    }
}

/* Refills the set from `record` on. Returns the first record that there was no room for. */
static record_t *read_hazards(const struct set *set, record_t *record)
{
    memset(set->slots, 0, set->slot_count * sizeof *set->slots);
    for (size_t room = set->slot_count / 2; record && room > 0; record = record->next) {
        /* Acquire pairs with the store that ended the record's last protection. */
        const void *hazard = atomic_load_explicit(&record->pointer, memory_order_acquire);
        if (hazard) {
            *set_slot(set, hazard) = hazard;
            room--;
        }
    }
    return record;
}

/* ---- Scanning ---- */

/* Moves the objects that are in the set to `kept`, and returns the others. */
static retired_t *sift(retired_t *retired, const struct set *set, struct list *kept)
{
    struct list others = {0};
    for (retired_t *next; retired; retired = next) {
        next = retired->next;
        list_add(*set_slot(set, retired->object) ? kept : &others, retired);
    }
    return others.first;
}

/* Returns the objects that are protected. */
static struct list reclaim_unprotected(domain_t *domain, retired_t *retired)
{
    const void *on_stack[STACK_SET_SLOTS];
    const struct set set = set_open(domain, on_stack);
    struct list kept = {0};
    /* With too little memory for all the hazards at once, this takes several rounds. */
    record_t *record = atomic_load_explicit(&domain->records, memory_order_acquire);
    while ((record = read_hazards(&set, record)))
        retired = sift(retired, &set, &kept);

    for (retired_t *next; retired; retired = next) {
        next = retired->next;
        if (*set_slot(&set, retired->object))
            list_add(&kept, retired);
        else
            retired->deleter(retired->object);
    }
    if (set.slots != on_stack)
        release(domain, set.slots, set.slot_count * sizeof *set.slots);
    return kept;
}

static void put_on_list(domain_t *domain, struct list list)
{
    if (list.count == 0)
        return;
    atomic_fetch_add(&domain->retired_count, list.count);
    list.last->next = atomic_load_explicit(&domain->retired, memory_order_relaxed);
    while (!atomic_compare_exchange_weak(&domain->retired, &list.last->next, list.first))
        continue;
}

/* Returns `own`, followed by all that was on the domain's list. */
static retired_t *take_list(domain_t *domain, struct list own)
{
    retired_t *taken =
        atomic_load(&domain->retired) ? atomic_exchange(&domain->retired, NULL) : NULL;
    size_t count = 0;
    for (const retired_t *retired = taken; retired; retired = retired->next)
        count++;
    if (count > 0)
        atomic_fetch_sub(&domain->retired_count, count);
    if (own.count == 0)
        return taken;
    own.last->next = taken;
    return own.first;
}

static void scan_once(domain_t *domain, struct list own)
{
    /* The list first: a hazard on an object that was retired later could be missed. */
    retired_t *retired = take_list(domain, own);
    atomic_thread_fence(memory_order_seq_cst); /* see gcvet_hazard_try_protect() */
    if (retired)
        put_on_list(domain, reclaim_unprotected(domain, retired));
}

/* A deleter that retires leaves the scanning to its caller, so that the stack does not grow. */
static void scan(domain_t *domain, struct list own)
{
    struct thread *thread = &GCVET_PER_THREAD(this_thread);
    for (struct scan *outer = thread->scans; outer; outer = outer->outer) {
        if (outer->domain == domain) {
            put_on_list(domain, own);
            outer->wanted_again = true;
            return;
        }
    }
    struct scan current = {domain, true, thread->scans};
    thread->scans = &current;
    for (; current.wanted_again; own = (struct list){0}) {
        current.wanted_again = false;
        scan_once(domain, own);
    }
    thread->scans = current.outer;
}

static size_t scan_threshold(domain_t *domain)
{
    const size_t twice = 2 * atomic_load_explicit(&domain->record_count, memory_order_relaxed);
    return twice > domain->threshold ? twice : domain->threshold;
}

/* ---- Batches ---- */

static size_t batch_size(const domain_t *domain)
{
    return domain->threshold < BATCH_SLOTS ? domain->threshold : BATCH_SLOTS;
}

/*
 * A thread is known by the address of its thread-local state. A later thread that gets the same
 * address inherits the batch, with whatever is in it.
 */
static batch_t *find_batch(domain_t *domain, const struct thread *thread)
{
    batch_t *batch = atomic_load(&domain->batches);
    while (batch && batch->owner != thread)
        batch = batch->next;
    if (batch || !(batch = allocate(domain, sizeof *batch)))
        return batch;
    batch->owner = thread;
    atomic_init(&batch->head, 0);
    atomic_init(&batch->tail, 0);
    for (size_t i = 0; i < BATCH_SLOTS; i++)
        atomic_init(&batch->slots[i], NULL);
    batch->next = atomic_load(&domain->batches);
    while (!atomic_compare_exchange_weak(&domain->batches, &batch->next, batch))
        continue;
    return batch;
}

static _Atomic(retired_t *) *slot_at(batch_t *batch, size_t position)
{
    return &batch->slots[position % BATCH_SLOTS];
}

/* Returns how many objects the batch has now. Only its owner calls this. */
static inline size_t batch_add(batch_t *batch, retired_t *retired)
{
    const size_t tail = atomic_load_explicit(&batch->tail, memory_order_acquire);
    retired->next = atomic_load_explicit(slot_at(batch, tail - 1), memory_order_relaxed);
    atomic_store_explicit(slot_at(batch, tail), retired, memory_order_relaxed);
    /* Release pairs with the load in batch_take(), and acquire with its compare-and-swap. */
    atomic_store_explicit(&batch->tail, tail + 1, memory_order_release);
    return tail + 1 - atomic_load_explicit(&batch->head, memory_order_acquire);
}

static struct list batch_take(batch_t *batch)
{
    struct list list;
    size_t head = atomic_load(&batch->head);
    do {
        /* The slots are read first, because moving the head lets the owner refill them. */
        const size_t tail = atomic_load_explicit(&batch->tail, memory_order_acquire);
        list.first = atomic_load_explicit(slot_at(batch, tail - 1), memory_order_relaxed);
        list.last = atomic_load_explicit(slot_at(batch, head), memory_order_relaxed);
        list.count = tail - head;
    } while (!atomic_compare_exchange_weak(&batch->head, &head, head + list.count));
    return list;
}

/* Passes on the objects in the batch, or if there is none the one object. */
static void hand_over(domain_t *domain, batch_t *batch, retired_t *alone)
{
    atomic_fetch_add(&domain->busy_threads, 1);
    const struct list own = batch ? batch_take(batch) : (struct list){alone, alone, 1};
    if (own.count + atomic_load(&domain->retired_count) >= scan_threshold(domain))
        scan(domain, own);
    else
        put_on_list(domain, own);
    atomic_fetch_sub(&domain->busy_threads, 1);
}

/* Not inlined, so that the usual path need save no registers. */
__attribute__((noinline)) static void retire_slowly(domain_t *domain, retired_t *retired)
{
    struct thread *thread = thread_in(domain);
    batch_t *batch = thread->batch = find_batch(domain, thread);
    if (!batch || batch_add(batch, retired) >= batch_size(domain))
        hand_over(domain, batch, retired);
}

void gcvet_hazard_retire(domain_t *domain, retired_t *retired, void *object,
                         void (*deleter)(void *object))
{
    domain = or_default(domain);
    retired->object = object;
    retired->deleter = deleter;
    const struct thread *thread = &GCVET_PER_THREAD(this_thread);
    if (thread->serial != domain->serial || !thread->batch)
        retire_slowly(domain, retired);
    else if (batch_add(thread->batch, retired) >= batch_size(domain))
        hand_over(domain, thread->batch, NULL);
}

/* ---- Domains ---- */

static void wait_until_none_is_busy(domain_t *domain)
{
    while (atomic_load(&domain->busy_threads) > 0)
        gcvet_yield();
}

void gcvet_hazard_clean_up(domain_t *domain)
{
    domain = or_default(domain);
    for (batch_t *batch = atomic_load(&domain->batches); batch; batch = batch->next)
        hand_over(domain, batch, NULL);

    /* An earlier scan may be about to put back an object whose protection has since ended. */
    wait_until_none_is_busy(domain);
    atomic_fetch_add(&domain->busy_threads, 1);
    scan(domain, (struct list){0});
    atomic_fetch_sub(&domain->busy_threads, 1);
    /* A later one may have taken the list first. */
    wait_until_none_is_busy(domain);
}

size_t gcvet_hazard_bound(domain_t *domain, size_t threads)
{
    /*
     * Past the threshold, each thread can add one batch to the list, or put back one object for
     * each record, before the list is taken. Each thread can be holding such a list, and a batch.
     */
    domain = or_default(domain);
    const size_t per_thread = 2 * batch_size(domain) + atomic_load(&domain->record_count);
    return (threads + 1) * (scan_threshold(domain) + threads * per_thread);
}

void gcvet_hazard_domain_init(domain_t *domain, const struct gcvet_hazard_allocator *allocator,
                              size_t threshold)
{
    domain->serial = atomic_fetch_add(&next_serial, 1);
    domain->threshold = threshold > 0 ? threshold : DEFAULT_THRESHOLD;
    domain->allocator = allocator ? *allocator : (struct gcvet_hazard_allocator){0};
    atomic_init(&domain->records, NULL);
    atomic_init(&domain->record_count, 0);
    atomic_init(&domain->batches, NULL);
    atomic_init(&domain->retired, NULL);
    atomic_init(&domain->retired_count, 0);
    atomic_init(&domain->busy_threads, 0);
}

static bool has_retired(domain_t *domain)
{
    for (batch_t *batch = atomic_load(&domain->batches); batch; batch = batch->next) {
        if (atomic_load(&batch->head) != atomic_load(&batch->tail))
            return true;
    }
    return atomic_load(&domain->retired) != NULL;
}

void gcvet_hazard_domain_destroy(domain_t *domain)
{
    while (has_retired(domain)) /* deleters may retire more */
        gcvet_hazard_clean_up(domain);
    for (batch_t *batch = atomic_load(&domain->batches), *next; batch; batch = next) {
        next = batch->next;
        release(domain, batch, sizeof *batch);
    }
    for (record_t *record = atomic_load(&domain->records), *next; record; record = next) {
        next = record->next;
        release(domain, record, sizeof *record);
    }
}

domain_t *gcvet_hazard_default_domain(void)
{
    return &default_domain;
}
