/*
 * The contract between gcvet and a collector.
 *
 * An adapter fills in one `struct gcvet_collector`, and a plug-in exports it as `gcvet_plugin`.
 * Six operations are required. Each optional one turns on more events and rules.
 *
 * gcvet plays the mutator. It keeps every object that it uses in a root, and reads the roots
 * again after each operation that may collect. The collector tells gcvet of its work through
 * `struct gcvet_host`, and gcvet then compares the heap with its own model.
 *
 * Later releases only append to these structures and enumerations. `struct gcvet_option` is used in
 * arrays, so it stays as it is.
 */
#ifndef GCVET_COLLECTOR_H
#define GCVET_COLLECTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GCVET_ABI_VERSION 1

/* ---- Values ---- */

/* An object: its address, or a handle (see `open_scope`). Always even, and never zero. */
typedef struct gcvet_ref {
    uintptr_t bits;
} gcvet_ref;

/* What a root or slot holds: nil (zero), an integer (odd), or the bits of a reference. */
typedef struct gcvet_value {
    uintptr_t bits;
} gcvet_value;

/* gcvet's name for an object. The adapter keeps it with the object and gives it back. */
typedef struct gcvet_tag {
    uint64_t bits;
} gcvet_tag;

/* gcvet's name for one registration of a finalizer. Never zero. */
typedef struct gcvet_token {
    uint64_t bits;
} gcvet_token;

typedef struct gcvet_slot {
    uint32_t index;
} gcvet_slot;

typedef struct gcvet_root {
    uint32_t index;
} gcvet_root;

static inline gcvet_value gcvet_nil(void)
{
    const gcvet_value value = {0};
    return value;
}

static inline gcvet_value gcvet_from_integer(intptr_t integer)
{
    const gcvet_value value = {(uintptr_t)integer << 1 | 1};
    return value;
}

static inline gcvet_value gcvet_from_ref(gcvet_ref ref)
{
    const gcvet_value value = {ref.bits};
    return value;
}

static inline bool gcvet_is_nil(gcvet_value value)
{
    return value.bits == 0;
}

static inline bool gcvet_is_integer(gcvet_value value)
{
    return (value.bits & 1) != 0;
}

static inline bool gcvet_is_ref(gcvet_value value)
{
    return value.bits != 0 && (value.bits & 1) == 0;
}

static inline intptr_t gcvet_to_integer(gcvet_value value)
{
    return (intptr_t)(value.bits - 1) / 2;
}

static inline gcvet_ref gcvet_to_ref(gcvet_value value)
{
    const gcvet_ref ref = {value.bits};
    return ref;
}

static inline gcvet_ref gcvet_ref_at(const void *address)
{
    const gcvet_ref ref = {(uintptr_t)address};
    return ref;
}

static inline void *gcvet_address(gcvet_ref ref)
{
    return (void *)ref.bits;
}

/* ---- Objects ---- */

/*
 * Every object has strong slots and payload bytes. All kinds but the first are weak containers,
 * which also hold entries: a weak reference at most one, (target, nil); an ephemeron at most
 * one, (key, value); a table any number. docs/rules.md says when each kind of entry lapses.
 */
enum gcvet_kind {
    GCVET_PLAIN,
    GCVET_WEAK_SHORT,
    GCVET_WEAK_LONG,
    GCVET_WEAK_SOFT,
    GCVET_WEAK_PHANTOM,
    GCVET_EPHEMERON,
    GCVET_TABLE_WEAK_KEYS,
    GCVET_TABLE_WEAK_VALUES,
    GCVET_TABLE_WEAK_BOTH
};

#define GCVET_KIND_BIT(kind) (UINT32_C(1) << (kind))

/* What to allocate. A new object has nil slots and no entries; gcvet fills the payload. */
struct gcvet_shape {
    gcvet_tag tag;
    enum gcvet_kind kind;
    uint32_t slot_count;
    uint32_t payload_bytes;
    uint32_t representation; /* an index into `representations`, or 0 if there are none */
};

