#include "fuzz/film/drawing.h"

static void *open_heap(const struct run *run)
{
    return heap_open(run);
}

static void apply(void *runner, const struct event *event)
{
    heap_apply(runner, event);
}

static void close_heap(void *runner)
{
    heap_close(runner);
}

static uint64_t size(const void *runner)
{
    return heap_model(runner)->known.count + heap_model(runner)->slot_count / 4;
}

static uint64_t next_id(const void *runner)
{
    return heap_model(runner)->next_id;
}

static void draw(void *runner, const struct shot *shot)
{
    struct cast cast = cast_choose(runner, shot);
    draw_model(&cast, &shot->frame->model);
    struct snapshot snapshot = {0};
    if (heap_photograph(runner, cast.members.items, cast.members.count, &snapshot))
        draw_snapshot(&cast, &snapshot, &shot->frame->real);
    else
        shot->frame->mid_work = true;
    snapshot_free(&snapshot);
    cast_free(&cast);
}

/* The mutator of a collector with threads is thread 0, and the collector's own come after it. */
static int32_t thread_of(const struct gcvet_collector *collector, const struct event *event)
{
    if (!(collector->promises & GCVET_HAS_THREADS))
        return -1;
    return event->op == OP_SCHEDULE ? 1 : 0;
}

const struct stage heap_stage = {EVENT_STEPS,    .size = size,          .next_id = next_id,
                                 .draw = draw,   .has_real_side = true, .open = open_heap,
                                 .apply = apply, .close = close_heap,   .thread_of = thread_of};
