#include "oracle/heap/reads.h"

#include "oracle/heap/body.h"
#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/payload.h"

bool judge_read(struct heap_runner *runner, struct place place, gcvet_value real,
                struct value value)
{
    const struct model_object *object = model_find(&runner->model, value);
    if (heap_failed(runner))
        return false;
    if (value_is_object(value) && (!object || object->reclaimed)) {
        explain_dangling(runner, place, value);
        return false;
    }
    struct gcvet_view view;
    const struct value found = observe_value(&runner->observation, real, &view);
    if (found.bits == value.bits && gcvet_is_ref(real) == value_is_object(value))
        return true;
    /* The whole heap may tell more than this one edge. */
    check_now(runner);
    if (!heap_failed(runner))
        explain_wrong_edge(runner, place, value, real, found);
    return false;
}

struct search {
    struct gcvet_object_visitor visitor;
    gcvet_ref wanted;
    bool found;
};

static void visit_survivor(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct search *search = CONTAINER_OF(visitor, struct search, visitor);
    search->found |= ref.bits == search->wanted.bits;
}

static bool is_listed(struct heap_runner *runner, gcvet_ref ref)
{
    struct search search = {.visitor = {visit_survivor}, .wanted = ref};
    const struct observation_scope scope = observation_begin(&runner->observation);
    observe_survivors(&runner->observation, &search.visitor);
    observation_end(&runner->observation, scope, false);
    return search.found;
}

static bool has_twin(const struct model *model, const struct model_object *object)
{
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *other = model_known(model, i);
        if (other != object && !other->unborn && other->kind == object->kind &&
            other->representation == object->representation &&
            other->peak_slot_count == object->slot_count &&
            other->payload_bytes == object->payload_bytes)
            return true;
    }
    return false;
}

/*
 * For a new object that is not what was asked for: whether a collection inside `allocate` took it,
 * reported or not. Otherwise the adapter made it wrongly, as it may well have if it is the first of
 * its sort.
 */
static bool was_reclaimed_at_birth(struct heap_runner *runner, const struct model_object *object,
                                   gcvet_ref ref, bool has_its_tag)
{
    if (object->reclaimed)
        return true;
    if (!(runner->instance.kinds_made[object->representation] & GCVET_KIND_BIT(object->kind)))
        return false;
    if (runner->observation.lists_refs && !runner->observation.locates)
        return !is_listed(runner, ref);
    /* With no list to look in: a wrong size may be a rounding, unless that size has been right. */
    return !has_its_tag || has_twin(&runner->model, object);
}

bool judge_newborn(struct heap_runner *runner, struct model_object *object, gcvet_ref ref)
{
    const struct observation *observation = &runner->observation;
    const struct value value = model_value(&runner->model, object);
    struct gcvet_view view;
    const bool has_its_tag =
        observe_value(observation, gcvet_from_ref(ref), &view).bits == value.bits;
    /* Only the name can be seen now. The next check judges the rest, like any other object's. */
    if (observation->in_bulk && has_its_tag) {
        NOTIFY(&runner->model, born, object, &view);
        return true;
    }
    if (!has_its_tag || !object_has_shape(object, &view) ||
        (view.payload_bytes > 0 && !view.payload)) {
        if (was_reclaimed_at_birth(runner, object, ref, has_its_tag))
            explain_stillborn(runner, value);
        else
            explain_misborn(runner, object, &view);
        return false;
    }
    runner->instance.kinds_made[object->representation] |= (uint16_t)GCVET_KIND_BIT(object->kind);
    body_record(runner, object, &view, ref);
    NOTIFY(&runner->model, born, object, &view);
    if (view.payload_bytes > 0)
        payload_fill(view.payload, view.payload_bytes, object->id);
    for (uint32_t i = 0; i < object->slot_count; i++) {
        if (!gcvet_is_nil(observe_slot(observation, ref, i))) {
            explain_dirty_slot(runner, object, i);
            return false;
        }
    }
    return true;
}