/* What `inspect` tells of an object. It arrives zeroed; the last three fields are optional. */
struct gcvet_view {
    gcvet_tag tag;
    uint32_t slot_count;
    uint32_t payload_bytes;
    void *payload;
    uintptr_t address;   /* where the object starts; turns on the checks of identity and moving */
    size_t extent_bytes; /* how much memory from there is its own; turns on `overlap` */
    uint32_t generation; /* 0 for young; used in reports and feedback, never in a verdict */
};

/* An operation that does not return GCVET_OK has changed nothing that the mutator can see. */
enum gcvet_status {
    GCVET_OK,
    GCVET_NO_MEMORY,
    GCVET_DECLINED /* it does not apply to this object; the event is skipped */
};

/* ---- What the collector tells gcvet ---- */

enum gcvet_collection {
    GCVET_FULL,  /* the whole heap, with the mutator stopped from `begin` to `end` */
    GCVET_MINOR, /* part of the heap (see `condemns`), with the mutator stopped */
    GCVET_CYCLE  /* the whole heap; the mutator or finalizers may run between `begin` and `end` */
};

/* Flags for `begin`. */
enum {
    GCVET_EXHAUSTED = 1 << 0,  /* a request for memory failed, so pacing does not apply */
    GCVET_CLEARS_SOFT = 1 << 1 /* memory is short, so soft references may lapse */
};

struct gcvet_threads;

struct gcvet_host {
    size_t size; /* of this structure */

    /* The roots, all nil at first. The collector traces them, and updates them if it moves. */
    gcvet_value *roots;
    /*
     * Only the first `root_count` are in use. It grows, up to `root_capacity`. That is a few
     * hundred, or up to millions for a trace with a `roots` event. If it is too many, `create` may
     * fail.
     */
    uint32_t root_count;
    uint32_t root_capacity;

    /* The value of each of the collector's `options`, in their order. */
    const uint64_t *options;

    /*
     * Bracket every collection, asked for or not. gcvet reads the heap during both calls, so it
     * must be readable then, and an operation in progress must not have taken effect yet. By
     * `end`, the garbage is gone. Collections do not nest: a `begin` abandons an open cycle.
     * A cycle's `end` may wait for the next operation, but a `begin` must never be late.
     * If a collector reports nothing during `collect`, gcvet brackets the call itself.
     */
    void (*begin)(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags);
    void (*end)(struct gcvet_host *host);

    /*
     * Reports any other work that may have reclaimed, moved, cleared or queued something: a step
     * of a cycle, a count that reached zero, or work whose start and end the adapter cannot see.
     * It can be called at any time; gcvet reads the heap once the operation has returned.
     */
    void (*worked)(struct gcvet_host *host, uint32_t units);

    /* With GCVET_REPORTS_RECLAIMED: this object is gone. It can be called at any time. */
    void (*reclaimed)(struct gcvet_host *host, gcvet_tag tag);

    /*
     * In place of `reclaimed`, when the first to go is a helper that the object cannot do without.
     * `part` names it in reports, as in "metatable", and outlives the instance.
     */
    void (*reclaimed_part)(struct gcvet_host *host, gcvet_tag tag, const char *part);

    /* With GCVET_REPORTS_QUEUED: this finalizer is due to run. It can be called at any time. */
    void (*queued)(struct gcvet_host *host, gcvet_token token);

    /*
     * Runs a finalizer. The heap must be readable, except for GCVET_DESTRUCTORS. The finalizer may
     * set roots, allocate and collect; it is done with `object` before it does the last two. With
     * GCVET_REENTRANT it may go on to call any operation.
     */
    void (*run_finalizer)(struct gcvet_host *host, gcvet_token token, gcvet_ref object);

    /* With GCVET_ASKS_FOR_MEMORY: false if this request for memory must fail. */
    bool (*grants_memory)(struct gcvet_host *host);

