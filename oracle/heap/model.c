#include "oracle/heap/model_edit.h"

#include <stdlib.h>
#include <string.h>

const char *kind_name(uint32_t kind)
{
    static const char *const names[] = {
        "object",    "weak reference", "long weak reference", "soft reference", "phantom reference",
        "ephemeron", "weak-key table", "weak-value table",    "all-weak table"};
    return names[kind];
}

struct value model_find_id(const struct model *model, uint32_t id)
{
    for (size_t i = 0; i < model->known.count; i++) {
        if (model_known(model, i)->id == id)
            return model_value(model, model_known(model, i));
    }
    return NIL;
}

static bool refers_to(const struct model_object *holder, struct value value)
{
    for (size_t i = 0; i < object_child_count(holder); i++) {
        if (object_child(holder, i).bits == value.bits)
            return true;
    }
    return false;
}

bool model_has_referrer(const struct model *model, const struct model_object *object)
{
    const struct value value = model_value(model, object);
    bool found = object->has_forgotten_referrer;
    for (size_t i = 0; !found && i < model->known.count; i++)
        found = refers_to(model_known(model, i), value);
    for (size_t i = 0; !found && i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        found = finalizer_is_pending(finalizer) &&
                (finalizer->held.bits == value.bits || finalizer->registry.bits == value.bits);
    }
    return found;
}

static void free_parts(struct model_object *object)
{
    if (object->peak_slot_count > INLINE_SLOTS)
        free(object->slots.many);
    if (object->entries) {
        free(object->entries->list.items);
        map_free(&object->entries->positions);
        free(object->entries);
    }
}

void model_open(struct model *model, uint32_t root_limit)
{
    *model = (struct model){.next_id = 1,
                            .epoch = 1,
                            .root_limit = root_limit,
                            .root_order = must_calloc(root_limit, sizeof *model->root_order),
                            .roots = must_calloc(root_limit, sizeof *model->roots)};
    ARRAY_RESERVE(model->records, 128);
}

void model_free(struct model *model)
{
    for (size_t i = 0; i < model->known.count; i++)
        free_parts(model_edit_known(model, i));
    free(model->records.items);
    free(model->known.items);
    free(model->unused.items);
    free(model->containers.items);
    free(model->finalizers.items);
    free(model->pins.items);
    map_free(&model->pin_positions);
    map_free(&model->cancel_lines);
    free(model->root_order);
    free(model->roots);
}

struct value model_add_unborn(struct model *model, uint32_t id)
{
    uint32_t record = 0;
    if (model->unused.count > 0) {
        record = model->unused.items[--model->unused.count];
    } else {
        ARRAY_RESERVE(model->records, model->records.count + 1);
        record = (uint32_t)model->records.count++;
    }
    ARRAY_PUSH(model->known, record);
    struct model_object *object = &model->records.items[record];
    /* Copying is much quicker than the string instruction that gcc clears a structure with. */
    static const struct model_object blank = {.unborn = true};
    memcpy(object, &blank, sizeof blank);
    object->id = id;
    object->line = model->line;
    return model_value(model, object);
}

void model_give_shape(struct model *model, struct model_object *object,
                      const struct gcvet_shape *shape)
{
    object->unborn = false;
    object->kind = (uint8_t)shape->kind;
    object->representation = (uint8_t)shape->representation;
    object->payload_bytes = shape->payload_bytes;
    model->charged_bytes += object_charge(object);
    model_resize(model, object, shape->slot_count);
    if (shape->kind != GCVET_PLAIN) {
        object->entries = must_calloc(1, sizeof *object->entries);
        ARRAY_PUSH(model->containers, model_record(model, object));
    }
}

static void reserve_slots(struct model *model, struct model_object *object, uint32_t slot_count)
{
    if (slot_count > INLINE_SLOTS) {
        struct edge *slots = must_calloc(slot_count, sizeof *slots);
        memcpy(slots, object_slots(object), object->slot_count * sizeof *slots);
        if (object->peak_slot_count > INLINE_SLOTS)
            free(object->slots.many);
        object->slots.many = slots;
    }
    model->slot_count += slot_count - object->peak_slot_count;
    model->charged_bytes -= object_charge(object);
    object->peak_slot_count = slot_count;
    model->charged_bytes += object_charge(object);
}

void model_resize(struct model *model, struct model_object *object, uint32_t slot_count)
{
    if (slot_count > object->peak_slot_count)
        reserve_slots(model, object, slot_count);
    for (uint32_t i = slot_count; i < object->slot_count; i++)
        model_write(model, &object_edit_slots(object)[i], (struct edge){0});
    object->slot_count = slot_count;
}

