/*
 * The state of a run, which only this folder sees. Read check.h first: it says what the oracle
 * relies on, and why a correct collector cannot fail it.
 *
 * An event is applied to the collector and to the model together:
 *
 *   events*.c     what each event does       operation.c   roots, operands and allocation
 *   change.c      the write in progress      host.c        what the collector reports
 *   model.c       the model                  expect.c      `expect` lines
 *   frame.c       what a finalizer does
 *   reach.c       how far the run has got    allowance.h   how far it may go
 *
 * A check takes the bounds from the model, and the facts from the observation:
 *
 *   check.c       one check, in order        bounds.c      what must live, and what may
 *   settle.c      forgetting what has gone   counting.c    what counts alone would keep
 *   observ*.c     looking at the real heap   snapshot.c    an observation as plain data
 *   distance.c    when to look at a remote subject, and what it may keep until the end
 *
 * The rules judge the one by the other:
 *
 *   census.c      who survived               body.c        size, payload and address
 *   compare.c     roots, slots and entries   reads.c       one value, between checks
 *   finalizers.c  when they may and must run budget.c      space
 *   pacing.c      the mutator's share of time progress.c    operations that never end
 *   leaks.c       what has stayed too long
 *
 * Two cautions judge the pace of a collector that has made no promise about it:
 *
 *   thrashing.c   it collects too often      growth.c      it collects too seldom
 *
 * explain.c, describe.c and path.c put a finding into words. After a finding every function here
 * does nothing, so control simply returns to the caller.
 */
#ifndef ORACLE_HEAP_STATE_H
#define ORACLE_HEAP_STATE_H

#include "oracle/heap/bounds.h"
#include "oracle/heap/observation.h"
#include "oracle/heap/remote.h"
#include "oracle/heap/runner.h"

/* ---- The instance: the collector under test, which all its mutators would share ---- */

/* The latest collection. */
struct collection {
    enum gcvet_collection kind;
    uint32_t flags;        /* as given to `begin`; 0 once it has ended */
    bool is_automatic;     /* gcvet did not ask for it */
    bool shares_check;     /* its end is judged later, and by the lower bound alone */
    bool is_open;          /* between `begin` and `end` */
    uint64_t report_count; /* calls of those two, in the whole run */
};

/* What the last `fail` event has still to do. */
struct faults {
    uint32_t requests_to_grant; /* and then... */
    uint32_t requests_to_deny;
};

struct size {
    uint64_t objects;
    uint64_t bytes; /* charged */
};

/* What the collector has used of the space that its terms allow. */
struct budget {
    uint64_t peak_live_bytes;
    struct size garbage; /* the part of the heap that is known to be */
    /* The latest object, while nothing but this root can hold it. `bytes` is 0 if there is none. */
    struct {
        int32_t root;
        uint64_t bytes;
    } loose;
};

/* What the mutator has asked for since a collection last ended. */
struct interval {
    uint64_t survivor_count; /* of that collection */
    uint64_t allocation_count;
    uint64_t allocated_bytes;
    uint64_t idle_bytes; /* those of them since the collector last worked of its own accord */
    uint64_t largest_bytes;
    bool may_hide_garbage; /* an object grew or was refused, which may leave helpers behind */
};

/* What the collector has used of the time that its terms allow. */
struct pacing {
    struct interval interval;
    bool has_worked;             /* of its own accord, since a collection last ended */
    uint32_t needless_stops;     /* exhausted collections of its own making, since it last worked */
    ARRAY(uint64_t) recent_work; /* a ring, with the units of each of the last operations */
    size_t oldest;
    uint64_t recent_work_sum;
};

/* Collections in a row that were of little use, within one doubling of the heap. */
struct series {
    uint64_t length;
    uint64_t length_before;  /* of the series in the doubling before, if this one follows it */
    uint64_t tight_length;   /* the latest of them in a row that came after very little */
    uint64_t interval_bytes; /* allocated before the latest */
    uint64_t first_allocation;
    struct size start;
    bool has_paced_work; /* some of it was reported, and counted against the utilisation */
};

