#include "oracle/heap/reach.h"

enum {
    /* A measurement waits until it costs no more than this many objects and slots a write. */
    EFFORT_PER_WRITE = 64
};

static inline void enqueue(struct heap_runner *runner, struct value value)
{
    struct model_object *object =
        value_is_object(value) ? model_follow(&runner->model, value) : NULL;
    if (!object || (object->marks & VISITED))
        return;
    object->marks |= VISITED;
    runner->check.worklist.stack.items[runner->check.worklist.stack.count++] = value_record(value);
}

static void enqueue_children(struct heap_runner *runner, const struct model_object *object)
{
    const struct edge *slots = object_slots(object);
    for (uint32_t i = 0; i < object->slot_count; i++)
        enqueue(runner, slots[i].value);
    for (size_t i = 0; object->entries && i < object->entries->list.count; i++)
        enqueue(runner, entry_held(object->kind, &object->entries->list.items[i]));
}

/* Breadth first, so that a collector must go this deep in whatever order it traces. */
static uint64_t count_levels(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    struct worklist *queue = &runner->check.worklist;
    ARRAY_RESERVE(queue->stack, model->known.count + 1);
    queue->stack.count = 0;
    for (uint32_t i = 0; i < model->root_count; i++)
        enqueue(runner, model->roots[model->root_order[i]].value);
    uint64_t levels = 0;
    for (size_t next = 0; next < queue->stack.count; levels++) {
        for (const size_t level_end = queue->stack.count; next < level_end; next++)
            enqueue_children(runner, &model->records.items[queue->stack.items[next]]);
    }
    while (queue->stack.count > 0)
        model->records.items[queue->stack.items[--queue->stack.count]].marks = 0;
    return levels;
}

void reach_measure_chain(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    if (heap_failed(runner) ||
        model->known.count + model->slot_count > runner->unmeasured_writes * EFFORT_PER_WRITE)
        return;
    runner->unmeasured_writes = 0;
    /* Once a campaign has made one long chain, few heaps are large enough to hold a longer. */
    if (model->known.count > reach_of(runner)->chain_length)
        reach_raise(&reach_of(runner)->chain_length, count_levels(runner));
}
