/* The rules that concern one object's own memory: its size, payload, address and extent. */
#ifndef ORACLE_HEAP_VIEW_H
#define ORACLE_HEAP_VIEW_H

#include "oracle/heap/runner.h"

/* The model's name for a real value; nil if it is a reference to no object. */
static inline struct value view_identify(const struct heap_runner *runner, gcvet_value real,
                                         struct gcvet_view *view)
{
    *view = (struct gcvet_view){0};
    if (!gcvet_is_ref(real))
        return (struct value){real.bits};
    if (!runner->collector->inspect(runner->gc, gcvet_to_ref(real), view) || (view->tag.bits & 1))
        return NIL;
    return (struct value){view->tag.bits};
}

/* 0 if the adapter gives no way to tell. */
static inline uintptr_t view_address(const struct heap_runner *runner,
                                     const struct gcvet_view *view, gcvet_ref ref)
{
    return view->address != 0 || runner->collector->open_scope ? view->address : ref.bits;
}

static inline bool view_has_shape(const struct gcvet_view *view, const struct object *object)
{
    return view->slot_count == object->slot_count && view->payload_bytes == object->payload_bytes;
}

static inline bool object_may_move(const struct heap_runner *runner, const struct object *object)
{
    return object->unborn || (object->pin_count == 0 && heap_promises(runner, GCVET_MOVING));
}

/* Remembers where the object is now. */
static inline void view_record(const struct heap_runner *runner, struct object *object,
                               const struct gcvet_view *view, gcvet_ref ref)
{
    const uintptr_t address = view_address(runner, view, ref);
    if (runner->model.observer && object->address != 0 && object->address != address)
        NOTIFY(&runner->model, moved, object);
    object->ref = ref;
    object->address = address;
    object->generation = (uint8_t)min_u64(view->generation, UINT8_MAX);
}

static inline void view_add_extent(struct heap_runner *runner, const struct gcvet_view *view,
                                   uint32_t id)
{
    if (view->address != 0 && view->extent_bytes > 0)
        ARRAY_PUSH(runner->extents,
                   (struct extent){view->address, view->address + view->extent_bytes, id});
}

void view_fill_payload(const struct gcvet_view *view, uint32_t id);

/* Whether its size, payload and address are as the model has them. Reports nothing. */
bool view_is_unchanged(const struct heap_runner *runner, const struct object *object);

/* Judges the object's size, payload and address, and records the last. */
void view_judge(struct heap_runner *runner, struct object *object, const struct gcvet_view *view,
                gcvet_ref ref);

/* Judges and empties `runner->extents`. */
void view_judge_overlap(struct heap_runner *runner);

#endif
