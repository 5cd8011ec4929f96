#include "oracle/heap/change.h"

#include "oracle/heap/body.h"
#include "oracle/heap/compare.h"
#include "oracle/heap/reach.h"

static void write_slot(struct heap_runner *runner, struct model_object *holder, uint32_t slot,
                       struct value value)
{
    model_write(&runner->model, &object_edit_slots(holder)[slot],
                (struct edge){.value = value,
                              .line = runner->model.line,
                              .op = runner->mutator.change.op,
                              .path = runner->mutator.change.path,
                              .holder_was_old = holder->generation > 0,
                              .during_cycle = runner->instance.collection.is_open});
}

static void blit(struct heap_runner *runner, struct model_object *holder)
{
    const struct change *change = &runner->mutator.change;
    const struct edge *from = object_slots(model_find(&runner->model, change->source));
    const bool backwards = change->slot > change->source_slot;
    for (uint32_t n = 0; n < change->count; n++) {
        const uint32_t i = backwards ? change->count - 1 - n : n;
        write_slot(runner, holder, change->slot + i, from[change->source_slot + i].value);
    }
}

static void remove_entry(struct model *model, struct model_object *holder, struct value key)
{
    struct entry *entry = model_edit_entry(holder, key);
    if (!entry)
        return;
    model_release_entry(model, entry);
    model_remove(holder, entry);
}

void change_apply(struct heap_runner *runner)
{
    struct change *change = &runner->mutator.change;
    struct model_object *holder = model_edit(&runner->model, change->holder);
    switch (change->op) {
    case OP_STORE:
        write_slot(runner, holder, change->slot, change->value);
        reach_use(reach_of(runner), REPERTOIRE_STORE_PATHS, change->path);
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
        return;
    }
    if (change->op == OP_PUT || change->op == OP_RESIZE)
        reach_note_size(runner, holder);
    runner->unmeasured_writes++;
    change->op = 0;
}

static bool slot_shows(struct heap_runner *runner, gcvet_ref holder, uint32_t slot,
                       struct value value)
{
    return compare_matches(runner, observe_slot(&runner->observation, holder, slot), value);
}

static bool blit_is_visible(struct heap_runner *runner, gcvet_ref holder)
{
    const struct change *change = &runner->mutator.change;
    const struct edge *from = object_slots(model_find(&runner->model, change->source));
    for (uint32_t i = 0; i < change->count; i++) {
        if (!slot_shows(runner, holder, change->slot + i, from[change->source_slot + i].value))
            return false;
    }
    return true;
}

/* NULL if the real container has no entry for the change's key. */
static const struct real_entry *real_entry(struct heap_runner *runner, gcvet_ref holder)
{
    const struct change *change = &runner->mutator.change;
    const struct real_entries real =
        observe_entries(&runner->observation, model_find(&runner->model, change->holder), holder);
    for (size_t i = 0; i < real.count; i++) {
        if (compare_matches(runner, real.items[i].key, change->key))
            return &real.items[i];
    }
    return NULL;
}

static bool is_visible(struct heap_runner *runner, gcvet_ref holder)
{
    const struct change *change = &runner->mutator.change;
    struct gcvet_view view;
    const struct real_entry *entry = NULL;
    switch (change->op) {
    case OP_STORE:
        return slot_shows(runner, holder, change->slot, change->value);
    case OP_BLIT:
        return blit_is_visible(runner, holder);
    case OP_RESIZE:
        return observe_view(&runner->observation, holder, &view) &&
               view.slot_count == change->count;
    case OP_PUT:
        entry = real_entry(runner, holder);
        return entry && compare_matches(runner, entry->value, change->value);
    default:
        return !real_entry(runner, holder);
    }
}

/* A cycle under way may still scan the object's old memory (LOSSES ARE DATED). */
static void release_contents(struct model *model, const struct model_object *object)
{
    for (size_t i = 0; i < object_child_count(object); i++)
        model_release(model, object_child(object, i));
}

void change_follow_move(struct heap_runner *runner)
{
    struct observation *observation = &runner->observation;
    const int32_t root = runner->mutator.operation.operand_roots[0];
    struct model_object *object = model_edit(&runner->model, runner->model.roots[root].value);
    const struct observation_scope scope = observation_begin(observation);
    const gcvet_value real = observe_root(observation, root);
    struct gcvet_view view;
    if (observe_value(observation, real, &view).bits == model_value(&runner->model, object).bits &&
        observed_address(observation, &view, gcvet_to_ref(real)) != object->address) {
        release_contents(&runner->model, object);
        body_record(runner, object, &view, gcvet_to_ref(real));
    }
    observation_end(observation, scope, false);
}

void change_apply_if_visible(struct heap_runner *runner)
{
    const struct mutator *mutator = &runner->mutator;
    /* Only a finalizer interrupts it, and that may have come of the old value's death. */
    if (runner->observation.in_bulk)
        change_apply(runner);
    if (mutator->change.op == 0)
        return;
    const gcvet_value holder =
        observe_root(&runner->observation, mutator->operation.operand_roots[0]);
    if (compare_matches(runner, holder, mutator->change.holder) &&
        is_visible(runner, gcvet_to_ref(holder)))
        change_apply(runner);
}
