/*
 * Running events on a collector with a heap, under the rules. This is all that code outside this
 * folder uses to drive a run. state.h is the way in for a reader of the folder itself.
 *
 * After a finding nothing here acts any more, so a caller need not test for one at every step.
 */
#ifndef ORACLE_HEAP_RUNNER_H
#define ORACLE_HEAP_RUNNER_H

#include "oracle/run/run.h"

struct entry;
struct heap_runner;
struct model;
struct model_object;
struct snapshot;
struct value;

enum {
    /* A trace with any `roots` event when it is opened has room for at least so many. */
    LEAST_UNNAMED_ROOTS = 256
};

/* Runs the whole trace, as far as its first finding or the end of its allowance. */
void heap_run(const struct run *run);

/* NULL, with `create_failed` set, if the collector makes no instance. `run` must outlive it. */
struct heap_runner *heap_open(const struct run *run);
/* A `body` must lie in the run's trace, with its whole block after it. */
void heap_apply(struct heap_runner *runner, const struct event *event);
/* Checks, unless nothing has happened since the last check. */
void heap_check(struct heap_runner *runner);
/* Checks once more, and destroys the instance and the runner. */
void heap_close(struct heap_runner *runner);

/* ---- Looking on ---- */

const struct run *heap_run_of(const struct heap_runner *runner);
/* It stays at this address until the runner is closed. */
const struct model *heap_model(const struct heap_runner *runner);

struct heap_status {
    uint64_t promises;
    uint32_t mode;
    enum gcvet_collection collection; /* the latest */
    bool collecting;
    bool has_census;
    bool denied_memory; /* a `fail` event refused a request of the latest operation */
    bool ran_finalizer; /* during the latest operation */
};

struct heap_status heap_status(const struct heap_runner *runner);
/* The helper whose loss the object has just been reported gone for, or NULL if there is none. */
const char *heap_lost_part(const struct heap_runner *runner, struct value object);
/* Operations made and objects checked so far: a measure of time that replays. */
uint64_t heap_effort(const struct heap_runner *runner);

/* These two serve a picture. They may spoil the run, and a broken heap may crash the second. */
void heap_mark_lower_bound(struct heap_runner *runner);
/*
 * Fills an empty snapshot with the survivors, the roots, and what these objects hold. Returns false
 * if a finding stopped the collector in the middle of its work, when its heap may not be read.
 */
bool heap_photograph(struct heap_runner *runner, const struct model_object *const *objects,
                     size_t count, struct snapshot *snapshot);

/* ---- Profiling ---- */

/* Called as the model changes. Any may be NULL. Only `allocated` may use the runner. */
struct model_hooks {
    /* The object exists, and is about to get its first root. */
    void (*born)(struct model_hooks *hooks, const struct model_object *object,
                 const struct gcvet_view *view);
    /* The operation that allocated into `root` is over. A finalizer may have changed that root. */
    void (*allocated)(struct model_hooks *hooks, struct value object, int32_t root);
    void (*moved)(struct model_hooks *hooks, const struct model_object *object);

    /* A root or slot that holds this object is about to be overwritten. */
    void (*losing)(struct model_hooks *hooks, struct value object);
    /* The mutator is about to put an entry, or with a nil value to remove one. */
    void (*putting)(struct model_hooks *hooks, const struct model_object *holder, struct value key,
                    struct value value);
    /* A finalizer is about to end, and its registry, which may be nil or dead, to let go. */
    void (*unregistering)(struct model_hooks *hooks, struct value registry, struct value held);
    /* A root has been emptied, and is about to get an object that may be unreachable. */
    void (*reviving)(struct model_hooks *hooks, struct value object);

    /* The lower bound is marked, and stays so for the calls of `lapsing` that follow. */
    void (*marked)(struct model_hooks *hooks);
    /* The collector has dropped this entry, and the model is about to. */
    void (*lapsing)(struct model_hooks *hooks, const struct model_object *holder,
                    const struct entry *entry);
    /* The object is gone, and its record is about to be freed. Marks mean nothing here. */
    void (*forgetting)(struct model_hooks *hooks, const struct model_object *object);
};

/* Set them before the first event. NULL removes them. */
void heap_set_hooks(struct heap_runner *runner, struct model_hooks *hooks);

/*
 * Operations of a profiler's own, which count as no event. Keys and values are written as an
 * OPERAND_VALUE is. Those that can be skipped return NULL, or the reason.
 */
const char *heap_new(struct heap_runner *runner, int32_t root, const struct gcvet_shape *shape);
const char *heap_store(struct heap_runner *runner, int32_t holder, uint32_t slot, int64_t value);
const char *heap_load(struct heap_runner *runner, int32_t target, int32_t holder, uint32_t slot);
const char *heap_put(struct heap_runner *runner, int64_t root, int64_t key, int64_t value);
/* `from` may be NO_ROOT, for nil. */
void heap_copy_root(struct heap_runner *runner, int32_t to, int32_t from);

/* Whether such a reason, or one given to a listener, is a refusal of memory. */
bool heap_reason_is_memory(const char *reason);
/* Sets how many requests for memory a `fail` event has still to deny. Returns the old number. */
uint32_t heap_swap_denials(struct heap_runner *runner, uint32_t count);

#endif
