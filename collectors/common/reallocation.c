/*
 * Moves one object at the mutator's request, as realloc would. No object refers to it, so only the
 * roots and the finalizers need its new address.
 *
 * The old block may be on one of the algorithm's lists, so it is not freed here. It becomes a husk:
 * a part that belongs to no object, which a collection reclaims like any other garbage.
 */
#include "tracer.h"

#include <string.h>

struct move {
    gcvet_value from;
    gcvet_value to;
};

static void follow(void *context, gcvet_value *reference)
{
    const struct move *move = context;
    if (reference->bits == move->from.bits)
        *reference = move->to;
}

/* To the barriers, this is a store into the new object and then a store of nil into the old. */
static void move_contents(struct runtime *runtime, struct object *old, struct object *object)
{
    memcpy(object->payload, old->payload, old->payload_bytes);
    for (uint32_t i = 0; i < old->slot_count && i < object->slot_count; i++)
        runtime_write(runtime, object, &slots_of(object)[i], slots_of(old)[i]);
    /* Backwards, since the slots may be in a part. */
    for (size_t i = edge_count(old); i-- > 0;)
        runtime_write(runtime, old, edge_at(old, i), gcvet_nil());
    object->pin_count = old->pin_count;
}

static void make_husk(struct object *old)
{
    old->type = TYPE_PART;
    old->slot_count = 0;
    old->pin_count = 0;
}

enum gcvet_status runtime_reallocate(void *gc, gcvet_ref ref, uint32_t slot_count)
{
    struct runtime *runtime = gc;
    struct object *old = object_at(ref);
    /* An open cycle finds entries through their container, and waiters through their key. */
    if (is_container(old) || old->waiters || old->colour == IMMORTAL)
        return runtime_resize(gc, ref, slot_count);

    const struct gcvet_shape shape = {
        .tag = old->tag, .slot_count = slot_count, .payload_bytes = old->payload_bytes};
    runtime->operands[0] = value_of(old);
    struct object *object = runtime_new(runtime, &shape); /* may move objects */
    old = object_in(runtime_take_operand(runtime, 0));
    if (!object)
        return GCVET_NO_MEMORY;

    struct move move = {value_of(old), value_of(object)};
    move_contents(runtime, old, object);
    tracer_visit_roots(runtime, follow, &move);
    tracer_visit_registrations(runtime, follow, &move);
    make_husk(old);
    if (runtime->algorithm->reallocated)
        runtime->algorithm->reallocated(runtime, old, object);
    return GCVET_OK;
}
