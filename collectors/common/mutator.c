/* The mutator's reads and writes of slots and entries. */
#include "runtime.h"

#include <string.h>

/* ---- Slots ---- */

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

/* ---- Entries ---- */

static const struct entry absent;

static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    if (runtime->algorithm->entry_barrier)
        runtime->algorithm->entry_barrier(runtime, holder, old_entry, new_entry);
}

/* May move objects, and updates `added` if so. Returns the holder, with room to spare, or NULL. */
static struct object *grow(struct runtime *runtime, struct object *holder, struct entry *added)
{
    runtime->operands[0] = value_of(holder);
    runtime->operands[1] = added->key;
    runtime->operands[2] = added->value;
    struct object *part = runtime_new_part(runtime, buckets_grown_bytes(holder), 0);
    holder = object_in(runtime_take_operand(runtime, 0));
    added->key = runtime_take_operand(runtime, 1);
    added->value = runtime_take_operand(runtime, 2);
    if (!part)
        return NULL;

    buckets_rehash(holder, part);
    runtime_write(runtime, holder, &holder->buckets, value_of(part));
    return holder;
}

enum gcvet_status runtime_put(void *gc, gcvet_ref ref, gcvet_value key, gcvet_value value)
{
    struct object *holder = object_at(ref);
    struct entry added = {.key = key, .value = value};
    if (gcvet_is_nil(key))
        return GCVET_DECLINED;

    struct entry *entry = buckets_find(holder, key);
    if (!entry && !buckets_have_room(holder))
        holder = grow(gc, holder, &added);
    if (!holder)
        return GCVET_NO_MEMORY;

    entry_barrier(gc, holder, entry ? *entry : absent, added);
    if (!entry)
        entry = buckets_add(buckets_of(holder), added.key);
    entry->value = added.value;
    return GCVET_OK;
}

void runtime_remove(void *gc, gcvet_ref table, gcvet_value key)
{
    struct object *holder = object_at(table);
    struct entry *entry = buckets_find(holder, key);
    if (entry) {
        entry_barrier(gc, holder, *entry, absent);
        buckets_erase(holder, entry);
    }
}

static bool has_lapsed(struct runtime *runtime, const struct entry *entry)
{
    return runtime_is_dead(runtime, object_in(entry->key)) ||
           runtime_is_dead(runtime, object_in(entry->value));
}

gcvet_value runtime_get(void *gc, gcvet_ref ref, gcvet_value key)
{
    const struct object *holder = object_at(ref);
    const bool is_table = holder->type >= GCVET_TABLE_WEAK_KEYS;
    const struct entry *entry = is_table ? buckets_find(holder, key) : buckets_next(holder, NULL);
    if (!entry || has_lapsed(gc, entry) || holder->type == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    return is_table || holder->type == GCVET_EPHEMERON ? entry->value : entry->key;
}

void runtime_entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    for (struct entry *entry = NULL; (entry = buckets_next(object_at(holder), entry));) {
        if (!has_lapsed(gc, entry))
            visitor->visit(visitor, entry->key, entry->value);
    }
}
