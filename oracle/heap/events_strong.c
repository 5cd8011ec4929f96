/* The events that allocate one plain object, and use slots and roots. */
#include "oracle/heap/allowance.h"
#include "oracle/heap/check.h"
#include "oracle/heap/handlers.h"
#include "oracle/heap/reads.h"

const char no_slot[] = "the slot is out of range";

/* ---- Slots and roots ---- */

const char *store_operand(struct heap_runner *runner, int64_t root, int64_t slot, int64_t value,
                          int64_t path)
{
    const struct model_object *holder = operand_object(runner, root);
    if (!holder || slot >= holder->slot_count)
        return holder ? no_slot : no_object;
    const uint64_t request_bytes = charge_to_grow(holder);
    runner->mutator.change =
        (struct change){.op = OP_STORE,
                        .path = path < runner->instance.path_count ? (uint8_t)path : 0,
                        .holder = model_value(&runner->model, holder),
                        .slot = (uint32_t)slot,
                        .value = operand_value(runner, value)};
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = operand_ref(runner, root);
    const enum gcvet_status status =
        runner->instance.collector->store(runner->instance.gc, ref, (gcvet_slot){(uint32_t)slot},
                                          operand_real(runner, value), runner->mutator.change.path);
    return conclude(runner, scope, status, request_bytes);
}

const char *apply_store(struct heap_runner *runner, const int64_t *operands)
{
    return store_operand(runner, operands[0], operands[1], operands[2], operands[3]);
}

const char *apply_load(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_collector *collector = runner->instance.collector;
    const struct model_object *holder = operand_object(runner, operands[1]);
    const gcvet_slot slot = {(uint32_t)operands[2]};
    if (!holder || slot.index >= holder->slot_count)
        return holder ? no_slot : no_object;
    const struct value value = object_slots(holder)[slot.index].value;
    if (runner->run->remote && value_is_object(value) &&
        runner->run->remote->representations[holder->representation].is_unreadable)
        return "its representation cannot be read";
    const struct place place = {PLACE_SLOT, model_value(&runner->model, holder), slot.index};

    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref ref = gcvet_to_ref(root_read(runner, (int32_t)operands[1]));
    const gcvet_value real = collector->load ? collector->load(runner->instance.gc, ref, slot)
                                             : observe_slot(&runner->observation, ref, slot.index);
    if (judge_read(runner, place, real, value))
        root_write(runner, (int32_t)operands[0], real, value, 0);
    operation_end(runner, scope);
    return NULL;
}

const char *apply_set(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    root_write(runner, (int32_t)operands[0], operand_real(runner, operands[1]),
               operand_value(runner, operands[1]), 0);
    operation_end(runner, scope);
    return NULL;
}

const char *apply_drop(struct heap_runner *runner, const int64_t *operands)
{
    heap_copy_root(runner, (int32_t)operands[0], NO_ROOT);
    return NULL;
}

const char *apply_blit(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *to = operand_object(runner, operands[0]);
    const struct model_object *from = operand_object(runner, operands[2]);
    if (!to || !from)
        return no_object;
    if (operands[1] + operands[4] > to->slot_count || operands[3] + operands[4] > from->slot_count)
        return no_slot;
    const uint64_t request_bytes = charge_to_grow(to);
    const struct change change = {.op = OP_BLIT,
                                  .holder = model_value(&runner->model, to),
                                  .slot = (uint32_t)operands[1],
                                  .source = model_value(&runner->model, from),
                                  .source_slot = (uint32_t)operands[3],
                                  .count = (uint32_t)operands[4]};
    runner->mutator.change = change;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref to_ref = operand_ref(runner, operands[0]);
    const enum gcvet_status status = runner->instance.collector->blit(
        runner->instance.gc, to_ref, (gcvet_slot){change.slot}, operand_ref(runner, operands[2]),
        (gcvet_slot){change.source_slot}, change.count);
    return conclude(runner, scope, status, request_bytes);
}

