#include "oracle/heap/compare.h"

#include "oracle/heap/check.h"
#include "oracle/heap/mutator.h"
#include "oracle/heap/view.h"

/* ---- Edges ---- */

bool compare_matches(struct heap_runner *runner, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    const struct object *object = model_object(&runner->model, value);
    if (!object || object_is_gone(runner, object))
        return false;
    if (runner->knows_refs)
        return real.bits == object->ref.bits;
    struct gcvet_view view;
    return view_identify(runner, real, &view).bits == value.bits;
}

/* During a check: what a reference that is not the expected one refers to. */
static struct value identify_stranger(const struct heap_runner *runner, gcvet_value real)
{
    const struct model *model = &runner->model;
    struct gcvet_view view;
    if (!runner->knows_refs || !gcvet_is_ref(real))
        return view_identify(runner, real, &view);
    for (size_t i = 0; i < model->known.count; i++) {
        const struct object *object = model_known(model, i);
        if ((object->marks & IN_CENSUS) && object->ref.bits == real.bits)
            return model_value(model, object);
    }
    return NIL;
}

static inline void enqueue(struct heap_runner *runner, struct object *object)
{
    object->marks |= VISITED;
    /* There is room: census_confirm() made it. */
    runner->visited.items[runner->visited.count++] = model_record(&runner->model, object);
}

/* With no census of references, an object is known by the first edge that reaches it. */
static void follow_by_tag(struct heap_runner *runner, struct place place, gcvet_value real,
                          struct object *object)
{
    const struct value value = model_value(&runner->model, object);
    const bool visited = (object->marks & VISITED) != 0;
    if (visited && !runner->collector->open_scope && real.bits == object->ref.bits)
        return;
    struct gcvet_view view;
    const struct value found = view_identify(runner, real, &view);
    if (found.bits != value.bits) {
        explain_wrong_edge(runner, place, value, real, found);
    } else if (!visited) {
        view_judge(runner, object, &view, gcvet_to_ref(real));
        if (!runner->collector->walk)
            view_add_extent(runner, &view, object->id);
        object->marks |= SOUND;
        enqueue(runner, object);
    } else if (!runner->collector->open_scope || object->address != view.address) {
        explain_split(runner, value, &place);
    }
}

static void follow_slowly(struct heap_runner *runner, struct place place, gcvet_value real,
                          struct value value)
{
    struct object *object = model_object(&runner->model, value);
    if (heap_failed(runner))
        return;
    if (value_is_object(value) && (!object || object_is_gone(runner, object)))
        explain_dangling(runner, place, value);
    else if (object && !runner->knows_refs)
        follow_by_tag(runner, place, real, object);
    else
        explain_wrong_edge(runner, place, value, real, identify_stranger(runner, real));
}

