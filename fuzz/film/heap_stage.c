#include "fuzz/film/drawing.h"

#include "oracle/heap/mutator.h"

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

static uint64_t size(const void *opaque)
{
    const struct heap_runner *runner = opaque;
    return runner->model.known.count + runner->model.slot_count / 4;
}

static uint64_t next_id(const void *runner)
{
    return ((const struct heap_runner *)runner)->next_id;
}

/* These findings can come from a callback in the middle of the collector's work. */
static bool is_mid_work(const struct heap_runner *runner)
{
    const rule_set untimely =
        RULE_BIT(RULE_DOUBLE_RECLAIM) | RULE_BIT(RULE_CONTRACT) | RULE_BIT(RULE_FINALIZER_REPEATED);
    const bool in_check = runner->actor != NULL;
    return runner->closing || (!in_check && runner->operation.depth > 0 &&
                               (untimely & RULE_BIT(runner->run->outcome->finding.rule)));
}

static void draw(void *opaque, const struct shot *shot)
{
    struct heap_runner *runner = opaque;
    struct cast cast = cast_choose(runner, shot);
    sketch_model(&cast, &shot->frame->model);
    shot->frame->mid_work = is_mid_work(runner);
    if (!shot->frame->mid_work) {
        if (runner->scheduler)
            scheduler_hold(runner->scheduler, true);
        scope_open(runner);
        sketch_real_heap(&cast, &shot->frame->real);
    }
    cast_free(&cast);
}

const struct stage heap_stage = {open_heap, apply, close_heap, size, next_id, draw};
