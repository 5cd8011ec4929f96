/*
 * Applies a trace's events to a collector and to the model, one at a time.
 *
 *   events*.c     what each event does       host.c        what the collector reports
 *   mutator.c     roots and operations       check.c       one check, in order
 *   change.c      the write in progress      compare.c     the real heap beside the model
 *   expect.c      `expect` lines             finalizers.c  the rules for finalizers
 *   census.c      what the walk shows        view.c        one object's memory
 *   explain.c     the notes of a finding     budget.c      the rules for space and time
 *
 * After a finding every function here does nothing, so control simply returns to the caller.
 */
#ifndef ORACLE_HEAP_RUNNER_H
#define ORACLE_HEAP_RUNNER_H

#include "oracle/heap/model.h"
#include "oracle/run/run.h"
#include "oracle/threads/scheduler.h"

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
    bool denied;         /* gcvet refused a request for memory */
    bool unpaced;        /* its work is not counted against the collector's utilisation */
    bool collected_heap; /* a collection of the whole heap ended */
    bool ran_finalizer;
    uint64_t work_units;
};

struct budget {
    uint64_t peak_live_bytes;
    ARRAY(uint64_t) recent_work; /* a ring, with the units of each of the last operations */
    size_t oldest;
    uint64_t recent_work_sum;
};

struct extent {
    uintptr_t start;
    uintptr_t end;
    uint32_t id;
};

struct real_entry {
    gcvet_value key;
    gcvet_value value;
};

/* An object that is gone because the collector reclaimed one of its helpers. */
struct lost_part {
    struct value object;
    const char *name;
};

/* An object that an `expect` line names. */
struct watch {
    struct value object;
    bool finalized;
};

struct heap_runner {
    struct gcvet_host host;
    const struct run *run;
    const struct finding *finding; /* the run's, which inner loops look at */
    const struct gcvet_collector *collector;
    void *gc;
    struct scheduler *scheduler; /* NULL unless the collector has threads */
    struct gcvet_terms terms;
    struct model model;

    const struct event *event; /* the one that is running, or NULL */
    uint32_t next_id;
    uint32_t scratch_count;
    uint64_t token_count;
    uint32_t representation_count;
    uint32_t path_count;
    uint32_t mode_count;
    uint32_t mode;
    bool has_census;
    bool knows_refs; /* a check's census gives each object's one reference */

    struct operation operation;
    struct change change;
    struct budget budget;
    uint32_t requests_to_grant; /* and then... */
    uint32_t requests_to_deny;

    bool collecting; /* between `begin` and `end` */
    bool closing;
    enum gcvet_collection collection; /* the latest */
    uint32_t collection_flags;
    uint64_t reports;    /* calls of `begin` and `end` */
    bool full_requested; /* the trace itself is waiting for a full collection */
    bool work_unchecked; /* the collector has worked since the last check */
    bool building;       /* one event is making many objects */
    const char *actor;   /* who did what the check under way finds: "a minor collection" */
    uint64_t operations_unchecked;
    uint64_t effort; /* operations and objects checked: a measure of time that replays */

    ARRAY(struct value) finalizing; /* the objects whose finalizers are running */
    uint32_t batch;
    gcvet_token batch_last_run;

    ARRAY(struct lost_part) lost_parts; /* since the last check */

    struct map watched; /* from id to index in `watches` */
    ARRAY(struct watch) watches;

    ARRAY(struct extent) extents; /* working memory for checks */
    ARRAY(struct real_entry) real_entries;
    ARRAY(uint32_t) visited;

    uint16_t root_position[ROOT_LIMIT]; /* one more than its index in `real_roots`, or 0 */
    bool root_in_flux[ROOT_LIMIT];      /* `set_root` is writing it */
    uintptr_t root_offset[ROOT_LIMIT];  /* from the reference to an interior pointer */
    gcvet_value real_roots[ROOT_LIMIT];
};

/* Runs the whole trace, as far as its first finding. */
void heap_run(const struct run *run);

/* NULL, with `create_failed` set, if the collector makes no instance. `run` must outlive it. */
struct heap_runner *heap_open(const struct run *run);
void heap_apply(struct heap_runner *runner, const struct event *event);
/* Checks once more, and destroys the instance and the runner. */
void heap_close(struct heap_runner *runner);

static inline bool heap_failed(const struct heap_runner *runner)
{
    return runner->finding->rule != RULE_NONE;
}

static inline bool heap_promises(const struct heap_runner *runner, uint64_t promise)
{
    return (runner->terms.promises & promise) != 0;
}

/* Asks the collector what it promises now, and notes the rules that this puts in force. */
void heap_read_terms(struct heap_runner *runner);

/* Fills in `runner->host`. */
void host_connect(struct heap_runner *runner);
/* Runs the collector's `collect`, and checks it whether or not it reports itself. */
void host_collect(struct heap_runner *runner, enum gcvet_collection collection);

#endif
