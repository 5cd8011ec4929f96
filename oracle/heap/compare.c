#include "oracle/heap/compare.h"

#include "oracle/heap/body.h"
#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"

enum {
    FEW_ENTRIES = 8 /* so many are searched, and more are put in a map */
};

/* ---- Edges ---- */

bool compare_matches(const struct heap_runner *runner, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    const struct model_object *object = model_find(&runner->model, value);
    if (!object || object_is_gone(runner, object))
        return false;
    if (runner->observation.lists_refs)
        return real.bits == object->ref.bits;
    struct gcvet_view view;
    return observe_value(&runner->observation, real, &view).bits == value.bits;
}

/* During a check: what a reference that is not the expected one refers to. */
static struct value identify_stranger(const struct heap_runner *runner, gcvet_value real)
{
    const struct model *model = &runner->model;
    struct gcvet_view view;
    if (!runner->observation.lists_refs || !gcvet_is_ref(real))
        return observe_value(&runner->observation, real, &view);
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if ((object->marks & IN_CENSUS) && object->ref.bits == real.bits)
            return model_value(model, object);
    }
    return NIL;
}

static inline void enqueue(struct heap_runner *runner, struct model_object *object)
{
    object->marks |= VISITED;
    /* There is room: census_confirm() made it. */
    struct check *check = &runner->check;
    check->to_compare.items[check->to_compare.count++] = model_record(&runner->model, object);
}

/*
 * With no list of references, an object is known by the first edge that reaches it. A later edge
 * that finds the same tag behind another reference has found a second copy, unless references are
 * handles: then only a different address shows one.
 */
static void follow_by_tag(struct heap_runner *runner, struct place place, gcvet_value real,
                          struct model_object *object)
{
    const struct value value = model_value(&runner->model, object);
    const bool visited = (object->marks & VISITED) != 0;
    if (visited && !runner->observation.uses_handles && real.bits == object->ref.bits)
        return;
    struct gcvet_view view;
    const struct value found = observe_value(&runner->observation, real, &view);
    if (found.bits != value.bits) {
        explain_wrong_edge(runner, place, value, real, found);
    } else if (!visited) {
        body_judge(runner, object, &view, gcvet_to_ref(real));
        if (!runner->observation.lists_survivors)
            body_add_extent(runner, &view, object->id);
        object->marks |= BODY_INTACT;
        enqueue(runner, object);
    } else if (!runner->observation.uses_handles || object->address != view.address) {
        explain_split(runner, value, &place);
    }
}

static void follow_slowly(struct heap_runner *runner, struct place place, gcvet_value real,
                          struct value value)
{
    struct model_object *object = model_edit(&runner->model, value);
    if (heap_failed(runner) || is_unseen(&runner->observation, real))
        return;
    if (value_is_object(value) && (!object || object_is_gone(runner, object)))
        explain_dangling(runner, place, value);
    else if (object && !runner->observation.lists_refs)
        follow_by_tag(runner, place, real, object);
    else
        explain_wrong_edge(runner, place, value, real, identify_stranger(runner, real));
}

/* The common case: the edge is as the model and the census say. */
static inline bool follow_quickly(struct heap_runner *runner, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    struct model_object *object = model_follow(&runner->model, value);
    if (!object || !(object->marks & REF_LISTED) || object->ref.bits != real.bits)
        return false;
    if (!(object->marks & VISITED))
        enqueue(runner, object);
    return true;
}

static inline void follow(struct heap_runner *runner, struct place place, gcvet_value real,
                          struct value value)
{
    if (!follow_quickly(runner, real, value))
        follow_slowly(runner, place, real, value);
}

/* ---- Entries ---- */

/* `by_ref` is filled on first use. Returns NULL if the model has no entry with this key. */
static struct entry *match_key(const struct heap_runner *runner, struct model_object *holder,
                               gcvet_value key, struct map *by_ref)
{
    struct gcvet_view view;
    if (gcvet_is_nil(key))
        return NULL;
    if (is_unseen(&runner->observation, key))
        return kind_is_table(holder->kind) ? NULL : model_edit_entry(holder, NIL);
    if (!runner->observation.lists_refs || !gcvet_is_ref(key)) {
        const struct value value = observe_value(&runner->observation, key, &view);
        return value_is_nil(value) ? NULL : model_edit_entry(holder, value);
    }
    struct entry *entries = holder->entries->list.items;
    const uint32_t count = (uint32_t)holder->entries->list.count;
    if (count <= FEW_ENTRIES) {
        for (uint32_t i = 0; i < count; i++) {
            if (compare_matches(runner, key, entries[i].key))
                return &entries[i];
        }
        return NULL;
    }
    for (uint32_t i = by_ref->count == 0 ? 0 : count; i < count; i++) {
        const struct model_object *object = model_find(&runner->model, entries[i].key);
        if (object && !object_is_gone(runner, object))
            map_put(by_ref, object->ref.bits, i);
    }
    const uint32_t position = map_get(by_ref, key.bits);
    return position == MAP_ABSENT ? NULL : &entries[position];
}

/*
 * A real entry matches none in the model, which is a fault by MIRROR. What is left is to name it:
 * most likely it is an entry of the model that has not been seen, whose key is stale.
 */