    /*
     * Reports a misuse of memory that the adapter has seen for itself, such as a double free, in a
     * sentence that stands alone. Except in `destroy`, the heap must be readable.
     */
    void (*misused_memory)(struct gcvet_host *host, const char *message);

    /* With GCVET_HAS_THREADS: threads that gcvet schedules. See <gcvet/threads.h>. */
    struct gcvet_threads *threads;

    /* As `run_finalizer`, for one that `add_held_finalizer` registered. */
    void (*run_held_finalizer)(struct gcvet_host *host, gcvet_token token, gcvet_value held);

    /*
     * With GCVET_FINALIZERS_RAISE: whether the finalizer that has just returned ended with an
     * error, which the adapter should now raise as its runtime would.
     */
    bool (*finalizer_raised)(struct gcvet_host *host);
};

/* ---- What the collector declares ---- */

enum {
    /* Keeps no garbage beyond what docs/rules.md allows. Conservative collectors omit this. */
    GCVET_EXACT = 1 << 0,
    /* Objects may change address, though only during reported work. */
    GCVET_MOVING = 1 << 1,
    /* Any word that looks like a pointer keeps its object; turns on `disguise`. */
    GCVET_CONSERVATIVE = 1 << 2,
    /* A root may point into the middle of an object; turns on `interior`. */
    GCVET_INTERIOR_POINTERS = 1 << 3,
    /* Counts references, so whatever a finalizable object holds waits until that is freed. */
    GCVET_COUNTS_REFERENCES = 1 << 4,
    /* Does not collect cycles, nor what they reach. */
    GCVET_KEEPS_CYCLES = 1 << 5,
    /* `collect` accepts GCVET_MINOR. */
    GCVET_GENERATIONAL = 1 << 6,
    GCVET_REPORTS_RECLAIMED = 1 << 7,
    GCVET_REPORTS_QUEUED = 1 << 8,
    GCVET_ASKS_FOR_MEMORY = 1 << 9,
    /* Finalizers that are queued together run in reverse order of registration. */
    GCVET_FINALIZES_IN_REVERSE = 1 << 10,
    /* No finalizer is queued while another finalizable object reaches its object. */
    GCVET_FINALIZES_TOPOLOGICALLY = 1 << 11,
    /* Starts threads through `host->threads`; turns on `schedule`. */
    GCVET_HAS_THREADS = 1 << 12,
    /*
     * Has been set to collect far more or far less often than it normally would, as in a stress
     * mode; turns off the warnings `thrashing` and `heap-growth`.
     */
    GCVET_UNPACED = 1 << 13,
    /*
     * A finalizer may call any operation; turns on `body`. It never acts on an operand of an
     * operation that it has interrupted, and any operation may decline inside it.
     */
    GCVET_REENTRANT = 1 << 14,
    /*
     * Asks `finalizer_raised` after each finalizer; turns on `raise`. The error may cut a `collect`
     * or a `finalize` short, but the finalizers that are left must stay in the queue.
     */
    GCVET_FINALIZERS_RAISE = 1 << 15,
    /*
     * A finalizer is a destructor: it runs as its object is freed, when what the object refers to
     * may be gone already. It does nothing, so `run_finalizer` can be called at any time.
     */
    GCVET_DESTRUCTORS = 1 << 16,
    /* A finalizer may be queued only by the second collection that finds its object dead. */
    GCVET_FINALIZES_LATE = 1 << 17,
    /* A weak-key table is no table of ephemerons: it keeps each value until its entry lapses. */
    GCVET_WEAK_KEYS_HOLD_VALUES = 1 << 18,
    /* A pin cannot be undone, so there is no `unpin`. */
    GCVET_PINS_ARE_PERMANENT = 1 << 19,
    /* A pin holds its object in place, but does not keep it alive. */
    GCVET_PINS_DO_NOT_KEEP = 1 << 20
};