struct thrashing {
    uint64_t allocation_count;    /* in the whole run */
    uint64_t begun_at_allocation; /* that count, when the latest collection began */
    uint64_t survivor_bytes;      /* of the last collection of the whole heap */
    uint64_t allocated_bytes;     /* since then */
    uint32_t opening_collections;
    bool is_settled; /* it has been given the caution, or excused */
    struct series series;
};

/* The time from a requested full collection to the next that the collector starts. */
struct lull {
    enum {
        LULL_NONE,
        LULL_UNDER_WAY,
        LULL_OVER
    } state;               /* only a suspect one is ever over */
    struct size survivors; /* at its start */
    struct size allocated; /* during it */
    uint32_t collections_since;
    uint64_t last_allocation; /* the number of the one that came before the latest of those */
};

struct growth {
    struct size peak_live;
    struct size peak;          /* of the heap, as any collection found it */
    struct size accustomed;    /* `peak`, at the second of `free_collections`; or 0 */
    struct size allocated;     /* since the lull began, or since it ended */
    uint64_t free_collections; /* of the whole heap, that it has started while allocating */
    uint64_t rises; /* the latest of those in a row that found far more garbage than any before */
    struct lull lull;
    bool is_settled; /* it has been given the caution */
};

struct progress {
    uint64_t fruitless_count; /* collections begun since anything was gained */
    uint64_t thread_steps;    /* that `schedule` events have given out, in the whole run */
};

/* The latest set of finalizers that are sure to be queued together. */
struct batch {
    uint32_t number;
    gcvet_token last_run;
};

struct instance {
    struct gcvet_host host;
    const struct gcvet_collector *collector;
    void *gc;                    /* NULL until `create` has returned */
    struct scheduler *scheduler; /* NULL unless the collector has threads */
    struct gcvet_terms terms;
    uint32_t representation_count;
    uint32_t path_count;
    uint32_t mode;
    bool has_census; /* it shows what it has reclaimed, by a list of survivors or by reports */
    bool has_real_threads;
    bool has_switched_mode;
    bool is_closing;
    struct collection collection;
    struct faults faults;
    struct budget budget;
    struct pacing pacing;
    struct thrashing thrashing;
    struct growth growth;
    struct progress progress;
    struct batch batch;
    uint64_t drained_at_check; /* the tally of checks, when the queue was last judged empty */
    uint16_t kinds_made[MAX_REPERTOIRE_ITEMS]; /* by representation: those that came out right */
};

/* ---- One mutator: its roots, and what it is in the middle of ---- */

/* The write that the collector has been asked for. `op` is 0 if there is none. */
struct change {
    uint8_t op;
    uint8_t path;
    struct value holder;
    struct value source; /* of a blit */
    struct value key;
    struct value value;
    uint32_t slot;
    uint32_t source_slot;
    uint32_t count;
};

/* What has happened during the outermost operation under way. */
struct operation {
    uint32_t depth;
    uint32_t operand_count;
    int32_t operand_roots[MAX_OPERANDS]; /* the first holds the object that it acts on */
    bool operands_moved;
    bool denied;                /* gcvet refused a request for memory */
    bool unpaced;               /* its work is not counted against the collector's utilisation */
    bool collected_heap;        /* a collection of the whole heap ended */
    bool ended_neglected_cycle; /* see pacing.c */
    bool ran_finalizer;
    bool raised;            /* a finalizer ended with an error, which may have cut it short */
    uint32_t step_units;    /* that the trace asks of it */
    uint64_t request_bytes; /* the charge of what it allocates, or 0 */
    uint64_t work_units;
};

/* What the event that is running has to itself. A finalizer's body gets a new one. */
struct event_frame {
    int32_t first_root;     /* of its FRAME_ROOTS */
    uint32_t outer_depth;   /* of the operations that it has interrupted */
    gcvet_token last_token; /* of the finalizer that a `body` would belong to, or 0 */
    bool raised;
    const struct interruption *interruption; /* NULL outside any body */
};

/* A finalizer that is running. */
struct finalizing {
    struct value argument;
    struct value registry;
};