/* The common case: the edge is as the model and the census say. */
static inline bool follow_quickly(struct heap_runner *runner, gcvet_value real, struct value value)
{
    if (!value_is_object(value))
        return real.bits == value.bits;
    struct object *object = model_follow(&runner->model, value);
    if (!object || !(object->marks & VOUCHED) || object->ref.bits != real.bits)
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

struct entry_reader {
    struct gcvet_entry_visitor visitor;
    struct heap_runner *runner;
    size_t room;
};

static void read_entry(struct gcvet_entry_visitor *visitor, gcvet_value key, gcvet_value value)
{
    struct entry_reader *reader = CONTAINER_OF(visitor, struct entry_reader, visitor);
    if (reader->runner->real_entries.count < reader->room)
        ARRAY_PUSH(reader->runner->real_entries, (struct real_entry){key, value});
}

void compare_read_entries(struct heap_runner *runner, const struct object *holder, gcvet_ref ref)
{
    /* One for a `put` in progress, and one more proves a fault. A broken table may never end. */
    struct entry_reader reader = {{read_entry}, runner, holder->entries->list.count + 2};
    runner->real_entries.count = 0;
    runner->collector->entries(runner->gc, ref, &reader.visitor);
}

/* `by_ref` is filled on first use. Returns NULL if the model has no entry with this key. */
static struct entry *match_key(struct heap_runner *runner, const struct object *holder,
                               gcvet_value key, struct map *by_ref)
{
    struct gcvet_view view;
    if (gcvet_is_nil(key))
        return NULL;
    if (!runner->knows_refs || !gcvet_is_ref(key)) {
        const struct value value = view_identify(runner, key, &view);
        return value_is_nil(value) ? NULL : model_entry(holder, value);
    }
    struct entry *entries = holder->entries->list.items;
    const uint32_t count = (uint32_t)holder->entries->list.count;
    if (count <= 8) {
        for (uint32_t i = 0; i < count; i++) {
            if (compare_matches(runner, key, entries[i].key))
                return &entries[i];
        }
        return NULL;
    }
    for (uint32_t i = by_ref->count == 0 ? 0 : count; i < count; i++) {
        const struct object *object = model_object(&runner->model, entries[i].key);
        if (object && !object_is_gone(runner, object))
            map_put(by_ref, object->ref.bits, i);
    }
    const uint32_t position = map_get(by_ref, key.bits);
    return position == MAP_ABSENT ? NULL : &entries[position];
}

/* A real entry matches none in the model. It is most likely one that the model has not seen. */
static void report_unmatched(struct heap_runner *runner, const struct object *holder,
                             gcvet_value key)
{
    const struct model *model = &runner->model;
    struct place place = {PLACE_KEY, model_value(model, holder), 0};
    const struct entry *unseen = NULL;
    for (size_t i = 0; i < holder->entries->list.count; i++) {
        const struct entry *entry = &holder->entries->list.items[i];
        const struct object *object = model_object(model, entry->key);
        if (entry->seen || !value_is_object(entry->key))
            continue;
        const bool gone = !object || object_is_gone(runner, object);
        if (!unseen || (gone && (!object || object->ref.bits == key.bits)) ||
            (!gone && !entry->doubted)) {
            unseen = entry;
            place.index = (uint32_t)i;
        }
    }
    const struct value found = identify_stranger(runner, key);
    if (unseen && gcvet_is_ref(key) &&
        (value_is_nil(found) || !kind_is_table(holder->kind) || !model_object(model, unseen->key) ||
         unseen->doubted))
        follow_slowly(runner, place, key, unseen->key);
    if (!heap_failed(runner))
        explain_extra_entry(runner, holder, key, found);
}

static void compare_entries(struct heap_runner *runner, const struct object *holder)
{
    const struct value value = model_value(&runner->model, holder);
    struct entry *entries = holder->entries->list.items;
    struct map by_ref = {0};
    const struct real_entry *unmatched = NULL;
    compare_read_entries(runner, holder, holder->ref);
    for (size_t i = 0; i < runner->real_entries.count && !heap_failed(runner); i++) {
        const struct real_entry *real = &runner->real_entries.items[i];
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
        if (!entries[i].seen && !entries[i].doubted)
            explain_cleared_early(runner, holder, &entries[i]);
    }
}

/* ---- The traversal ---- */

static void compare_object(struct heap_runner *runner, struct object *object)
{
    const struct gcvet_collector *collector = runner->collector;
    if (!(object->marks & SOUND)) {
        struct gcvet_view view;
        view_identify(runner, gcvet_from_ref(object->ref), &view);
        view_judge(runner, object, &view, object->ref);
        if (heap_failed(runner))
            return;
    }
    const struct edge *slots = object_slots(object);
    for (uint32_t i = 0, count = object->slot_count; i < count; i++) {
        const gcvet_value real = collector->peek(runner->gc, object->ref, (gcvet_slot){i});
        if (follow_quickly(runner, real, slots[i].value))
            continue;
        const struct place place = {PLACE_SLOT, model_value(&runner->model, object), i};
        follow_slowly(runner, place, real, slots[i].value);
        if (heap_failed(runner))
            return;
    }
    if (object->entries)
        compare_entries(runner, object);
}

static void drain(struct heap_runner *runner)
{
    while (runner->visited.count > 0 && !heap_failed(runner))
        compare_object(
            runner, &runner->model.records.items[runner->visited.items[--runner->visited.count]]);
}

/* Some objects are held from outside the heap, by a pin or for a finalizer. */
static void visit_unrooted(struct heap_runner *runner, struct value value, bool stays_in_place)
{
    struct object *object = model_object(&runner->model, value);
    if (!object || (object->marks & VISITED) || heap_failed(runner))
        return;
    if (runner->collector->walk || (stays_in_place && !runner->collector->open_scope))
        follow(runner, (struct place){PLACE_HELD, value, 0}, gcvet_from_ref(object->ref), value);
}

void compare_heap(struct heap_runner *runner, const struct head_start *confirmed,
                  struct value finalized, gcvet_ref finalized_ref)
{
    const struct model *model = &runner->model;
    for (uint32_t i = confirmed->root_count; i < model->root_count && !heap_failed(runner); i++) {
        const uint16_t root = model->root_order[i];
        if (!runner->root_in_flux[root])
            follow(runner, (struct place){PLACE_ROOT, NIL, root}, root_read(runner, root),
                   model->roots[root].value);
    }
    if (!value_is_nil(finalized))
        follow(runner, (struct place){PLACE_FINALIZER, finalized, 0}, gcvet_from_ref(finalized_ref),
               finalized);
    drain(runner);

    for (size_t i = 0; i < model->pins.count; i++)
        visit_unrooted(runner, model->pins.items[i].object, true);
    const bool stays = runner->has_census && !heap_promises(runner, GCVET_MOVING);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (model->finalizers.items[i].state != FINALIZER_RAN)
            visit_unrooted(runner, model->finalizers.items[i].object, stays);
    }
    drain(runner);
    view_judge_overlap(runner);
}

