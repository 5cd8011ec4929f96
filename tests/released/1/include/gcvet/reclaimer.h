/*
 * The contract between gcvet and a memory-reclamation scheme: hazard pointers, RCU, epochs or
 * reference counts.
 *
 * An adapter fills in one `struct gcvet_reclaimer` and points the `reclaimer` of its
 * `struct gcvet_collector` at it. `create`, `destroy` and `retire` are required, with at least
 * one way to protect: `try_protect`, `protect`, or `enter` and `leave`.
 *
 * gcvet makes the objects and the links between them. It retires an object once, after taking it
 * out of its structure, and the scheme hands it to `host->reclaim` when no reader can be using it.
 *
 * Later releases only append to these structures and enumerations.
 */
#ifndef GCVET_RECLAIMER_H
#define GCVET_RECLAIMER_H

#include <gcvet/atomic.h>
#include <gcvet/collector.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    /* An `object` starts with this many zeros, aligned to as many, for the scheme to use. */
    GCVET_HEADER_BYTES = 64,
    /* A `holder` is this many bytes, aligned for a pointer. They are zeros until first used. */
    GCVET_HOLDER_BYTES = 32
};

/* A shared pointer to an object, or NULL. */
typedef union gcvet_link {
    GCVET_ATOMIC(void *) pointer;
    GCVET_ATOMIC(uintptr_t) bits; /* with those of `link_mask` */
} gcvet_link;

/* Any thread can call these, whether or not gcvet started it. */
struct gcvet_reclaim_host {
    size_t size; /* of this structure */

    /* The value of each of the collector's `options`, in their order. */
    const uint64_t *options;
    struct gcvet_threads *threads;

    /* The deleter. It may call `compare_exchange`, and `retire` if GCVET_DELETERS_RETIRE. */
    void (*reclaim)(struct gcvet_reclaim_host *host, void *object);

    /*
     * Memory full of junk and aligned to 64 bytes. All must be released by the end of `destroy`.
     * NULL only with GCVET_SURVIVES_REFUSAL, and never during `create`.
     */
    void *(*allocate)(struct gcvet_reclaim_host *host, size_t bytes);
    void (*release)(struct gcvet_reclaim_host *host, void *block);
};

enum {
    /* Instances are domains: protection in one holds back nothing that is retired to another. */
    GCVET_HAS_DOMAINS = 1 << 0,
    /* `clean_up` leaves nothing that was definitely reclaimable when it began. */
    GCVET_CLEANS_UP_ALL = 1 << 1,
    /* The same, for what was retired with the same `thread`. */
    GCVET_CLEANS_UP_OWN = 1 << 2,
    GCVET_DELETERS_RETIRE = 1 << 3,
    /* A link holds its object back, as a holder does. */
    GCVET_COUNTS_LINKS = 1 << 4,
    /* `host->allocate` may fail. */
    GCVET_SURVIVES_REFUSAL = 1 << 5,
    /* It has thread-local state that is not behind GCVET_PER_THREAD. Runs are much slower. */
    GCVET_NEEDS_OS_THREADS = 1 << 6,
    /* It calls the host from threads that it did not start through `host->threads`. */
    GCVET_HAS_HIDDEN_THREADS = 1 << 7,
    /* `make_holder` fails only if `host->allocate` does. */
    GCVET_HOLDERS_UNLIMITED = 1 << 8,
    /* A `retire` from a deleter calls no deleter, so a chain of them needs no more stack. */
    GCVET_DELETERS_DO_NOT_NEST = 1 << 9
};

/* How a domain has been used so far. */
struct gcvet_usage {
    size_t size;
    uint64_t threads; /* that have ever attached */
    uint64_t holders; /* the most at one time */
};

struct gcvet_reclaimer {
    size_t size; /* start the table with GCVET_RECLAIMER_HEADER */
    uint64_t promises;
    /* The bits of a link that the scheme uses; gcvet ignores them. They start as zeros. */
    uintptr_t link_mask;

    /* -- Required -- */

    /* Returns the `domain` that the other operations get, or NULL. `host` outlives it. */
    void *(*create)(struct gcvet_reclaim_host *host);
    /* Reclaims all that is left. By now no holder, section, link or attached thread remains. */
    void (*destroy)(void *domain);
    /* `thread` is NULL when a deleter retires. */
    void (*retire)(void *domain, void *thread, void *object);

    /* -- Threads -- */

    /* Called on each thread before its first use of a domain. Returns `thread`, or NULL to fail. */
    void *(*attach)(void *domain);
    /* The thread has no holders or sections now, but what it retired may be waiting. */
    void (*detach)(void *domain, void *thread);

    /*
     * -- Read-side sections, which nest --
     *
     * gcvet opens one around the life of each holder too. Unless the scheme has `protect` or
     * `try_protect`, a section holds back every object that is retired after it began.
     */

    void (*enter)(void *domain, void *thread);
    void (*leave)(void *domain, void *thread);

    /* -- Holders, each of which protects one object. A holder stays on its thread. -- */

    /* Makes an empty holder usable. Returns false if it cannot. */
    bool (*make_holder)(void *domain, void *thread, void *holder);
    /* Ends its protection and leaves it empty. */
    void (*destroy_holder)(void *domain, void *thread, void *holder);
    /* Returns the link's object, protected in place of the last. gcvet can use `try_protect`. */
    void *(*protect)(void *domain, void *holder, gcvet_link *link);
    /*
     * Protects `*object`, which may have been reclaimed, if the link still has it. Otherwise
     * protects nothing, updates `*object` and returns false. gcvet can use `protect`.
     */
    bool (*try_protect)(void *domain, void *holder, void **object, gcvet_link *link);
    /* Protects an object that this thread has protected already, or nothing for NULL. Needed. */
    void (*reset_protection)(void *domain, void *holder, void *object);

    /* Either holder may be empty, and both may be the same. Without these, gcvet copies bytes. */
    void (*move_holder)(void *to, void *from);
    void (*swap_holders)(void *a, void *b);
    bool (*is_empty)(const void *holder);

    /* -- For schemes that count references -- */

    /* Sets up the header of a new object. Its maker has a reference, which `retire` gives up. */
    void (*adopt)(void *domain, void *object);
    /*
     * Every change to a link, as a strong compare-and-swap that ignores `link_mask`. `desired`
     * differs from `expected`, and is NULL or cannot be reclaimed during the call.
     */
    bool (*compare_exchange)(void *domain, gcvet_link *link, void *expected, void *desired);

    /* -- Reclaiming -- */

    /* Reclaims what it can. It may wait for other threads, with gcvet_yield(). */
    void (*clean_up)(void *domain, void *thread);
    /* The most objects that can be retired and unprotected, yet not reclaimed. */
    uint64_t (*bound)(void *domain, const struct gcvet_usage *usage);
    /*
     * The most bytes from `host->allocate` that the domain keeps between operations. It need not
     * allow for races: it is judged only until two of the trace's threads first exist at once.
     */
    uint64_t (*memory_bound)(void *domain, const struct gcvet_usage *usage);
    /*
     * Frees a domain that may be corrupt, with threads stopped inside it, without calling the
     * host; gcvet frees what came from `host->allocate`. With it, gcvet can go on in the same
     * process after a finding.
     */
    void (*abandon)(void *domain);
};

#define GCVET_RECLAIMER_HEADER .size = sizeof(struct gcvet_reclaimer)

#ifdef __cplusplus
}
#endif

#endif
