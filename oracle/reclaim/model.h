/*
 * What gcvet knows of a reclamation scheme's objects, holders and threads.
 *
 * A call into the scheme takes effect at some unknown point inside it, so the model keeps two
 * bounds. An object is *protected* from the return of the call that protects it until the start
 * of the call that ends that; it must not be reclaimed then. It is *marked* from the start of the
 * one until the return of the other; only an object that is not marked can count as leaked.
 *
 * The model is read and changed only between model_enter() and model_leave(), and the scheme is
 * never called there.
 */
#ifndef ORACLE_RECLAIM_MODEL_H
#define ORACLE_RECLAIM_MODEL_H

#include "oracle/reclaim/reclaim.h"

#include <gcvet/reclaimer.h>

#include <pthread.h>

/* When something happened. A `time` of 0 means that it has not. */
struct moment {
    uint64_t time;
    uint32_t line;
    int32_t thread; /* -1 for one that is not the trace's */
};

enum object_state {
    OBJECT_UNUSED,
    OBJECT_LIVE,
    OBJECT_RETIRED,
    OBJECT_RECLAIMED
};

/* What a reader finds in an object. */
struct contents {
    uint32_t id; /* 0 once reclaimed */
    uint32_t key;
};

/* A cell of memory. It is reused soon after it is reclaimed, as a real allocator's would be. */
struct reclaimable {
    _Alignas(GCVET_HEADER_BYTES) unsigned char header[GCVET_HEADER_BYTES];
    gcvet_link next;
    struct contents contents;

    /* The model of the object that is in the cell, or was last: */
    struct life {
        enum object_state state;
        uint32_t id;
        struct domain *domain;
        uint32_t chain; /* its deleter retires another object, whose chain is one less */
        bool from_deleter;
        struct moment retired, reclaimed;
        uint64_t retire_returned;
        uint64_t retirer; /* the serial number of an attachment */
        uint32_t protectors;
        const struct root *root; /* where it was published */
        uint64_t replaced;
    } life;

    /* These name an address, so they can outlast the object. */
    uint32_t links; /* that may point here; kept only if the scheme counts links */
    uint64_t unlinked;
    uint32_t marks[MAX_DOMAINS];
    uint64_t unmarked[MAX_DOMAINS];
    struct reclaimable *next_free;
};

/* A link from outside the objects. */
struct root {
    gcvet_link link;
    uint64_t filled; /* when its structure last stopped being empty; 0 while it is */
};

struct domain {
    struct gcvet_reclaim_host host;
    struct reclaim_session *session;
    uint32_t index;
    void *instance;
    struct root roots[MAX_LINKS];

    struct gcvet_usage usage;
    uint64_t holders;
    uint64_t loose;       /* objects that count against the scheme's bound */
    uint64_t known_bound; /* the last that it gave */
    uint64_t held_bytes;  /* from `host.allocate` */
    uint64_t open_sections;
    uint64_t section_closed;
};

struct holder {
    void *storage[GCVET_HOLDER_BYTES / sizeof(void *)];
    struct claim {
        struct domain *domain; /* NULL while the holder is empty */
        struct reclaimable *marks;
        struct reclaimable *protects;
        struct moment since;
    } claim;
};

struct holder_block {
    struct holder *holders;
    size_t count;
};

/* One thread's use of one domain. */
struct attachment {
    uint64_t serial; /* 0 until attached */
    void *thread;
    uint64_t depth;         /* of sections, with those around holders */
    uint64_t entered_depth; /* of sections from `enter` events */
    struct moment entered;  /* the outermost, while it is surely open */
};

/* A compare-and-swap that changes what a structure holds. */
struct change {
    gcvet_link *link;
    struct reclaimable *expected, *desired;
    /* Updates the sequential model at the moment that the link changes. */
    void (*effect)(struct reclaim_session *session, struct change *change);
    uint32_t value; /* for `effect` to read or write */
    bool armed, done;
};

/* A thread of the trace. */
struct actor {
    struct reclaim_session *session;
    uint32_t index;
    struct gcvet_thread *thread;
    enum thread_state state;
    struct event event;
    uint64_t began; /* when the event did */

