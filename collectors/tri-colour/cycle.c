#include "cycle.h"

/* The mutator allocates while a cycle runs, so one starts before half the room is gone. */
static void set_threshold(struct cycle *cycle)
{
    const size_t used_bytes = cycle->free.used_bytes;
    const size_t doubled = 2 * used_bytes + option_bytes(cycle->runtime.host, OPTION_TRIGGER);
    const size_t halfway = used_bytes + (cycle->runtime.heap_bytes - used_bytes) / 2;
    cycle->threshold_bytes = doubled < halfway ? doubled : halfway;
}

void *cycle_create(struct gcvet_host *host, const struct algorithm *algorithm,
                   enum invariant invariant)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    struct cycle *cycle = runtime_create(host, algorithm, heap_bytes);
    if (cycle) {
        cycle->free.space = runtime_add_space(&cycle->runtime, heap_bytes);
        cycle->invariant = invariant;
        set_threshold(cycle);
    }
    return cycle;
}

/* ---- The phases ---- */

static void start(struct cycle *cycle, enum gcvet_collection collection, uint32_t flags)
{
    cycle->runtime.host->begin(cycle->runtime.host, collection, flags);
    cycle->marker = marker_make(&cycle->runtime, flags);
    cycle->phase = MARKING;
    if (cycle->invariant == SNAPSHOT)
        tracer_keep_roots(&cycle->marker.tracer);
    else
        tracer_keep_roots_early(&cycle->marker.tracer);
}

void cycle_start(struct cycle *cycle)
{
    start(cycle, GCVET_CYCLE, 0);
}

static void start_sweeping(struct cycle *cycle)
{
    cycle->reserve = free_list_largest(&cycle->free);
    free_list_start_sweep(&cycle->free);
    cycle->phase = SWEEPING;
}

void cycle_finish_marking(struct cycle *cycle)
{
    if (cycle->invariant == NO_BLACK_TO_WHITE)
        tracer_keep_roots(&cycle->marker.tracer);
    marker_finish(&cycle->marker);
    start_sweeping(cycle);
}

void cycle_end(struct cycle *cycle)
{
    cycle->phase = IDLE;
    set_threshold(cycle);
    cycle->runtime.host->end(cycle->runtime.host);
}

/*
 * Grey objects go first. With none left, a white object is out of the mutator's reach at this
 * moment, so an entry may lapse even though a weak read of another could still revive its target.
 */
static void mark_unit(struct cycle *cycle)
{
    struct tracer *tracer = &cycle->marker.tracer;
    struct object *grey = marker_next(&cycle->marker);
    if (grey) {
        tracer_scan(tracer, grey);
    } else if (cycle->invariant == NO_BLACK_TO_WHITE) {
        cycle_finish_marking(cycle);
    } else if (cycle->phase == RESURRECTING) {
        tracer_queue_held_finalizers(tracer);
        cycle->phase = LAPSING;
    } else if (!tracer_lapse_next_short(tracer)) {
        tracer_queue_finalizers(tracer);
        cycle->phase = RESURRECTING;
    }
}

static void work_unit(struct cycle *cycle)
{
    switch (cycle->phase) {
    case IDLE:
        cycle_start(cycle);
        break;
    case MARKING:
    case RESURRECTING:
        mark_unit(cycle);
        break;
    case LAPSING:
        if (!tracer_lapse_next_long(&cycle->marker.tracer))
            start_sweeping(cycle);
        break;
    case SWEEPING:
        if (!free_list_sweep_block(&cycle->free, sweep_keeps_marked))
            cycle_end(cycle);
        break;
    }
}

/* ---- Driving them ---- */

bool cycle_has_work(const struct cycle *cycle, size_t bytes)
{
    return cycle->phase != IDLE || cycle->free.used_bytes + bytes > cycle->threshold_bytes;
}

void cycle_work(struct cycle *cycle, uint32_t units)
{
    uint32_t done = 0;
    while (done < units && (done == 0 || cycle->phase != IDLE)) {
        work_unit(cycle);
        done++;
    }
    if (done > 0)
        cycle->runtime.host->worked(cycle->runtime.host, done);
}

void cycle_step(void *gc, uint32_t units)
{
    cycle_work(gc, units > 0 ? units : 1);
}

void cycle_finish(struct cycle *cycle)
{
    while (cycle->phase != IDLE)
        work_unit(cycle);
}

/* An open cycle may keep garbage that died while it ran, so another follows with no mutator. */
void cycle_collect(struct runtime *runtime, uint32_t flags)
{
    struct cycle *cycle = (struct cycle *)runtime;
    cycle_finish(cycle);
    start(cycle, GCVET_FULL, flags);
    cycle_finish(cycle);
}

/* ---- What the colours mean to the mutator ---- */

struct object *cycle_take(struct cycle *cycle, size_t bytes)
{
    struct object *block = free_list_take(&cycle->free, bytes);
    const bool sweep_is_ahead = cycle->phase != IDLE && cycle->phase != SWEEPING;
    if (block && cycle->invariant == SNAPSHOT && sweep_is_ahead)
        block->colour = BLACK;
    return block;
}

struct object *cycle_take_reserve(struct cycle *cycle, size_t bytes)
{
    if (!space_contains(&cycle->free.unswept, cycle->reserve) || cycle->reserve->bytes < bytes)
        return NULL;
    struct object *block = block_split(cycle->reserve, bytes, &cycle->reserve);
    block->colour = BLACK;
    return block;
}

bool cycle_is_dead(struct runtime *runtime, const struct object *object)
{
    const struct cycle *cycle = (const struct cycle *)runtime;
    if (cycle->phase == SWEEPING)
        return object->colour == WHITE && space_contains(&cycle->free.unswept, object);
    return cycle->phase == LAPSING && object->colour == WHITE;
}