static void report_unmatched(struct heap_runner *runner, const struct model_object *holder,
                             gcvet_value key)
{
    const struct model *model = &runner->model;
    struct place place = {PLACE_KEY, model_value(model, holder), 0};
    const struct entry *unseen = NULL;
    for (size_t i = 0; i < holder->entries->list.count; i++) {
        const struct entry *entry = &holder->entries->list.items[i];
        const struct model_object *object = model_find(model, entry->key);
        if (entry->seen || !value_is_object(entry->key))
            continue;
        const bool gone = !object || object_is_gone(runner, object);
        if (!unseen || (gone && (!object || object->ref.bits == key.bits)) ||
            (!gone && !entry->may_lapse)) {
            unseen = entry;
            place.index = (uint32_t)i;
        }
    }
    const struct value found = identify_stranger(runner, key);
    if (unseen && gcvet_is_ref(key) &&
        (value_is_nil(found) || !kind_is_table(holder->kind) || !model_find(model, unseen->key) ||
         unseen->may_lapse))
        follow_slowly(runner, place, key, unseen->key);
    if (!heap_failed(runner))
        explain_extra_entry(runner, holder, key, found);
}

static void compare_entries(struct heap_runner *runner, struct model_object *holder)
{
    const struct value value = model_value(&runner->model, holder);
    struct entry *entries = holder->entries->list.items;
    struct map by_ref = {0};
    const struct real_entry *unmatched = NULL;
    const struct real_entries found = observe_entries(&runner->observation, holder, holder->ref);
    for (size_t i = 0; i < found.count && !heap_failed(runner); i++) {
        const struct real_entry *real = &found.items[i];
        struct entry *entry = match_key(runner, holder, real->key, &by_ref);
        if (!entry || entry->seen) {
            unmatched = real;
            continue;
        }
        entry->seen = true;
        const uint32_t position = (uint32_t)(entry - entries);
        follow(runner, (struct place){PLACE_KEY, value, position}, real->key, entry->key);
        follow(runner, (struct place){PLACE_VALUE, value, position}, real->value, entry->value);
    }
    map_free(&by_ref);
    if (unmatched && !heap_failed(runner))
        report_unmatched(runner, holder, unmatched->key);
    for (size_t i = 0; i < holder->entries->list.count && !heap_failed(runner); i++) {
        if (!entries[i].seen && !entries[i].may_lapse)
            explain_cleared_early(runner, holder, &entries[i]);
    }
}

/* ---- The traversal ---- */

static void compare_object(struct heap_runner *runner, struct model_object *object)
{
    /* First, since it is safe to read the slots only if the object has as many as it should. */
    if (!(object->marks & BODY_INTACT)) {
        struct gcvet_view view;
        observe_value(&runner->observation, gcvet_from_ref(object->ref), &view);
        body_judge(runner, object, &view, object->ref);
        if (heap_failed(runner))
            return;
    }
    const bool may_be_closed = object_may_be_closed(object);
    if (may_be_closed || !can_observe_entries(&runner->observation, object->ref))
        object->marks |= UNLISTED;
    if (may_be_closed)
        return;
    const struct edge *slots = object_slots(object);
    for (uint32_t i = 0, count = object->slot_count; i < count; i++) {
        const gcvet_value real = observe_slot(&runner->observation, object->ref, i);
        if (follow_quickly(runner, real, slots[i].value))
            continue;
        const struct place place = {PLACE_SLOT, model_value(&runner->model, object), i};
        follow_slowly(runner, place, real, slots[i].value);
        if (heap_failed(runner))
            return;
    }
    if (object->entries && !object->entries->in_flux && !(object->marks & UNLISTED))
        compare_entries(runner, object);
}

static void drain(struct heap_runner *runner)
{
    struct check *check = &runner->check;
    while (check->to_compare.count > 0 && !heap_failed(runner)) {
        const uint32_t record = check->to_compare.items[--check->to_compare.count];
        compare_object(runner, &runner->model.records.items[record]);
    }
}

/*
 * Some objects are held from outside the heap, by a pin or for a finalizer, so no real edge gives
 * their reference. It is known if the census has just listed it, or if the last one is still good.
 * Otherwise the object goes uncompared until a root or a finalizer gets it.
 */
static void visit_unrooted(struct heap_runner *runner, struct value value, bool stays_in_place)
{
    struct model_object *object = model_edit(&runner->model, value);
    if (!object || (object->marks & VISITED) || heap_failed(runner))
        return;
    if (runner->observation.lists_survivors ||
        (stays_in_place && !runner->observation.uses_handles))
        follow(runner, (struct place){PLACE_HELD, value, 0}, gcvet_from_ref(object->ref), value);
}

void compare_heap(struct heap_runner *runner, const struct traced_part *confirmed,
                  struct value finalized, gcvet_value finalized_real)
{
    const struct model *model = &runner->model;
    for (uint32_t i = confirmed->root_count; i < model->root_count && !heap_failed(runner); i++) {
        const int32_t root = (int32_t)model->root_order[i];
        if (can_observe_root(&runner->observation, root))
            follow(runner, (struct place){PLACE_ROOT, NIL, (uint32_t)root},
                   observe_root(&runner->observation, root), model->roots[root].value);
    }
    follow(runner, (struct place){PLACE_FINALIZER, finalized, 0}, finalized_real, finalized);
    drain(runner);

    for (size_t i = 0; i < model->pins.count; i++) {
        if (model->pins.items[i].keeps)
            visit_unrooted(runner, model->pins.items[i].object, true);
    }
    const bool stays = runner->instance.has_census && !heap_promises(runner, GCVET_MOVING);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer_keeps_object(finalizer) || finalizer_keeps_held(finalizer))
            visit_unrooted(runner, finalizer_argument(finalizer), stays);
    }
    drain(runner);
    body_judge_overlap(runner);
}