/* What one instance promises at present. It arrives with the table's `promises`, else zeroed. */
struct gcvet_terms {
    uint64_t promises;

    /*
     * The sizes below are in charged bytes, the same for all collectors: see gcvet_charge().
     *
     * `false-oom`: with n objects that may be alive, a request for r bytes succeeds whenever
     * those objects and (n + 1) * r fit in this capacity. The factor allows for fragmentation.
     */
    uint64_t capacity_bytes;

    /* `unbounded-garbage`: the heap stays below slack + factor * the recent peak of live data. */
    uint64_t garbage_slack_bytes;
    uint32_t garbage_factor;

    /*
     * `utilisation-missed`: an operation is one unit of mutator time, and `worked` reports the
     * collector's. In any `window_units` of time the mutator gets at least `mutator_units`. Work
     * that the trace asks for and GCVET_EXHAUSTED collections are not counted, though a collector
     * may not keep waiting for exhaustion in place of working: see docs/rules.md.
     */
    uint32_t window_units;
    uint32_t mutator_units;
};

/* The charged size of an object that has had at most so many slots and entries. */
static inline uint64_t gcvet_charge(uint64_t slot_count, uint64_t payload_bytes,
                                    uint64_t entry_count)
{
    return 128 + 16 * slot_count + payload_bytes + 128 * entry_count;
}

/* A setting, given in traces as `option NAME=VALUE`. Numbers may end in K, M or G. */
struct gcvet_option {
    const char *name;
    const char *help;
    const char *fallback; /* the default value */
    const char *fuzz;     /* values to fuzz with, separated by spaces; repeat one to favour it */
    const char *choices;  /* words separated by spaces, passed as 0, 1, ...; NULL for a number */
    uint64_t min;         /* the range of a number */
    uint64_t max;
};

struct gcvet_object_visitor {
    void (*visit)(struct gcvet_object_visitor *visitor, gcvet_ref object);
};

struct gcvet_entry_visitor {
    void (*visit)(struct gcvet_entry_visitor *visitor, gcvet_value key, gcvet_value value);
};

/* Where an enumeration of a weak table stands. It starts as all zeros. */
struct gcvet_cursor {
    gcvet_value key; /* of the entry that was given last, which has stayed in a root since */
    gcvet_value value;
    uint64_t position; /* the collector's own, which gcvet only keeps */
};

/* Where an immortal object lies. */
enum gcvet_where {
    GCVET_IN_HEAP,     /* among the others, or in a permanent space; its slots are traced */
    GCVET_OUTSIDE_HEAP /* in memory that the collector does not manage; it has no slots */
};

struct gcvet_reclaimer;

/*
 * An operation marked "may collect" must itself protect its operands from moving; they are in
 * roots too, so they stay alive. One marked "no barrier" must leave the collector's state as it
 * was, since a barrier could heal the bug that gcvet is looking for.
 */
struct gcvet_collector {
    size_t size; /* start the table with GCVET_COLLECTOR_HEADER */
    uint32_t abi_version;

    const char *name;
    const char *summary;
    uint64_t promises;
    uint32_t weak_kinds; /* GCVET_KIND_BIT of each weak container that `allocate` can make */

    /*
     * Optional lists, each ended by a null name. Stored traces refer to the items by position,
     * so only append to them.
     */
    const struct gcvet_option *options;
    const char *const *representations; /* chosen by `as=` */
    const char *const *store_paths;     /* chosen by `via=` */
    const char *const *modes;           /* chosen by `mode` */

    /* For a memory-reclamation scheme, which has none of the operations below. */
    const struct gcvet_reclaimer *reclaimer;

    /* -- Required -- */

