/*
 * A snapshot collector that is paced by time, in the manner of Metronome (Bacon, Cheng and Rajan,
 * 2003).
 *
 * The cycle is in cycle.c and the barriers in snapshot.c. Pacing by allocation lets a burst of
 * allocation starve the mutator. Here the collector runs for at most one quantum, and only after
 * the mutator has had a whole beat, however much it allocated. So in any stretch of one beat and
 * one quantum, the mutator gets a beat. If the heap fills up all the same, the promise is off
 * while a full collection runs.
 *
 * Time is counted so that it replays: the mutator's in allocations and stores, the collector's in
 * units of work.
 */
#include "snapshot.h"

enum {
    OPTION_BEAT = FIRST_OPTION_AFTER_CYCLE,
    OPTION_QUANTUM
};

struct realtime {
    struct cycle cycle;
    uint32_t beat_units;
    uint32_t quantum_units;
    uint32_t elapsed_units; /* of this beat */
};

/* Called as each timed operation starts. Nothing moves, and its operands are in roots. */
static void tick(struct realtime *gc)
{
    if (gc->elapsed_units < gc->beat_units) {
        gc->elapsed_units++;
    } else if (cycle_has_work(&gc->cycle, 0)) {
        cycle_work(&gc->cycle, gc->quantum_units);
        gc->elapsed_units = 1;
    }
}

static enum gcvet_status timed_allocate(void *gc, const struct gcvet_shape *shape,
                                        gcvet_ref *object)
{
    tick(gc);
    return runtime_allocate(gc, shape, object);
}

static enum gcvet_status timed_store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                                     uint32_t path)
{
    tick(gc);
    return runtime_store(gc, object, slot, value, path);
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    (void)representation;
    struct cycle *cycle = (struct cycle *)runtime;
    struct object *block = cycle_take(cycle, bytes);
    return block ? block : cycle_take_reserve(cycle, bytes);
}

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct realtime),
    .allocate = allocate,
    .collect = cycle_collect,
    .write_barrier = snapshot_write_barrier,
    .read_barrier = snapshot_read_barrier,
    .is_dead = cycle_is_dead,
};

static void *create(struct gcvet_host *host)
{
    struct realtime *gc = cycle_create(host, &algorithm, SNAPSHOT);
    if (gc) {
        gc->beat_units = (uint32_t)host->options[OPTION_BEAT];
        gc->quantum_units = (uint32_t)host->options[OPTION_QUANTUM];
    }
    return gc;
}

static void terms(void *instance, struct gcvet_terms *promised)
{
    const struct realtime *gc = instance;
    runtime_terms(instance, promised);
    if (!gc->cycle.runtime.host->options[OPTION_STRESS]) {
        promised->window_units = gc->beat_units + gc->quantum_units;
        promised->mutator_units = gc->beat_units;
    }
}

static const struct gcvet_option options[] = {
    CYCLE_OPTIONS,
    {.name = "beat",
     .help = "allocations and stores that the mutator gets between quanta",
     .fallback = "8",
     .fuzz = "1 2 4 8",
     .min = 1,
     .max = 1 << 16},
    {.name = "quantum",
     .help = "the most units of work that the collector does at a time",
     .fallback = "32",
     .fuzz = "1 2 4 8 32",
     .min = 1,
     .max = 1 << 16},
    {0},
};

const struct gcvet_collector gcvet_realtime = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "realtime",
    .summary = "a snapshot collector that guarantees the mutator a share of the time",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .options = options,
    .create = create,
    .terms = terms,
    .allocate = timed_allocate,
    .store = timed_store,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
    .step = cycle_step,
};