/* A collector with no `get` has no barrier on the read, and no tables. */
static gcvet_value get(struct heap_runner *runner, const struct model_object *container,
                       gcvet_ref ref, gcvet_value key)
{
    const struct instance *instance = &runner->instance;
    if (instance->collector->get)
        return instance->collector->get(instance->gc, ref, key);
    const struct real_entries real = observe_entries(&runner->observation, container, ref);
    if (real.count == 0 || container->kind == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    return container->kind == GCVET_EPHEMERON ? real.items->value : real.items->key;
}

/*
 * The read gave nil. The entry's object may have died since the last check, and a collector may
 * notice that as late as the read itself, so the right to clear it is worked out afresh.
 */
static void judge_lapse(struct heap_runner *runner, struct model_object *container,
                        struct entry *entry)
{
    struct model *model = &runner->model;
    const struct premises premises = check_premises(runner);
    if (!entry->may_lapse || model->hooks) {
        runner->checked_effort += model->known.count;
        bounds_mark_must(model, &runner->check.worklist, &premises);
        if (!entry->may_lapse)
            explain_cleared_early(runner, container, entry);
        NOTIFY(model, marked);
        NOTIFY(model, lapsing, container, entry);
        bounds_clear(model);
    }
    model_release(model, entry_held(container->kind, entry));
    model_remove(container, entry);
}

struct value judge_weak_read(struct heap_runner *runner, struct model_object *container,
                             gcvet_ref ref, struct value key, gcvet_value real_key,
                             gcvet_value *real)
{
    struct model *model = &runner->model;
    *real = get(runner, container, ref, real_key);
    struct entry *entry =
        container->kind == GCVET_WEAK_PHANTOM ? NULL : model_edit_entry(container, key);
    if (heap_failed(runner))
        return NIL;
    if (entry && gcvet_is_nil(*real)) {
        judge_lapse(runner, container, entry);
        return NIL;
    }
    const bool reads_key = container->kind < GCVET_EPHEMERON;
    const struct value value = !entry ? NIL : reads_key ? entry->key : entry->value;
    const struct place place = {PLACE_READ, model_value(model, container), 0};
    /* A barrier on the read may shade the key too. */
    if (entry)
        model_release(model, entry->key);
    return judge_read(runner, place, *real, value) ? value : NIL;
}

static const struct entry *entry_passed_over(const struct model_object *table)
{
    for (size_t i = 0; i < table->entries->list.count; i++) {
        const struct entry *entry = &table->entries->list.items[i];
        if (!entry->given && !entry->may_lapse)
            return entry;
    }
    return NULL;
}

/* As with any read, the right to have cleared an entry is worked out afresh. */
static void judge_end_of_table(struct heap_runner *runner, const struct model_object *table)
{
    runner->checked_effort += table->entries->list.count / 4;
    if (!entry_passed_over(table))
        return;
    runner->checked_effort += runner->model.known.count;
    heap_mark_lower_bound(runner);
    if (entry_passed_over(table))
        explain_misenumerated(runner, table, entry_passed_over(table));
    bounds_clear(&runner->model);
}

struct entry judge_enumerated(struct heap_runner *runner, struct model_object *table,
                              const struct gcvet_cursor *cursor)
{
    const struct entry none = {0};
    if (heap_failed(runner))
        return none;
    if (gcvet_is_nil(cursor->key)) {
        judge_end_of_table(runner, table);
        return none;
    }
    struct gcvet_view view;
    const struct value key = observe_value(&runner->observation, cursor->key, &view);
    struct entry *entry = value_is_nil(key) ? NULL : model_edit_entry(table, key);
    if (!entry) {
        explain_enumerated_stranger(runner, table, key);
        return none;
    }
    if (entry->given) {
        explain_misenumerated(runner, table, entry);
        return none;
    }
    entry->given = true;
    const struct entry given = *entry;
    const uint32_t position = (uint32_t)(entry - table->entries->list.items);
    const struct value holder = model_value(&runner->model, table);
    const bool is_intact =
        judge_read(runner, (struct place){PLACE_KEY, holder, position}, cursor->key, given.key) &&
        judge_read(runner, (struct place){PLACE_READ, holder, 0}, cursor->value, given.value);
    return is_intact ? given : none;
}
