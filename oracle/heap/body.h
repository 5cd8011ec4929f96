/* The rules that concern one object's own memory: its size, payload, address and extent. */
#ifndef ORACLE_HEAP_BODY_H
#define ORACLE_HEAP_BODY_H

#include "oracle/heap/state.h"

/* An object that is still being made, or has yet to be seen, has no address to keep to. */
static inline bool body_may_move(const struct heap_runner *runner,
                                 const struct model_object *object)
{
    return (object->pin_count == 0 && heap_promises(runner, GCVET_MOVING)) || object->unborn ||
           object->ref.bits == 0;
}

/* Remembers where the object is now. */
static inline void body_record(const struct heap_runner *runner, struct model_object *object,
                               const struct gcvet_view *view, gcvet_ref ref)
{
    const uintptr_t address = observed_address(&runner->observation, view, ref);
    if (runner->model.hooks && object->address != 0 && object->address != address)
        NOTIFY(&runner->model, moved, object);
    object->ref = ref;
    object->address = address;
    object->generation = (uint8_t)min_u64(view->generation, UINT8_MAX);
}

static inline void body_add_extent(struct heap_runner *runner, const struct gcvet_view *view,
                                   uint32_t id)
{
    if (view->address != 0 && view->extent_bytes > 0)
        ARRAY_PUSH(runner->check.extents,
                   (struct extent){view->address, view->address + view->extent_bytes, id});
}

/* Whether its size, payload and address are as the model has them. Reports nothing. */
bool body_is_unchanged(const struct heap_runner *runner, const struct model_object *object);

/* Judges the object's size, payload and address, and records the last. */
void body_judge(struct heap_runner *runner, struct model_object *object,
                const struct gcvet_view *view, gcvet_ref ref);

/* Judges and empties `check.extents`. Garbage counts too, until it has been reclaimed. */
void body_judge_overlap(struct heap_runner *runner);

#endif