    struct attachment attachments[MAX_DOMAINS];
    struct holder holders[MAX_HOLDERS];
    struct holder scratch[2]; /* for the length of one event */
    ARRAY(struct holder_block) blocks;
    size_t block_holders;
    gcvet_link private_link;

    uint64_t protecting; /* since when it has been in a call that protects, or 0 */
    struct change *change;
    bool has_turn;
    bool in_deleter;
    struct reclaimable *dying; /* reclaimed from inside a deleter, which will finish with them */
};

/* The concurrent structures, all in the first domain, each beside its sequential model. */
struct structures {
    struct root top;
    ARRAY(uint32_t) stack;

    struct root head, tail;
    ARRAY(uint32_t) queue;
    size_t dequeued;

    struct root first;
    atomic_bool has_writer;
    bool present[MAX_KEYS];
    uint64_t toggled[MAX_KEYS];
};

enum {
    FIRST_CHUNK_OBJECTS = 16,
    MAX_CHUNKS = 15 /* each twice the size of the last */
};

struct reclaim_session {
    const struct run *run;
    struct gcvet_reclaimer scheme;
    feature_set features;
    struct scheduler *scheduler;
    bool real;   /* threads run at once */
    bool shared; /* so the locks are needed, or the scheme has threads that gcvet cannot see */
    pthread_mutex_t lock;
    pthread_mutex_t turn; /* real threads take it around a change, before `lock` */
    bool failed, announced;
    struct finding later_finding; /* nobody reads it */

    uint64_t time;
    uint32_t last_id;
    uint32_t busy_actors;
    bool actors_overlapped; /* two have had threads at once */
    atomic_bool go;
    uint32_t domain_count;
    struct domain domains[MAX_DOMAINS];
    struct actor *actors[MAX_TRACE_THREADS];
    struct structures structures;

    struct reclaimable *chunks[MAX_CHUNKS];
    size_t cell_count;
    struct reclaimable *free_cells;

    struct block *blocks; /* what the scheme has allocated */
    uint64_t requests_until_refusal, refusals;
    uint64_t refused_count; /* so far */
};

static inline bool promises(const struct reclaim_session *session, uint64_t promise)
{
    return (session->scheme.promises & promise) != 0;
}

/* Sections alone protect, and a holder is no more than a local variable. */
static inline bool only_sections(const struct reclaim_session *session)
{
    return !session->scheme.protect && !session->scheme.try_protect;
}

/* ---- host.c ---- */

void model_enter(struct reclaim_session *session);
/* After a finding, it announces that and stops the calling thread, if it is one of gcvet's. */
void model_leave(struct reclaim_session *session);
void turn_take(struct actor *actor);
void turn_give(struct actor *actor);
struct moment model_now(struct reclaim_session *session);

void host_init(struct domain *domain);
/* Whether a word of the scheme's memory is as `host->allocate` left it. Call it inside the model.
 */
bool host_left_junk(const struct reclaim_session *session, const volatile void *word);
/* Frees what the scheme did not, and returns how many blocks that was. */
size_t host_free_blocks(struct reclaim_session *session);

/* ---- objects.c ---- */

/* Returns NULL if there are too many. */
struct reclaimable *object_new(struct domain *domain, uint32_t key, uint32_t chain);
/* `actor` is NULL in a deleter, and is otherwise attached to the object's domain. */
void object_retire(struct reclaimable *object, const struct actor *actor);
void object_reclaim(struct gcvet_reclaim_host *host, void *address);
struct contents object_read(struct reclaim_session *session, const struct reclaimable *object);

/* These are called inside the model. */
struct reclaimable *cell_at(const struct reclaim_session *session, size_t index);
/* NULL if the address is in no cell. */
struct reclaimable *cell_around(const struct reclaim_session *session, uintptr_t address);
/* Reports a finding, and returns NULL, if the scheme made the address up. */
struct reclaimable *object_at(struct reclaim_session *session, void *address,
                              const char *operation);
