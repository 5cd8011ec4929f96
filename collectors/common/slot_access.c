/* The mutator's reads and writes of slots. Every write passes the algorithm's barrier. */
#include "runtime.h"

#include <string.h>

void runtime_write(struct runtime *runtime, struct object *object, gcvet_value *edge,
                   gcvet_value value)
{
    if (runtime->algorithm->write_barrier)
        runtime->algorithm->write_barrier(runtime, object, *edge, value);
    *edge = value;
}

enum gcvet_status runtime_store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                                uint32_t path)
{
    (void)path;
    runtime_write(gc, object_at(object), &slots_of(object_at(object))[slot.index], value);
    return GCVET_OK;
}

gcvet_value runtime_peek(void *gc, gcvet_ref object, gcvet_slot slot)
{
    (void)gc;
    return slots_of(object_at(object))[slot.index];
}

enum gcvet_status runtime_blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                               gcvet_slot from_slot, uint32_t count)
{
    gcvet_value *target = slots_of(object_at(to)) + to_slot.index;
    const gcvet_value *source = slots_of(object_at(from)) + from_slot.index;

    /* The ranges may overlap, so read each slot before overwriting it. */
    const bool backwards = to_slot.index > from_slot.index;
    for (uint32_t done = 0; done < count; done++) {
        const uint32_t i = backwards ? count - 1 - done : done;
        runtime_write(gc, object_at(to), &target[i], source[i]);
    }
    return GCVET_OK;
}

/* May move objects. Returns the object, with its slots in a new part, or NULL. */
static struct object *spill(struct runtime *runtime, struct object *object, uint32_t capacity)
{
    runtime->operands[0] = value_of(object);
    struct object *part = runtime_new_part(runtime, 0, capacity);
    object = object_in(runtime_take_operand(runtime, 0));
    if (!part)
        return NULL;

    /* The slots still belong to the same object, so only the new part needs a barrier. */
    memcpy(part->payload, slots_of(object), object->slot_count * sizeof(gcvet_value));
    runtime_write(runtime, object, &object->spill, value_of(part));
    return object;
}

/* Spare slots are always nil. */
enum gcvet_status runtime_resize(void *gc, gcvet_ref ref, uint32_t slot_count)
{
    struct object *object = object_at(ref);
    if (slot_count > slot_capacity(object))
        object = spill(gc, object, slot_count);
    if (!object)
        return GCVET_NO_MEMORY;

    for (uint32_t i = slot_count; i < object->slot_count; i++)
        runtime_write(gc, object, &slots_of(object)[i], gcvet_nil());
    object->slot_count = slot_count;
    return GCVET_OK;
}
