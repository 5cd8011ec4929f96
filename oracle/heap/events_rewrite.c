/*
 * The events that replace the entries of a weak container without reading them.
 *
 * The collector may be caught halfway through one, with some entries gone and others there. So for
 * as long as the operation lasts, the container's entries are `in_flux`: they are not compared, and
 * the lower bound does not follow them. The model gets the new ones when the operation returns.
 */
#include "oracle/heap/allowance.h"
#include "oracle/heap/check.h"
#include "oracle/heap/handlers.h"

static const char no_container[] = "the operand is not a weak container";

/* Removes the entry for `key`, or all if that is nil. Their keys may be dead, or in no root. */
static void erase_entries(struct heap_runner *runner, struct model_object *holder, struct value key)
{
    struct model *model = &runner->model;
    if (model->hooks) {
        heap_mark_lower_bound(runner);
        NOTIFY(model, marked);
    }
    for (size_t left = value_is_nil(key) ? holder->entries->list.count : 1; left > 0; left--) {
        struct entry *entry = value_is_nil(key) ? &holder->entries->list.items[left - 1]
                                                : model_edit_entry(holder, key);
        if (!entry)
            break;
        NOTIFY(model, lapsing, holder, entry);
        model_release_entry(model, entry);
        model_remove(holder, entry);
    }
    holder->entries->cursor_key = NIL;
    if (model->hooks)
        bounds_clear(model);
}

static void add_entry(struct model *model, struct model_object *holder, struct entry entry)
{
    NOTIFY(model, putting, holder, entry.key, entry.value);
    model_put(model, holder, entry.key, entry.value);
    model_edit_entry(holder, entry.key)->may_lapse = entry.may_lapse;
    model_release_entry(model, &entry); /* a barrier on the write may shade either side */
}

static uintptr_t begin_rewrite(struct heap_runner *runner, struct value holder)
{
    model_edit(&runner->model, holder)->entries->in_flux = true;
    runner->instance.pacing.interval.may_hide_garbage = true;
    runner->unmeasured_writes++;
    return operation_begin(runner);
}

/* Returns the container, or NULL if it is to stay as it was. */
static struct model_object *end_rewrite(struct heap_runner *runner, struct value holder,
                                        enum gcvet_status status)
{
    if (heap_failed(runner))
        return NULL;
    struct model_object *object = model_edit(&runner->model, holder);
    object->entries->in_flux = false;
    return status == GCVET_OK ? object : NULL;
}

/* ---- Pointing a reference at something else ---- */

const char *apply_retarget(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *object = operand_object(runner, operands[0]);
    if (!object || !operand_object(runner, operands[1]))
        return no_object;
    if (!object->entries || kind_is_table(object->kind))
        return no_reference;
    const int64_t value = object->kind == GCVET_EPHEMERON ? operands[2] : VALUE_OPERAND_NIL;
    const struct entry entry = {.key = root_value(runner, (int32_t)operands[1]),
                                .value = operand_value(runner, value)};
    if (object->kind == GCVET_EPHEMERON && value_is_nil(entry.value))
        return nil_operand;
    const uint64_t request_bytes = charge_to_grow(object);
    const struct value holder = model_value(&runner->model, object);

    const uintptr_t scope = begin_rewrite(runner, holder);
    const gcvet_ref ref = operand_ref(runner, operands[0]);
    const gcvet_value key = operand_read(runner, (int32_t)operands[1]);
    const enum gcvet_status status = runner->instance.collector->retarget(
        runner->instance.gc, ref, key, operand_real(runner, value));
    struct model_object *rewritten = end_rewrite(runner, holder, status);
    if (rewritten) {
        erase_entries(runner, rewritten, NIL);
        add_entry(&runner->model, rewritten, entry);
    }
    return conclude(runner, scope, status, request_bytes);
}

/* ---- Copying ---- */