    /* Returns the `gc` that the other operations get, or NULL. `host` outlives it. */
    void *(*create)(struct gcvet_host *host);
    /* May collect. gcvet puts the result in a root before anything else can collect. */
    enum gcvet_status (*allocate)(void *gc, const struct gcvet_shape *shape, gcvet_ref *object);
    /* May collect. `path` is an index into `store_paths`, or 0 if there are none. */
    enum gcvet_status (*store)(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path);
    /* No barrier. */
    gcvet_value (*peek)(void *gc, gcvet_ref object, gcvet_slot slot);
    /* No barrier. Returns false if the adapter can tell that this is no object. */
    bool (*inspect)(void *gc, gcvet_ref object, struct gcvet_view *view);
    /* `collection` is GCVET_FULL or GCVET_MINOR. */
    void (*collect)(void *gc, enum gcvet_collection collection);

    /* -- The instance -- */

    /*
     * It may run the remaining finalizers and report objects reclaimed, once each. Without it,
     * every trace gets a process of its own.
     */
    void (*destroy)(void *gc);
    /*
     * Frees an instance whose heap may be corrupt, without calling the host. With it, gcvet can
     * go on in the same process after a finding.
     */
    void (*abandon)(void *gc);
    /* Called after `create` and after `set_mode`. */
    void (*terms)(void *gc, struct gcvet_terms *terms);
    /* May collect. */
    void (*set_mode)(void *gc, uint32_t mode);

    /* -- Seeing what was reclaimed, if not by GCVET_REPORTS_RECLAIMED or `locate` -- */

    /* No barrier. Visits every object that has not been reclaimed, and none of the helpers. */
    void (*walk)(void *gc, struct gcvet_object_visitor *visitor);
    /*
     * Would a minor collection reclaim this object if nothing referred to it? Called during its
     * `begin`, and after a request for one during which the collector reported nothing at all.
     * False is always safe. A moving collector needs `walk` or `locate` too. Not used with handles.
     */
    bool (*condemns)(void *gc, gcvet_ref object);

    /* -- Roots with barriers, and handles -- */

    /*
     * Called in place of writing to `host->roots`, so without `get_root` it must do that itself.
     * It may reclaim, but not move. `value` may be a new object that nothing else holds.
     */
    void (*set_root)(void *gc, gcvet_root root, gcvet_value value);
    /* No barrier. Called in place of reading `host->roots`. */
    gcvet_value (*get_root)(void *gc, gcvet_root root);
    /*
     * With these two, references are handles: several may name one object, and each lasts until
     * the scope in which it was returned is closed. Scopes nest.
     */
    uintptr_t (*open_scope)(void *gc);
    void (*close_scope)(void *gc, uintptr_t scope);

    /* -- More ways to use slots -- */

    /* A read with the mutator's barrier, in place of `peek`. It must not collect. */
    gcvet_value (*load)(void *gc, gcvet_ref object, gcvet_slot slot);
    /* May collect. Copies `count` slots as memmove would. */
    enum gcvet_status (*blit)(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                              gcvet_slot from_slot, uint32_t count);
    /* May collect. The object keeps its identity, and new slots are nil. */
    enum gcvet_status (*resize)(void *gc, gcvet_ref object, uint32_t slot_count);

    /* -- Weak containers; all need `put` and `entries`, and tables `get` and `remove` too -- */

    /* May collect. Adds or replaces an entry. A weak reference or ephemeron gets one call. */
    enum gcvet_status (*put)(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value);
    /* No barrier. Visits the entries that have not lapsed. */
    void (*entries)(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor);
    /*
     * The mutator's read, which must not collect: a table's value for `key`, or (with a nil key)
     * a weak reference's target or an ephemeron's value. Nil once lapsed, and for a phantom.
     */
    gcvet_value (*get)(void *gc, gcvet_ref holder, gcvet_value key);
    void (*remove)(void *gc, gcvet_ref table, gcvet_value key);

    /* -- Finalizers -- */

    /* May collect. Decline if the object has one already and cannot have two. */
    enum gcvet_status (*add_finalizer)(void *gc, gcvet_ref object, gcvet_token token);
    /*
     * Runs finalizers until none is queued. Without it they run during other operations, and
     * a requested full collection runs all that were queued before it or by it.
     */
    void (*finalize)(void *gc);

