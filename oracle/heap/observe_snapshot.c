/*
 * Writing an observation down. A check stops at the first thing that is wrong, but a picture must
 * show all of it, so this goes on, and leaves out only what is not safe to read.
 */
#include "oracle/heap/observation.h"

#include <stdlib.h>

struct recorder {
    struct gcvet_object_visitor visitor;
    struct observation *observation;
    const struct model *model;
    const struct model_object *const *wanted; /* the objects whose contents are written down */
    size_t wanted_count;
    struct snapshot *snapshot;
    gcvet_ref *refs;    /* by record: where each object was first found, or zero */
    struct map records; /* by reference, with `lists_refs` */
};

static gcvet_ref ref_of(const struct recorder *recorder, const struct model_object *object)
{
    return recorder->refs[model_record(recorder->model, object)];
}

static bool is_found(const struct recorder *recorder, const struct model_object *object)
{
    return ref_of(recorder, object).bits != 0;
}

/* The object at a reference, unless the collector has said that it is gone. */
static const struct model_object *look_at(const struct recorder *recorder, gcvet_ref ref,
                                          struct gcvet_view *view)
{
    const struct model_object *object = model_find(
        recorder->model, observe_value(recorder->observation, gcvet_from_ref(ref), view));
    return object && !object->reclaimed ? object : NULL;
}

/* The object that a real value leads to, or NULL. One that is known to dangle is not followed. */
static const struct model_object *resolve(const struct recorder *recorder, gcvet_value real,
                                          struct value expected)
{
    if (!gcvet_is_ref(real))
        return NULL;
    if (recorder->observation->lists_refs) {
        const uint32_t record = map_get(&recorder->records, real.bits);
        return record == MAP_ABSENT ? NULL : &recorder->model->records.items[record];
    }
    const struct model_object *wanted = model_find(recorder->model, expected);
    if (value_is_object(expected) && (!wanted || wanted->reclaimed))
        return NULL;
    struct gcvet_view view;
    const struct model_object *object = look_at(recorder, gcvet_to_ref(real), &view);
    return object && (!recorder->observation->lists_survivors || is_found(recorder, object))
               ? object
               : NULL;
}

/* Slots past either count are not read, in case the header is damaged. */
static uint32_t readable_slots(const struct seen_object *seen, const struct model_object *object)
{
    return (uint32_t)min_u64(seen->view.slot_count, object->slot_count);
}

/* ---- Who survived ---- */

static void add_survivor(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct recorder *recorder = CONTAINER_OF(visitor, struct recorder, visitor);
    struct gcvet_view view;
    const struct model_object *object = look_at(recorder, ref, &view);
    if (!object)
        return;
    const uint32_t record = model_record(recorder->model, object);
    if (recorder->observation->lists_refs)
        map_put(&recorder->records, ref.bits, record);
    if (!is_found(recorder, object))
        recorder->refs[record] = ref;
    else if (snapshot_find(recorder->snapshot, (struct value){view.tag.bits})->has_second_copy)
        return; /* the list may go round for ever */
    view.payload = NULL;
    snapshot_add(recorder->snapshot, &view);
}

static void reach(struct recorder *recorder, gcvet_value real, struct value expected)
{
    const struct model_object *object = resolve(recorder, real, expected);
    if (object && !is_found(recorder, object))
        add_survivor(&recorder->visitor, gcvet_to_ref(real));
}

static bool all_wanted_are_found(const struct recorder *recorder)
{
    for (size_t i = 0; i < recorder->wanted_count; i++) {
        if (!is_found(recorder, recorder->wanted[i]))
            return false;
    }
    return true;
}

/* Without a list, the survivors that can be seen are those that the roots lead to. */
static void trace_from_roots(struct recorder *recorder)
{
    struct observation *observation = recorder->observation;
    const struct snapshot *snapshot = recorder->snapshot;
    for (int32_t root = 0; root < (int32_t)recorder->model->root_limit; root++) {
        if (can_observe_root(observation, root))
            reach(recorder, observe_root(observation, root), recorder->model->roots[root].value);
    }
    for (size_t i = 0; i < snapshot->objects.count && !all_wanted_are_found(recorder); i++) {
        const struct seen_object seen = snapshot->objects.items[i];
        const struct model_object *object =
            model_find(recorder->model, (struct value){seen.view.tag.bits});
        const gcvet_ref ref = ref_of(recorder, object);
        for (uint32_t k = readable_slots(&seen, object); k-- > 0;)
            reach(recorder, observe_slot(observation, ref, k), object_slots(object)[k].value);
        if (!object->entries)
            continue;
        const struct real_entries entries = observe_entries(observation, object, ref);
        for (size_t k = 0; k < entries.count; k++) {
            reach(recorder, entries.items[k].key, NIL);
            reach(recorder, entries.items[k].value, NIL);
        }
    }
}