/* ---- Between checks ---- */

bool compare_read(struct heap_runner *runner, struct place place, gcvet_value real,
                  struct value value)
{
    const struct object *object = model_object(&runner->model, value);
    if (heap_failed(runner))
        return false;
    if (value_is_object(value) && (!object || object->reclaimed)) {
        explain_dangling(runner, place, value);
        return false;
    }
    struct gcvet_view view;
    const struct value found = view_identify(runner, real, &view);
    if (found.bits == value.bits && gcvet_is_ref(real) == value_is_object(value))
        return true;
    /* The whole heap may tell more than this one edge. */
    check_now(runner);
    if (!heap_failed(runner))
        explain_wrong_edge(runner, place, value, real, found);
    return false;
}

bool compare_newborn(struct heap_runner *runner, struct object *object, gcvet_ref ref)
{
    const struct value value = model_value(&runner->model, object);
    struct gcvet_view view;
    if (view_identify(runner, gcvet_from_ref(ref), &view).bits != value.bits ||
        !view_has_shape(&view, object) || (view.payload_bytes > 0 && !view.payload)) {
        explain_misborn(runner, object, &view);
        return false;
    }
    view_record(runner, object, &view, ref);
    NOTIFY(&runner->model, born, object, &view);
    if (view.payload_bytes > 0)
        view_fill_payload(&view, object->id);
    for (uint32_t i = 0; i < object->slot_count; i++) {
        const gcvet_value real = runner->collector->peek(runner->gc, ref, (gcvet_slot){i});
        if (!gcvet_is_nil(real)) {
            explain_dirty_slot(runner, object, i);
            return false;
        }
    }
    return true;
}

static gcvet_value get(struct heap_runner *runner, const struct object *holder, gcvet_ref ref,
                       gcvet_value key)
{
    if (runner->collector->get)
        return runner->collector->get(runner->gc, ref, key);
    compare_read_entries(runner, holder, ref);
    if (runner->real_entries.count == 0 || holder->kind == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    const struct real_entry *only = runner->real_entries.items;
    return holder->kind == GCVET_EPHEMERON ? only->value : only->key;
}

struct value compare_weak_read(struct heap_runner *runner, struct object *holder, gcvet_ref ref,
                               struct value key, gcvet_value real_key, gcvet_value *real)
{
    struct model *model = &runner->model;
    *real = get(runner, holder, ref, real_key);
    struct entry *entry = holder->kind == GCVET_WEAK_PHANTOM ? NULL : model_entry(holder, key);
    if (entry && gcvet_is_nil(*real)) {
        const struct profile profile = check_profile(runner);
        bounds_mark_must(model, &profile);
        if (!entry->doubted)
            explain_cleared_early(runner, holder, entry);
        NOTIFY(model, marked);
        NOTIFY(model, lapsing, holder, entry);
        bounds_clear(model);
        model_release(model, entry_held(holder->kind, entry));
        model_remove(holder, entry);
        return NIL;
    }
    const bool reads_key = holder->kind < GCVET_EPHEMERON;
    const struct value value = !entry ? NIL : reads_key ? entry->key : entry->value;
    const struct place place = {PLACE_READ, model_value(model, holder), 0};
    /* A barrier on the read may shade the key too. */
    if (entry)
        model_release(model, entry->key);
    return compare_read(runner, place, *real, value) ? value : NIL;
}