    /* -- Pinning and incremental work -- */

    /* May collect. The object stays alive and in place until it is unpinned as many times. */
    enum gcvet_status (*pin)(void *gc, gcvet_ref object);
    void (*unpin)(void *gc, gcvet_ref object);
    /* Does about so many units of work, starting a cycle if none is open. */
    void (*step)(void *gc, uint32_t units);

    /* -- Loading -- */

    /*
     * Says why the collector cannot run here, such as a library of the wrong version, or returns
     * NULL. gcvet asks when it first loads the collector, and refuses it with those words.
     */
    const char *(*obstacle)(void);

    /* -- For a library that cannot walk its heap -- */

    /*
     * No barrier. Did this object survive? If so, and it has moved, set `*object` to where it is.
     * `*object` arrives as it was at the last call, or from `allocate`. If a moving collector calls
     * `begin` and `end`, no more than one collection lies between. It is enough to say whether any
     * object is there, since gcvet compares the tags. Not used with `walk`, or with handles.
     */
    bool (*locate)(void *gc, gcvet_tag tag, gcvet_ref *object);

    /* -- More ways to allocate -- */

    /*
     * May collect. As `resize`, but the object may get a new address, as from realloc, and the
     * adapter then at once updates each root that holds it. No slot or entry refers to it. Its pins
     * and finalizers go with it, and it is not reported reclaimed.
     */
    enum gcvet_status (*reallocate)(void *gc, gcvet_ref object, uint32_t slot_count);
    /*
     * As `allocate`, for a plain object that is never reclaimed or moved, and whose slots keep what
     * they hold. `inspect`, `walk` and `locate` treat it like any other object.
     */
    enum gcvet_status (*allocate_immortal)(void *gc, const struct gcvet_shape *shape,
                                           enum gcvet_where place, gcvet_ref *object);

    /* -- More ways to use weak containers -- */

    /*
     * The mutator's read, which must not collect: moves the cursor on to another entry of the
     * table, or sets its key to nil at the end. Between two calls there may be collections, and
     * entries may lapse or be removed, the last one given included, but none is put. Decline if the
     * runtime does not promise to go on from there.
     */
    enum gcvet_status (*next)(void *gc, gcvet_ref table, struct gcvet_cursor *cursor);
    /*
     * May collect, even halfway. Gives `to` the entry that `from` has for `key`, or none if `from`
     * has none, without handing it to the mutator. With a nil key, `to` gets all the entries of
     * `from` in place of its own. They are two different containers of one kind.
     */
    enum gcvet_status (*copy_entries)(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key);
    /* May collect. Replaces the entry of a weak reference or ephemeron, which may have lapsed. */
    enum gcvet_status (*retarget)(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value);

    /* -- More finalizers -- */

    /*
     * May collect. Registers a finalizer that does not keep or see `object`, and is given `held`
     * by `run_held_finalizer`. It belongs to `registry`, which is any object, and keeps `held` for
     * as long as that lives. Once the registry is dead it need not run. A nil registry never dies.
     */
    enum gcvet_status (*add_held_finalizer)(void *gc, gcvet_ref object, gcvet_value held,
                                            gcvet_value registry, gcvet_token token);
    /*
     * May collect. Makes sure that a finalizer which has not run never does, or declines if it is
     * too late for that. `owner` is its object or its registry.
     */
    enum gcvet_status (*cancel_finalizer)(void *gc, gcvet_ref owner, gcvet_token token);
};

#define GCVET_COLLECTOR_HEADER \
    .size = sizeof(struct gcvet_collector), .abi_version = GCVET_ABI_VERSION

/* The table that a plug-in defines. */
extern __attribute__((visibility("default"))) const struct gcvet_collector gcvet_plugin;

#ifdef __cplusplus
}
#endif

#endif