/* ---- What each holds ---- */

/* `departed` is NULL, or the object to blame if the value leads nowhere and that object is gone. */
static struct seen_value name(const struct recorder *recorder, gcvet_value real,
                              struct value expected, const struct model_object *departed)
{
    if (is_unseen(recorder->observation, real))
        return (struct seen_value){.is_unknown = true};
    if (!gcvet_is_ref(real))
        return (struct seen_value){.value = {real.bits}};
    const struct model_object *object = resolve(recorder, real, expected);
    if (object)
        return (struct seen_value){.value = model_value(recorder->model, object),
                                   .is_second_copy = recorder->observation->lists_refs &&
                                                     real.bits != ref_of(recorder, object).bits};
    const bool is_gone = departed && !is_found(recorder, departed);
    return (struct seen_value){.value = is_gone ? model_value(recorder->model, departed) : NIL,
                               .dangles = true};
}

static struct seen_value name_edge(const struct recorder *recorder, gcvet_value real,
                                   struct value expected)
{
    return name(recorder, real, expected, model_find(recorder->model, expected));
}

/* Entries come in any order, so one that dangles is known by where its object was last seen. */
static struct seen_value name_side(const struct recorder *recorder, gcvet_value real)
{
    for (size_t i = 0; i < recorder->wanted_count && !recorder->observation->uses_handles; i++) {
        const struct model_object *object = recorder->wanted[i];
        if (object->ref.bits == real.bits && !is_found(recorder, object))
            return name(recorder, real, NIL, object);
    }
    return name(recorder, real, NIL, NULL);
}

static void add_contents(struct recorder *recorder, const struct model_object *object)
{
    struct snapshot *snapshot = recorder->snapshot;
    struct seen_object *seen = snapshot_find(snapshot, model_value(recorder->model, object));
    const gcvet_ref ref = ref_of(recorder, object);
    if (!seen)
        return;
    for (uint32_t i = 0; i < readable_slots(seen, object); i++) {
        const gcvet_value real = observe_slot(recorder->observation, ref, i);
        snapshot_add_slot(snapshot, seen, name_edge(recorder, real, object_slots(object)[i].value));
    }
    if (!object->entries)
        return;
    const struct real_entries entries = observe_entries(recorder->observation, object, ref);
    for (size_t i = 0; i < entries.count; i++) {
        const struct seen_value key = name_side(recorder, entries.items[i].key);
        snapshot_add_entry(snapshot, seen, key, name_side(recorder, entries.items[i].value));
    }
}

void observe_snapshot(struct observation *observation, const struct model *model,
                      const struct model_object *const *objects, size_t count,
                      struct snapshot *snapshot)
{
    struct recorder recorder = {.visitor = {add_survivor},
                                .observation = observation,
                                .model = model,
                                .wanted = objects,
                                .wanted_count = count,
                                .snapshot = snapshot,
                                .refs = must_calloc(model->records.count + 1, sizeof(gcvet_ref))};
    snapshot->is_partial = !observation->lists_survivors;
    if (observation->lists_survivors)
        observe_survivors(observation, &recorder.visitor);
    else
        trace_from_roots(&recorder);

    for (uint32_t i = 0; i < model->root_count; i++) {
        const int32_t root = (int32_t)model->root_order[i];
        const struct value expected = model->roots[root].value;
        snapshot_add_root(snapshot,
                          can_observe_root(observation, root)
                              ? name_edge(&recorder, observe_root(observation, root), expected)
                              : (struct seen_value){.is_unknown = true});
    }
    for (size_t i = 0; i < count; i++)
        add_contents(&recorder, objects[i]);
    free(recorder.refs);
    map_free(&recorder.records);
}
