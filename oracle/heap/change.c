#include "oracle/heap/change.h"

#include "oracle/heap/compare.h"
#include "oracle/heap/mutator.h"

static void write_slot(struct heap_runner *runner, struct object *holder, uint32_t slot,
                       struct value value)
{
    model_write(&runner->model, &object_slots(holder)[slot],
                (struct edge){.value = value,
                              .line = runner->model.line,
                              .op = runner->change.op,
                              .path = runner->change.path,
                              .holder_was_old = holder->generation > 0,
                              .during_cycle = runner->collecting});
}

static void blit(struct heap_runner *runner, struct object *holder)
{
    const struct change *change = &runner->change;
    const struct edge *from = object_slots(model_object(&runner->model, change->source));
    const bool backwards = change->slot > change->source_slot;
    for (uint32_t n = 0; n < change->count; n++) {
        const uint32_t i = backwards ? change->count - 1 - n : n;
        write_slot(runner, holder, change->slot + i, from[change->source_slot + i].value);
    }
}

static void remove_entry(struct model *model, struct object *holder, struct value key)
{
    struct entry *entry = model_entry(holder, key);
    if (!entry)
        return;
    model_release(model, entry->key);
    model_release(model, entry->value);
    model_remove(holder, entry);
}

void change_apply(struct heap_runner *runner)
{
    struct change *change = &runner->change;
    struct object *holder = model_object(&runner->model, change->holder);
    switch (change->op) {
    case OP_STORE:
        write_slot(runner, holder, change->slot, change->value);
        break;
    case OP_BLIT:
        blit(runner, holder);
        break;
    case OP_RESIZE:
        model_resize(&runner->model, holder, change->count);
        break;
    case OP_PUT:
        NOTIFY(&runner->model, putting, holder, change->key, change->value);
        model_put(&runner->model, holder, change->key, change->value);
        break;
    case OP_REMOVE:
        NOTIFY(&runner->model, putting, holder, change->key, NIL);
        remove_entry(&runner->model, holder, change->key);
        break;
    default:
        break;
    }
    change->op = 0;
}

static bool slot_shows(struct heap_runner *runner, gcvet_ref holder, uint32_t slot,
                       struct value value)
{
    return compare_matches(runner, runner->collector->peek(runner->gc, holder, (gcvet_slot){slot}),
                           value);
}

static bool blit_is_visible(struct heap_runner *runner, gcvet_ref holder)
{
    const struct change *change = &runner->change;
    const struct edge *from = object_slots(model_object(&runner->model, change->source));
    for (uint32_t i = 0; i < change->count; i++) {
        if (!slot_shows(runner, holder, change->slot + i, from[change->source_slot + i].value))
            return false;
    }
    return true;
}

/* NULL if the real container has no entry for the change's key. */
static const struct real_entry *real_entry(struct heap_runner *runner, gcvet_ref holder)
{
    compare_read_entries(runner, model_object(&runner->model, runner->change.holder), holder);
    for (size_t i = 0; i < runner->real_entries.count; i++) {
        if (compare_matches(runner, runner->real_entries.items[i].key, runner->change.key))
            return &runner->real_entries.items[i];
    }
    return NULL;
}

static bool is_visible(struct heap_runner *runner, gcvet_ref holder)
{
    const struct change *change = &runner->change;
    struct gcvet_view view = {0};
    const struct real_entry *entry = NULL;
    switch (change->op) {
    case OP_STORE:
        return slot_shows(runner, holder, change->slot, change->value);
    case OP_BLIT:
        return blit_is_visible(runner, holder);
    case OP_RESIZE:
        return runner->collector->inspect(runner->gc, holder, &view) &&
               view.slot_count == change->count;
    case OP_PUT:
        entry = real_entry(runner, holder);
        return entry && compare_matches(runner, entry->value, change->value);
    default:
        return !real_entry(runner, holder);
    }
}

void change_apply_if_visible(struct heap_runner *runner)
{
    if (runner->change.op == 0)
        return;
    const gcvet_value holder = root_read(runner, runner->operation.operand_roots[0]);
    if (compare_matches(runner, holder, runner->change.holder) &&
        is_visible(runner, gcvet_to_ref(holder)))
        change_apply(runner);
}
