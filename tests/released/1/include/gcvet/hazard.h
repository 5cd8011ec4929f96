/*
 * Hazard pointers (Michael, 2004), with the interface of WG21's P1121R3 in C. The library needs
 * nothing else from gcvet: link with gcvet_hazard.
 *
 *     struct gcvet_hazard holder;                        a reader
 *     if (!gcvet_hazard_make(&holder, NULL))
 *         return out_of_memory();
 *     use(gcvet_hazard_protect(&holder, &current));
 *     gcvet_hazard_destroy(&holder);
 *
 *     struct block *old = atomic_exchange(&current, new);        a writer
 *     gcvet_hazard_retire(NULL, &old->retired, old, free);
 *
 * A NULL domain means the default one. Threads need not register, and may end at any time. All
 * but clean-up is lock-free, as far as the allocator and the deleters are.
 */
#ifndef GCVET_HAZARD_H
#define GCVET_HAZARD_H

#include <gcvet/atomic.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Threads may call these at the same time. `allocate` may return NULL. */
struct gcvet_hazard_allocator {
    void *(*allocate)(void *context, size_t bytes, size_t alignment);
    void (*release)(void *context, void *block, size_t bytes, size_t alignment);
    void *context;
};

/* An object's place on a list of retired objects. Embed it anywhere; its fields are private. */
struct gcvet_hazard_retired {
    struct gcvet_hazard_retired *next;
    void *object;
    void (*deleter)(void *object);
};

/* The fields are private. */
struct gcvet_hazard_domain {
    uintptr_t serial;
    size_t threshold;
    struct gcvet_hazard_allocator allocator;
    GCVET_ATOMIC(struct gcvet_hazard_record *) records;
    GCVET_ATOMIC(size_t) record_count;
    GCVET_ATOMIC(struct gcvet_hazard_batch *) batches;
    uintptr_t reserved[8]; /* also keeps what readers use apart from what writers change */
    GCVET_ATOMIC(struct gcvet_hazard_retired *) retired;
    GCVET_ATOMIC(size_t) retired_count;
    GCVET_ATOMIC(size_t) busy_threads;
};

/* One hazard pointer. The fields are private. */
struct gcvet_hazard_record {
    GCVET_ATOMIC(const void *) pointer;
    GCVET_ATOMIC(bool) owned;
    struct gcvet_hazard_domain *domain;
    struct gcvet_hazard_record *next;
};

/* A holder, which owns a hazard pointer or is empty. All zeros is empty. */
struct gcvet_hazard {
    struct gcvet_hazard_record *record;
};

/* ---- Domains ---- */

/*
 * `allocator` is copied; NULL means malloc. A scan waits for at least `threshold` retired
 * objects; 0 means the default of 128.
 */
void gcvet_hazard_domain_init(struct gcvet_hazard_domain *domain,
                              const struct gcvet_hazard_allocator *allocator, size_t threshold);

/* Reclaims all that is still retired. No holder may remain, and no other thread may be using it. */
void gcvet_hazard_domain_destroy(struct gcvet_hazard_domain *domain);

/* It is never destroyed. */
struct gcvet_hazard_domain *gcvet_hazard_default_domain(void);

/*
 * Has `deleter(object)` called, by any thread, once no hazard pointer has protected the object
 * since before now. `retired` must last until then. A deleter may retire other objects.
 */
void gcvet_hazard_retire(struct gcvet_hazard_domain *domain, struct gcvet_hazard_retired *retired,
                         void *object, void (*deleter)(void *object));

/*
 * On return, the deleter has finished for every object that was retired and unprotected before
 * the call. It waits for scans on other threads, so the domain's own deleters must not call it.
 */
void gcvet_hazard_clean_up(struct gcvet_hazard_domain *domain);

/*
 * The most objects that can wait unprotected, once so many threads have retired or cleaned up.
 * Those that deleters retire come on top, until the scan that ran the deleters ends.
 */
size_t gcvet_hazard_bound(struct gcvet_hazard_domain *domain, size_t threads);

/* ---- Holders ---- */

/* Initialises a holder. Returns false, and leaves it empty, if the allocator refuses. */
bool gcvet_hazard_make(struct gcvet_hazard *holder, struct gcvet_hazard_domain *domain);

/* Ends any protection, and leaves the holder empty. */
void gcvet_hazard_destroy(struct gcvet_hazard *holder);

static inline bool gcvet_hazard_empty(const struct gcvet_hazard *holder)
{
    return !holder->record;
}

/* No protection begins or ends. */
static inline void gcvet_hazard_swap(struct gcvet_hazard *a, struct gcvet_hazard *b)
{
    const struct gcvet_hazard held = *a;
    *a = *b;
    *b = held;
}

/* Destroys what `to` owned, and leaves `from` empty, unless they are the same holder. */
static inline void gcvet_hazard_move(struct gcvet_hazard *to, struct gcvet_hazard *from)
{
    if (to != from) {
        gcvet_hazard_destroy(to);
        gcvet_hazard_swap(to, from);
    }
}

/* ---- Protection; the holder must not be empty ---- */

/* Protects nothing for NULL. Otherwise this must happen before the object is retired. */
static inline void gcvet_hazard_reset_protection(struct gcvet_hazard *holder, const void *object)
{
    /* Release: uses of the last object come before a scan that reads this and reclaims it. */
    atomic_store_explicit(&holder->record->pointer, object, memory_order_release);
}

/* Protects `*object` if `source` still has it. Otherwise protects nothing and updates `*object`. */
static inline bool gcvet_hazard_try_protect(struct gcvet_hazard *holder, void **object,
                                            GCVET_ATOMIC(void *) const *source)
{
    /*
     * Both are sequentially consistent, and pair with the fence in a scan: either the scan sees
     * this hazard, or this load sees that the object was removed.
     */
    const void *const old = *object;
    atomic_store_explicit(&holder->record->pointer, old, memory_order_seq_cst);
    *object = atomic_load_explicit(source, memory_order_seq_cst);
    if (*object == old)
        return true;
    gcvet_hazard_reset_protection(holder, NULL);
    return false;
}

/* Returns the object in `source`, which is safe to use until the holder protects another. */
static inline void *gcvet_hazard_protect(struct gcvet_hazard *holder,
                                         GCVET_ATOMIC(void *) const *source)
{
    void *object = atomic_load_explicit(source, memory_order_relaxed);
    while (!gcvet_hazard_try_protect(holder, &object, source))
        continue;
    return object;
}

#ifdef __cplusplus
}
#endif

#endif