/* Those that the source has now. A collection inside the operation may take some from it. */
static void list_copies(struct mutator *mutator, const struct model_object *source,
                        struct value key)
{
    const struct entry *only = value_is_nil(key) ? NULL : model_entry(source, key);
    if (only)
        ARRAY_PUSH(mutator->copies, *only);
    for (size_t i = 0; value_is_nil(key) && i < source->entries->list.count; i++)
        ARRAY_PUSH(mutator->copies, source->entries->list.items[i]);
}

/* A copy has the rights of its original, which may have lapsed just before it was to be copied. */
static void add_copies(struct heap_runner *runner, struct model_object *holder, struct value source,
                       size_t first)
{
    const struct mutator *mutator = &runner->mutator;
    for (size_t i = first; i < mutator->copies.count; i++) {
        struct entry copy = mutator->copies.items[i];
        const struct entry *original = model_entry(model_find(&runner->model, source), copy.key);
        copy.may_lapse = !original || original->may_lapse;
        add_entry(&runner->model, holder, copy);
    }
    reach_note_size(runner, holder);
}

static const char *check_copy(struct heap_runner *runner, int64_t to_root, int64_t from_root)
{
    const struct model_object *to = operand_object(runner, to_root);
    const struct model_object *from = operand_object(runner, from_root);
    if (!to || !from)
        return no_object;
    if (!to->entries || to == from || to->kind != from->kind)
        return "the operands are not two weak containers of one kind";
    return allowance_covers(runner, object_charge(from)) ? NULL : no_memory;
}

static const char *copy_entries(struct heap_runner *runner, int64_t to_root, int64_t from_root,
                                int64_t key_operand)
{
    struct mutator *mutator = &runner->mutator;
    const char *skipped = check_copy(runner, to_root, from_root);
    if (skipped || heap_failed(runner))
        return skipped;
    const struct model_object *from = operand_object(runner, from_root);
    const struct value source = model_value(&runner->model, from);
    const struct value holder = root_value(runner, (int32_t)to_root);
    key_operand = kind_is_table(from->kind) ? key_operand : VALUE_OPERAND_NIL;
    const struct value key = operand_value(runner, key_operand);
    const uint64_t request_bytes =
        charge_to_grow(operand_object(runner, to_root)) + 2 * object_charge(from);
    const size_t first = mutator->copies.count;
    list_copies(mutator, from, key);
    runner->checked_effort += mutator->copies.count - first;
    rewrite_note_begin(runner);

    const uintptr_t scope = begin_rewrite(runner, holder);
    const gcvet_ref to_ref = operand_ref(runner, to_root);
    const gcvet_ref from_ref = operand_ref(runner, from_root);
    const enum gcvet_status status = runner->instance.collector->copy_entries(
        runner->instance.gc, to_ref, from_ref, operand_real(runner, key_operand));
    struct model_object *rewritten = end_rewrite(runner, holder, status);
    if (rewritten) {
        erase_entries(runner, rewritten, key);
        add_copies(runner, rewritten, source, first);
    }
    mutator->copies.count = first;
    return conclude(runner, scope, status, request_bytes);
}

void rewrite_note_begin(struct heap_runner *runner)
{
    for (size_t i = 0; i < runner->mutator.copies.count; i++)
        model_release_entry(&runner->model, &runner->mutator.copies.items[i]);
}

const char *apply_copy_entry(struct heap_runner *runner, const int64_t *operands)
{
    return copy_entries(runner, operands[0], operands[1], operands[2]);
}

const char *apply_clone(struct heap_runner *runner, const int64_t *operands)
{
    const struct model_object *source = operand_object(runner, operands[1]);
    if (!source || !source->entries)
        return source ? no_container : no_object;
    const int32_t newborn = frame_root(runner, FRAME_NEWBORN);
    const char *skipped = allocate(runner, newborn, runner->model.next_id,
                                   SHAPE(source->kind, operands[2], 0, operands[3]));
    if (!skipped)
        skipped = copy_entries(runner, newborn, operands[1], VALUE_OPERAND_NIL);
    if (!skipped)
        heap_copy_root(runner, (int32_t)operands[0], newborn);
    heap_copy_root(runner, newborn, NO_ROOT);
    return skipped;
}