/* ---- Resizing ---- */

static const char *change_size(struct heap_runner *runner, const int64_t *operands, bool may_move)
{
    const struct instance *instance = &runner->instance;
    const uint32_t slot_count = (uint32_t)operands[1];
    if (!allowance_covers(runner, gcvet_charge(slot_count, 0, 0)) ||
        runner->model.slot_count + slot_count > MAX_HEAP_SLOTS)
        return no_memory;
    const struct model_object *object = operand_object(runner, operands[0]);
    const struct value value = model_value(&runner->model, object);
    const uint64_t request_bytes = object_charge(object) + gcvet_charge(slot_count, 0, 0);
    runner->mutator.change = (struct change){.op = OP_RESIZE, .holder = value, .count = slot_count};
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        (may_move ? instance->collector->reallocate : instance->collector->resize)(
            instance->gc, operand_ref(runner, operands[0]), slot_count);
    if (may_move && status == GCVET_OK && !heap_failed(runner)) {
        runner->instance.pacing.interval.may_hide_garbage = true;
        change_follow_move(runner);
        change_apply(runner);
        check_now(runner); /* that all its roots agree */
    }
    return conclude(runner, scope, status, request_bytes);
}

const char *apply_resize(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *object = operand_object(runner, operands[0]);
    if (!object || object->is_outside)
        return object ? "the object is outside the heap" : no_object;
    return change_size(runner, operands, false);
}

/* Whether gcvet itself has the object's address anywhere that the adapter cannot update. */
static bool is_in_use(const struct heap_runner *runner, struct value value)
{
    const struct model *model = &runner->model;
    const struct mutator *mutator = &runner->mutator;
    bool is_used = mutator->roots_in_flux > 0;
    for (size_t i = 0; i < mutator->finalizing.count; i++) {
        const struct finalizing *running = &mutator->finalizing.items[i];
        is_used |= running->argument.bits == value.bits || running->registry.bits == value.bits;
    }
    for (uint32_t i = 0; i < model->root_count; i++) {
        const uint32_t root = model->root_order[i];
        is_used |=
            model->roots[root].value.bits == value.bits && mutator->roots.places[root].offset;
    }
    return is_used;
}

const char *apply_reallocate(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *object = operand_object(runner, operands[0]);
    if (!object || object->immortal)
        return object ? "the object is immortal" : no_object;
    runner->checked_effort += runner->model.known.count;
    /* Garbage counts too: a collector may yet trace it, and would meet the old address. */
    if (model_has_referrer(&runner->model, object) ||
        is_in_use(runner, model_value(&runner->model, object)))
        return "something other than a root refers to the object";
    return change_size(runner, operands, true);
}

/* ---- Allocation ---- */

const char *apply_new(struct heap_runner *runner, const int64_t *operands)
{
    return allocate(runner, operands[0], runner->model.next_id,
                    SHAPE(GCVET_PLAIN, operands[1], operands[2], operands[4]));
}

const char *apply_immortal(struct heap_runner *runner, const int64_t *operands)
{
    const enum gcvet_where where = (enum gcvet_where)operands[3];
    const int64_t slot_count = where == GCVET_OUTSIDE_HEAP ? 0 : operands[1];
    return reason_for(operation_allocate_immortal(
        runner, (int32_t)operands[0], runner->model.next_id,
        SHAPE(GCVET_PLAIN, slot_count, operands[2], operands[4]), where));
}

/* ---- For a profiler ---- */

const char *heap_new(struct heap_runner *runner, int32_t root, const struct gcvet_shape *shape)
{
    return allocate(runner, root, operation_internal_id(runner), shape);
}

const char *heap_store(struct heap_runner *runner, int32_t holder, uint32_t slot, int64_t value)
{
    return store_operand(runner, holder, slot, value, 0);
}

const char *heap_load(struct heap_runner *runner, int32_t target, int32_t holder, uint32_t slot)
{
    return apply_load(runner, (const int64_t[]){target, holder, slot});
}