static void remove_pin(struct model *model, const struct model_object *object)
{
    const uint32_t at = map_get(&model->pin_positions, object->id);
    model->pins.items[at] = model->pins.items[--model->pins.count];
    map_put(&model->pin_positions, value_id(model->pins.items[at].object), at);
    map_remove(&model->pin_positions, object->id);
}

void model_forget(struct model *model, struct model_object *object)
{
    if (object->pin_count > 0)
        remove_pin(model, object);
    if (!object->unborn)
        model->charged_bytes -= object_charge(object);
    model->slot_count -= object->peak_slot_count;
    model->entry_count -= object->entries ? object->entries->peak_count : 0;
    free_parts(object);
    object->id = 0;
    ARRAY_PUSH(model->unused, model_record(model, object));
}

/* One that keeps no object may still have to run after its object has gone. */
static bool is_worth_remembering(const struct model *model, const struct finalizer *finalizer)
{
    return model_find(model, finalizer->object) ||
           (finalizer->sort != FINALIZER_ORDINARY &&
            (finalizer_is_pending(finalizer) || finalizer->ran_unjudged));
}

void model_tidy(struct model *model)
{
    size_t kept = 0;
    for (size_t i = 0; i < model->containers.count; i++) {
        if (model_container(model, i)->id != 0)
            model->containers.items[kept++] = model->containers.items[i];
    }
    model->containers.count = kept;

    kept = 0;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (is_worth_remembering(model, &model->finalizers.items[i]))
            model->finalizers.items[kept++] = model->finalizers.items[i];
    }
    model->finalizers.count = kept;
}

const struct entry *model_entry(const struct model_object *container, struct value key)
{
    const struct entries *entries = container->entries;
    if (!kind_is_table(container->kind)) {
        const struct entry *only = entries->list.count > 0 ? entries->list.items : NULL;
        return only && (value_is_nil(key) || key.bits == only->key.bits) ? only : NULL;
    }
    const uint32_t position = map_get(&entries->positions, key.bits);
    return position == MAP_ABSENT ? NULL : &entries->list.items[position];
}

void model_put(struct model *model, struct model_object *holder, struct value key,
               struct value value)
{
    const struct entry written = {.key = key, .value = value, .line = model->line};
    struct entry *entry = model_edit_entry(holder, key);
    holder->entries->cursor_key = NIL; /* no runtime promises to enumerate a table that grows */
    if (entry) {
        model_release(model, entry->value);
        *entry = written;
        return;
    }
    struct entries *entries = holder->entries;
    if (kind_is_table(holder->kind))
        map_put(&entries->positions, key.bits, (uint32_t)entries->list.count);
    ARRAY_PUSH(entries->list, written);
    if (entries->list.count > entries->peak_count) {
        model->charged_bytes -= object_charge(holder);
        entries->peak_count++;
        model->entry_count++;
        model->charged_bytes += object_charge(holder);
    }
}

void model_remove(struct model_object *holder, struct entry *entry)
{
    struct entries *entries = holder->entries;
    const struct entry last = entries->list.items[--entries->list.count];
    if (kind_is_table(holder->kind)) {
        map_put(&entries->positions, last.key.bits, (uint32_t)(entry - entries->list.items));
        map_remove(&entries->positions, entry->key.bits);
    }
    *entry = last;
}

void model_pin(struct model *model, struct model_object *object, bool keeps)
{
    if (object->pin_count++ > 0)
        return;
    map_put(&model->pin_positions, object->id, (uint32_t)model->pins.count);
    ARRAY_PUSH(model->pins, (struct pin){model_value(model, object), model->line, keeps});
}

void model_set_pins_keep(struct model *model, bool keeps)
{
    for (size_t i = 0; i < model->pins.count; i++) {
        struct pin *pin = &model->pins.items[i];
        if (pin->keeps == keeps || model_find(model, pin->object)->immortal)
            continue;
        model_release(model, pin->object);
        pin->keeps = keeps;
    }
}

void model_unpin(struct model *model, struct model_object *object)
{
    if (--object->pin_count > 0)
        return;
    model_release(model, model_value(model, object));
    remove_pin(model, object);
}

struct finalizer *model_finalizer(struct model *model, gcvet_token token)
{
    size_t low = 0;
    size_t high = model->finalizers.count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        struct finalizer *finalizer = &model->finalizers.items[middle];
        if (finalizer->token.bits == token.bits)
            return finalizer;
        if (finalizer->token.bits < token.bits)
            low = middle + 1;
        else
            high = middle;
    }
    return NULL;
}
