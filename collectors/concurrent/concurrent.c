/*
 * A snapshot collector that marks and sweeps on a thread of its own (worker.c).
 *
 * The mutator turns the phases itself, in short pauses when it allocates: it takes the roots,
 * finishes the marking that the worker left, and ends the cycle. So it always knows the phase, and
 * it alone talks to gcvet. Between the pauses it reads and stores slots without the lock. While
 * marking is on, it writes what it overwrites, and what weak reads return, in a private log, which
 * it hands to the marker when that is full and before marking ends.
 *
 * While marking, all that was reachable at the start is reachable from a grey or a logged object,
 * or is black.
 */
#include "worker.h"

enum {
    OPTION_LOG = FIRST_OPTION_AFTER_CYCLE,
    MAX_LOG_CAPACITY = 256
};

struct concurrent {
    struct cycle cycle;
    struct worker worker;
    struct object *log[MAX_LOG_CAPACITY];
    size_t log_count;
    size_t log_capacity;
};

/* ---- The barriers ---- */

static void flush_log(struct concurrent *gc)
{
    worker_exclude(&gc->worker);
    while (gc->log_count > 0)
        marker_shade(&gc->cycle.marker, gc->log[--gc->log_count]);
    worker_admit(&gc->worker);
}

static void log_value(struct concurrent *gc, gcvet_value value)
{
    if (!cycle_is_marking(&gc->cycle) || !gcvet_is_ref(value))
        return;
    if (gc->log_count == gc->log_capacity)
        flush_log(gc);
    gc->log[gc->log_count++] = object_in(value);
}

static void write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                          gcvet_value new_value)
{
    (void)object;
    (void)new_value;
    log_value((struct concurrent *)runtime, old_value);
}

/* Logging afterwards is soon enough, since marking cannot end until this thread says so. */
static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)path;
    atomic_uintptr_t *place = shared_slot(object_at(object), slot.index);
    const gcvet_value old_value = {
        atomic_exchange_explicit(place, value.bits, memory_order_relaxed)};
    log_value(gc, old_value);
    return GCVET_OK;
}

static void read_barrier(struct runtime *runtime, gcvet_value value)
{
    log_value((struct concurrent *)runtime, value);
}

/* ---- The pauses ---- */

/* The worker must not be busy. */
static void turn_phase(struct concurrent *gc)
{
    struct cycle *cycle = &gc->cycle;
    worker_exclude(&gc->worker);
    if (cycle->phase == IDLE) {
        cycle_start(cycle);
    } else if (cycle->phase == MARKING) {
        flush_log(gc);
        cycle_finish_marking(cycle);
    } else {
        cycle_end(cycle);
    }
    if (cycle->phase != IDLE)
        worker_wake(&gc->worker);
    worker_admit(&gc->worker);
    cycle->runtime.host->worked(cycle->runtime.host, 1);
}

/* Lets the worker run for up to so many turns. Returns whether it has finished its phase. */
static bool wait_for_worker(struct concurrent *gc, uint64_t turns)
{
    /* An operation that collects holds the lock, which the worker needs. */
    const bool held = gc->worker.mutator_depth > 0;
    if (held)
        worker_admit(&gc->worker);
    for (; turns > 0 && worker_is_busy(&gc->worker); turns--)
        gcvet_yield();
    if (held)
        worker_exclude(&gc->worker);
    return !worker_is_busy(&gc->worker);
}

static void step(void *gc, uint32_t units)
{
    if (wait_for_worker(gc, units))
        turn_phase(gc);
}

/* Once the open cycle is over, the mutator runs a whole one by itself. */
static void collect(struct runtime *runtime, uint32_t flags)
{
    struct concurrent *gc = (struct concurrent *)runtime;
    while (gc->cycle.phase != IDLE && wait_for_worker(gc, UINT64_MAX))
        turn_phase(gc);
    cycle_collect(runtime, flags);
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct concurrent *gc = (struct concurrent *)runtime;
    (void)representation;
    if (cycle_has_work(&gc->cycle, bytes) && !worker_is_busy(&gc->worker))
        turn_phase(gc);
    return cycle_take(&gc->cycle, bytes);
}

/* ---- Operations that hold the lock throughout ---- */

static void *enter(void *instance)
{
    worker_exclude(&((struct concurrent *)instance)->worker);
    return instance;
}

static enum gcvet_status leave(void *instance, enum gcvet_status status)
{
    worker_admit(&((struct concurrent *)instance)->worker);
    return status;
}

static enum gcvet_status locked_allocate(void *gc, const struct gcvet_shape *shape,
                                         gcvet_ref *object)
{
    return leave(gc, runtime_allocate(enter(gc), shape, object));
}