void object_mark(struct reclaimable *object, const struct domain *domain, int change);
void object_link(struct reclaimable *object, int change);

/* ---- links.c ---- */

struct reclaimable *link_peek(const struct reclaim_session *session, gcvet_link *link);
/* A step. */
struct reclaimable *link_load(const struct reclaim_session *session, gcvet_link *link);
bool link_swap(struct domain *domain, gcvet_link *link, struct reclaimable *expected,
               struct reclaimable *desired);
/* For a link that no other thread changes. */
void link_store(struct domain *domain, gcvet_link *link, struct reclaimable *desired);
bool link_change(struct actor *actor, struct domain *domain, struct change *change);
/* The driver calls these inside the model, before and after it lets the actor run. */
void change_arm(struct actor *actor);
void change_settle(struct actor *actor);

/* ---- holders.c; those that return bool fail if memory is refused ---- */

bool actor_attach(struct actor *actor, struct domain *domain);
void actor_detach(struct actor *actor, struct domain *domain);
bool section_enter(struct actor *actor, struct domain *domain);
void section_leave(struct actor *actor, struct domain *domain);
bool holder_make(struct actor *actor, struct holder *holder, struct domain *domain);
void holder_release(struct actor *actor, struct holder *holder);
void holder_move(struct actor *actor, struct holder *to, struct holder *from);
void holder_swap(struct actor *actor, struct holder *a, struct holder *b);
void holder_reset(struct actor *actor, struct holder *holder, struct reclaimable *object);
/* These only mark: a link in a removed object can point to a reclaimed one. */
struct reclaimable *holder_load(struct actor *actor, struct holder *holder, gcvet_link *link);
bool holder_try_load(struct actor *actor, struct holder *holder, struct reclaimable **object,
                     gcvet_link *link);
/* The marked object had not been retired when it was loaded, so it is protected. */
void holder_confirm(struct actor *actor, struct holder *holder);
/* Both at once, for a link that never points to a retired object. */
struct reclaimable *holder_protect(struct actor *actor, struct holder *holder, gcvet_link *link);

/* ---- workloads.c; each returns why it was skipped, or NULL ---- */

extern const char memory_refused[], too_many_objects[];

const char *block_replace(struct actor *actor, struct domain *domain, struct root *root,
                          bool with_new, uint32_t chain);
void block_check(struct actor *actor, const struct root *root, const struct reclaimable *object);
const char *workload_push(struct actor *actor);
const char *workload_pop(struct actor *actor);
/* Call it before the queue is first used, while no other thread can be using it. */
void queue_prepare(struct reclaim_session *session);
const char *workload_enqueue(struct actor *actor);
const char *workload_dequeue(struct actor *actor);
const char *workload_update(struct actor *actor, uint32_t key, bool present);
const char *workload_contains(struct actor *actor, uint32_t key);
/* Empties every structure, checking it against its model, once no other thread is left. */
void structures_dismantle(struct actor *actor);

/* ---- actions.c ---- */

bool is_action(uint32_t op);
/* Performs `actor->event` on the actor's thread. OP_END takes the structures and domains down. */
void actor_perform(struct actor *actor);

/* ---- safety.c and progress.c ---- */

/* These are called inside the model. */
struct finding *model_report(struct reclaim_session *session, enum rule rule, const char *cause,
                             const char *format, ...) PRINTF_LIKE(4, 5);
void note_history(struct finding *finding, const struct reclaimable *object);
bool check_reclaim(struct domain *domain, const struct reclaimable *object);
void check_protected(struct actor *actor, const struct reclaimable *object);
void check_header(struct reclaim_session *session, const struct reclaimable *object);
void check_expectation(struct reclaim_session *session, const struct event *event);
void check_nothing_left(struct reclaim_session *session);

/* These are not. */
/* A watcher for the scheduler, whose context is the session. */
void check_access(void *context, const struct gcvet_access *access);
void checked_clean_up(struct actor *actor, struct domain *domain);
void check_bound(struct domain *domain);
void check_memory_bound(struct domain *domain);

enum {
    HEADER_POISON = 0xdb
};

#endif
