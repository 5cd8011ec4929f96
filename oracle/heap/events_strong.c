/* The events that allocate plain objects, and use slots and roots. */
#include "oracle/heap/handlers.h"
#include "oracle/heap/reads.h"

static const char no_slot[] = "the slot is out of range";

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

const char *apply_resize(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *object = operand_object(runner, operands[0]);
    const uint32_t slot_count = (uint32_t)operands[1];
    if (!object)
        return no_object;
    if (runner->model.slot_count + slot_count > MAX_HEAP_SLOTS)
        return reason_for(GCVET_NO_MEMORY);
    const uint64_t request_bytes = object_charge(object) + gcvet_charge(slot_count, 0, 0);
    runner->mutator.change = (struct change){
        .op = OP_RESIZE, .holder = model_value(&runner->model, object), .count = slot_count};
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status = runner->instance.collector->resize(
        runner->instance.gc, operand_ref(runner, operands[0]), slot_count);
    return conclude(runner, scope, status, request_bytes);
}

/* ---- Allocation ---- */

const char *apply_new(struct heap_runner *runner, const int64_t *operands)
{
    return allocate(runner, operands[0], runner->model.next_id,
                    SHAPE(GCVET_PLAIN, operands[1], operands[2], operands[4]));
}

/* Allocates into root `child`, and stores that in a slot of root `parent`. */
static const char *attach(struct heap_runner *runner, int32_t parent, int64_t slot, int32_t child,
                          uint32_t id, const struct gcvet_shape *shape)
{
    const char *skipped = allocate(runner, child, id, shape);
    if (skipped || heap_failed(runner))
        return reason_for(GCVET_NO_MEMORY);
    return store_operand(runner, parent, slot, value_operand_from_root(child), 0);
}

static void clear_spine(struct heap_runner *runner, int32_t length)
{
    for (int32_t i = 0; i < length; i++)
        heap_copy_root(runner, ROOT_SPINE + i, NO_ROOT);
}

const char *apply_list(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, 2, operands[2], operands[4]);
    const char *skipped = allocate(runner, ROOT_SPINE, runner->model.next_id, shape);
    if (skipped)
        return skipped;
    heap_copy_root(runner, (int32_t)operands[0], ROOT_SPINE);
    /* The two ends take turns to hold the tail. */
    for (uint32_t i = 1; i < operands[1] && !skipped; i++)
        skipped = attach(runner, ROOT_SPINE + (int32_t)(~i & 1), 0, ROOT_SPINE + (int32_t)(i & 1),
                         runner->model.next_id + i, shape);
    clear_spine(runner, 2);
    return skipped;
}

const char *apply_tree(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, 2, operands[2], operands[4]);
    const int32_t depth = (int32_t)operands[1];
    uint32_t id = runner->model.next_id;
    const char *skipped = allocate(runner, ROOT_SPINE, id++, shape);
    if (skipped)
        return skipped;
    heap_copy_root(runner, (int32_t)operands[0], ROOT_SPINE);
    uint8_t children[ROOT_LIMIT - ROOT_SPINE] = {0};
    for (int32_t level = 0; level >= 0 && !skipped;) {
        if (level == depth || children[level] == 2) {
            children[level--] = 0;
            continue;
        }
        skipped = attach(runner, ROOT_SPINE + level, children[level]++, ROOT_SPINE + level + 1,
                         id++, shape);
        level++;
    }
    clear_spine(runner, depth + 1);
    return skipped;
}

const char *apply_churn(struct heap_runner *runner, const int64_t *operands)
{
    const struct gcvet_shape *shape = SHAPE(GCVET_PLAIN, operands[1], operands[2], operands[4]);
    const char *skipped = NULL;
    for (uint32_t i = 0; i < operands[0] && !skipped; i++) {
        skipped = allocate(runner, ROOT_NEWBORN, runner->model.next_id + i, shape);
        heap_copy_root(runner, ROOT_NEWBORN, NO_ROOT);
    }
    return skipped;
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