struct mutator {
    const struct event *event; /* the one that is running, or NULL */
    bool is_building;          /* that event is made of many operations */
    uint32_t request_depth;    /* calls under way that ask the collector to work */
    bool awaits_full;          /* that event asks for a full collection */
    uint32_t unnamed_count;    /* the roots that the last `roots` event filled */
    struct operation operation;
    struct change change;
    struct event_frame frame;
    ARRAY(struct finalizing) finalizing; /* those that it is inside */
    bool finalizer_raised;               /* the one that returned last */
    ARRAY(struct entry) copies;          /* that operations under way are copying */
    uint32_t roots_in_flux;
    uint64_t id_limit; /* the trace's ids below this may have been given out */
    struct real_roots roots;
};

/* ---- A check ---- */

struct extent {
    uintptr_t start;
    uintptr_t end;
    uint32_t id;
};

/* Working memory. Nothing in it lasts from one check to the next, except the room. */
struct check {
    const char *actor;            /* who did what it finds: "a minor collection"; else NULL */
    struct worklist worklist;     /* for tracing the model */
    ARRAY(uint32_t) to_compare;   /* the records that are VISITED, and not yet compared */
    ARRAY(struct extent) extents; /* of the objects seen so far */
};

/* An object that is gone because the collector reclaimed one of its helpers. */
struct lost_part {
    struct value object;
    const char *name;
};

/* What has happened since the last check. */
struct unchecked {
    bool work; /* the collector may have reclaimed, moved, cleared or queued something */
    uint64_t operations;
    ARRAY(struct lost_part) lost_parts;
};

/* How a remote subject has been looked at. */
struct distance {
    bool is_inexact;        /* by a representation that the trace has used */
    bool has_worked;        /* on request, since the last check */
    uint64_t occasions;     /* for a look, so far */
    uint64_t operations;    /* since the last look */
    uint64_t census_count;  /* of the objects that the model had after the last census */
    uint64_t overdue_count; /* of objects, entries and finalizers, after the last thorough round */
    uint64_t round_census_count; /* and all the objects that were there */
    uint32_t fruitless_rounds;
};

/* ---- The runner ---- */

/* An object that an `expect` line names. */
struct watch {
    struct value object;
    bool finalized;
};

struct watches {
    struct map positions; /* in `list`, by id */
    ARRAY(struct watch) list;
};

struct heap_runner {
    const struct run *run;
    const struct finding *finding; /* the run's, which inner loops look at */
    uint64_t checked_effort;       /* heap_effort() as of the last check */
    struct allowance allowance;    /* the run's, with UINT64_MAX for no limit */
    uint64_t unmeasured_writes;    /* allocations and changes since the last measured chain */
    struct instance instance;
    struct observation observation;
    struct unchecked unchecked;
    struct distance distance;
    struct check check;
    struct watches watches;
    struct mutator mutator;
    struct model model;
};

static inline bool heap_failed(const struct heap_runner *runner)
{
    return runner->finding->rule != RULE_NONE;
}

static inline bool heap_promises(const struct heap_runner *runner, uint64_t promise)
{
    return (runner->instance.terms.promises & promise) != 0;
}

/* With the garbage that has not been seen to go. */
static inline struct size heap_size(const struct heap_runner *runner)
{
    return (struct size){runner->model.known.count, runner->model.charged_bytes};
}

/* Whether the latest collection is the collector's own idea, and comes at a time that replays. */
static inline bool heap_collects_freely(const struct heap_runner *runner)
{
    return runner->instance.collection.is_automatic && !runner->mutator.operation.denied &&
           !runner->instance.has_real_threads;
}

/* Asks the collector what it promises now, and notes the rules that this puts in force. */
void heap_read_terms(struct heap_runner *runner);

/* As a collection begins: an entry that is being copied may be in the collector's hands. */
void rewrite_note_begin(struct heap_runner *runner);

/* Fills in `instance.host`. */
void host_connect(struct heap_runner *runner);
/* The collector may have reclaimed, moved, cleared or queued something. */
void host_note_work(struct heap_runner *runner);
/* Runs the collector's `collect`, and checks it whether or not it reports itself. */
void host_collect(struct heap_runner *runner, enum gcvet_collection collection);

#endif