static enum gcvet_status locked_blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                                     gcvet_slot from_slot, uint32_t count)
{
    return leave(gc, runtime_blit(enter(gc), to, to_slot, from, from_slot, count));
}

static enum gcvet_status locked_resize(void *gc, gcvet_ref object, uint32_t slot_count)
{
    return leave(gc, runtime_resize(enter(gc), object, slot_count));
}

static enum gcvet_status locked_reallocate(void *gc, gcvet_ref object, uint32_t slot_count)
{
    return leave(gc, runtime_reallocate(enter(gc), object, slot_count));
}

static enum gcvet_status locked_put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    return leave(gc, runtime_put(enter(gc), holder, key, value));
}

static void locked_remove(void *gc, gcvet_ref table, gcvet_value key)
{
    runtime_remove(enter(gc), table, key);
    leave(gc, GCVET_OK);
}

static gcvet_value locked_get(void *gc, gcvet_ref holder, gcvet_value key)
{
    const gcvet_value value = runtime_get(enter(gc), holder, key);
    leave(gc, GCVET_OK);
    return value;
}

static enum gcvet_status locked_next(void *gc, gcvet_ref table, struct gcvet_cursor *cursor)
{
    return leave(gc, runtime_next(enter(gc), table, cursor));
}

static enum gcvet_status locked_copy_entries(void *gc, gcvet_ref to, gcvet_ref from,
                                             gcvet_value key)
{
    return leave(gc, runtime_copy_entries(enter(gc), to, from, key));
}

static enum gcvet_status locked_retarget(void *gc, gcvet_ref holder, gcvet_value key,
                                         gcvet_value value)
{
    return leave(gc, runtime_retarget(enter(gc), holder, key, value));
}

static enum gcvet_status locked_cancel_finalizer(void *gc, gcvet_ref owner, gcvet_token token)
{
    return leave(gc, runtime_cancel_finalizer(enter(gc), owner, token));
}

/* ---- Looking ---- */

/*
 * The worker changes nothing that gcvet can see, but it does rewrite headers. A scheduled worker
 * is never stopped halfway through that, and waiting for the lock would let it run.
 */
static void guard_looking(void *instance, void (*guard)(struct worker *worker))
{
    struct concurrent *gc = instance;
    if (gc->cycle.runtime.host->threads->real)
        guard(&gc->worker);
}

static bool inspect(void *gc, gcvet_ref object, struct gcvet_view *view)
{
    guard_looking(gc, worker_exclude);
    const bool found = runtime_inspect(gc, object, view);
    guard_looking(gc, worker_admit);
    return found;
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    guard_looking(gc, worker_exclude);
    runtime_walk(gc, visitor);
    guard_looking(gc, worker_admit);
}

static void entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    guard_looking(gc, worker_exclude);
    runtime_entries(gc, holder, visitor);
    guard_looking(gc, worker_admit);
}

/* ---- The instance ---- */

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct concurrent),
    .allocate = allocate,
    .collect = collect,
    .write_barrier = write_barrier,
    .read_barrier = read_barrier,
    .is_dead = cycle_is_dead,
};

static void *create(struct gcvet_host *host)
{
    struct concurrent *gc = cycle_create(host, &algorithm, SNAPSHOT);
    if (!gc)
        return NULL;
    gc->log_capacity = (size_t)host->options[OPTION_LOG];
    if (!worker_start(&gc->worker, &gc->cycle)) {
        runtime_destroy(gc);
        return NULL;
    }
    return gc;
}

static void destroy(void *instance)
{
    struct concurrent *gc = instance;
    struct gcvet_threads *threads = gc->cycle.runtime.host->threads;
    worker_ask_to_stop(&gc->worker);
    threads->join(threads, gc->worker.thread);
    runtime_destroy(gc);
}

static const struct gcvet_option options[] = {
    CYCLE_OPTIONS,
    {.name = "log",
     .help = "references that the mutator logs before it hands them to the marker",
     .fallback = "64",
     .fuzz = "1 2 4 64",
     .min = 1,
     .max = MAX_LOG_CAPACITY},
    GCVET_THREADS_OPTION,
    {0},
};

const struct gcvet_collector gcvet_concurrent = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "concurrent",
    .summary = "a snapshot collector that marks and sweeps on its own thread",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_HAS_THREADS,
    .options = options,
    .create = create,
    .destroy = destroy,
    .allocate = locked_allocate,
    .store = store,
    .inspect = inspect,
    .walk = walk,
    .blit = locked_blit,
    .resize = locked_resize,
    .put = locked_put,
    .entries = entries,
    .get = locked_get,
    .remove = locked_remove,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
    .step = step,
    .reallocate = locked_reallocate,
    .next = locked_next,
    .copy_entries = locked_copy_entries,
    .retarget = locked_retarget,
    .cancel_finalizer = locked_cancel_finalizer,
};
