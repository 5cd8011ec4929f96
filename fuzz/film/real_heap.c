/* Draws what the collector really holds. The model only says which objects to look at. */
#include "fuzz/film/drawing.h"

#include "oracle/heap/compare.h"
#include "oracle/heap/mutator.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    MAX_STRAYS = 8
};

struct reader {
    struct gcvet_object_visitor visitor;
    struct heap_runner *runner;
    struct sketch sketch;
    gcvet_ref *refs;         /* by record: where each object was found, or zero */
    struct map records;      /* by reference, if the walk gives each object's one reference */
    ARRAY(uint32_t) pending; /* found, and not yet scanned */
    struct map copies;       /* the ids that the walk showed twice */
    uint32_t stray_count;
};

static struct object *inspect(const struct reader *reader, gcvet_ref ref, struct gcvet_view *view)
{
    const struct heap_runner *runner = reader->runner;
    *view = (struct gcvet_view){0};
    if (!runner->collector->inspect(runner->gc, ref, view))
        return NULL;
    return model_object(&runner->model, (struct value){view->tag.bits});
}

static gcvet_ref *ref_of(const struct reader *reader, const struct object *object)
{
    return &reader->refs[model_record(&reader->runner->model, object)];
}

/* The object that a reference leads to, or NULL. One that is known to dangle is not followed. */
static struct object *resolve(const struct reader *reader, gcvet_value real, struct value expected)
{
    const struct heap_runner *runner = reader->runner;
    if (!gcvet_is_ref(real))
        return NULL;
    if (runner->knows_refs) {
        const uint32_t record = map_get(&reader->records, real.bits);
        return record == MAP_ABSENT ? NULL : &runner->model.records.items[record];
    }
    const struct object *wanted = model_object(&runner->model, expected);
    if (value_is_object(expected) && (!wanted || wanted->reclaimed))
        return NULL;
    struct gcvet_view view;
    struct object *object = inspect(reader, gcvet_to_ref(real), &view);
    const bool is_there = object && !object->reclaimed &&
                          (!runner->collector->walk || ref_of(reader, object)->bits != 0);
    return is_there ? object : NULL;
}

static struct value model_slot(struct object *object, uint32_t slot)
{
    return slot < object->slot_count ? object_slots(object)[slot].value : NIL;
}

/* Slots past either count are not read, in case the header is damaged. */
static uint32_t readable_slots(const struct reader *reader, const struct object *object)
{
    struct gcvet_view view;
    inspect(reader, *ref_of(reader, object), &view);
    return (uint32_t)min_u64(view.slot_count, object->slot_count);
}

static gcvet_value peek(const struct reader *reader, const struct object *object, uint32_t slot)
{
    const struct heap_runner *runner = reader->runner;
    return runner->collector->peek(runner->gc, *ref_of(reader, object), (gcvet_slot){slot});
}

/* ---- Finding the objects ---- */

static void on_walked(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct reader *reader = CONTAINER_OF(visitor, struct reader, visitor);
    struct gcvet_view view;
    const struct object *object = inspect(reader, ref, &view);
    if (!object || object->reclaimed)
        return;
    if (reader->runner->knows_refs)
        map_put(&reader->records, ref.bits, model_record(&reader->runner->model, object));
    if (ref_of(reader, object)->bits != 0)
        map_put(&reader->copies, object->id, 0);
    else
        *ref_of(reader, object) = ref;
}

static void reach(struct reader *reader, gcvet_value real, struct value expected)
{
    const struct object *object = resolve(reader, real, expected);
    if (!object || ref_of(reader, object)->bits != 0)
        return;
    *ref_of(reader, object) = gcvet_to_ref(real);
    ARRAY_PUSH(reader->pending, model_record(&reader->runner->model, object));
}

static bool all_are_found(const struct reader *reader)
{
    const struct cast *cast = reader->sketch.cast;
    for (size_t i = 0; i < cast->members.count; i++) {
        if (ref_of(reader, cast->members.items[i])->bits == 0)
            return false;
    }
    return true;
}

/* For a collector with no walk. */
static void trace_from_roots(struct reader *reader)
{
    struct heap_runner *runner = reader->runner;
    for (int32_t root = 0; root < ROOT_LIMIT; root++) {
        if (!runner->root_in_flux[root])
            reach(reader, root_read(runner, root), root_value(runner, root));
    }
    for (size_t i = 0; i < reader->pending.count && !all_are_found(reader); i++) {
        struct object *object = &runner->model.records.items[reader->pending.items[i]];
        for (uint32_t k = readable_slots(reader, object); k-- > 0;)
            reach(reader, peek(reader, object, k), model_slot(object, k));
        if (!object->entries)
            continue;
        compare_read_entries(runner, object, *ref_of(reader, object));
        for (size_t k = 0; k < runner->real_entries.count; k++) {
            reach(reader, runner->real_entries.items[k].key, NIL);
            reach(reader, runner->real_entries.items[k].value, NIL);
        }
    }
}

/* ---- Drawing them ---- */

static void draw_object(struct reader *reader, const struct object *object)
{
    const node_key key = key_of(NODE_OBJECT, object->id);
    if (ref_of(reader, object)->bits == 0) {
        const bool gone = object->reclaimed || reader->runner->collector->walk;
        const struct facts facts = {.fate = gone ? "reclaimed" : "not reached"};
        sketch_object(&reader->sketch, key, object, facts, gone ? LOOK_GONE : LOOK_GARBAGE);
        return;
    }
    struct gcvet_view view;
    inspect(reader, *ref_of(reader, object), &view);
    const bool differs =
        view.slot_count != object->slot_count || view.payload_bytes != object->payload_bytes;
    const struct facts facts = {view.slot_count, view.payload_bytes, view.generation, NULL};
    sketch_object(&reader->sketch, key, object, facts,
                  differs && (object->marks & MUST_LIVE) ? LOOK_WRONG : 0);
    if (map_get(&reader->copies, object->id) != MAP_ABSENT)
        sketch_object(&reader->sketch, key_of(NODE_COPY, object->id), object,
                      (struct facts){.fate = "a second copy"}, LOOK_WRONG);
}

/* A node for what is found where the model has something else. */
static node_key draw_stray(struct reader *reader, gcvet_value real, const struct object *object)
{
    const node_key key =
        object ? key_of(NODE_OBJECT, object->id) : key_of(NODE_VALUE, reader->stray_count);
    if (graph_find(reader->sketch.graph, key) || reader->stray_count++ >= MAX_STRAYS)
        return key;
    struct name title;
    if (gcvet_is_integer(real))
        format_into(title.text, sizeof title.text, "%" PRIdPTR, gcvet_to_integer(real));
    else
        format_into(title.text, sizeof title.text, gcvet_is_nil(real) ? "nil" : "no object");
    if (object)
        draw_object(reader, object);
    else
        graph_add_node(reader->sketch.graph, key, LOOK_WRONG, title.text, "");
    return key;
}

/* A root or slot. `judged` is false in garbage, which may be damaged. */
static void draw_edge(struct reader *reader, struct place place, gcvet_value real,
                      struct value expected, bool judged)
{
    const struct cast *cast = reader->sketch.cast;
    const struct object *wanted = model_object(&reader->runner->model, expected);
    const struct object *object = resolve(reader, real, expected);
    if (value_is_object(expected) ? object && object == wanted : real.bits == expected.bits) {
        const bool is_copy =
            object && reader->runner->knows_refs && real.bits != ref_of(reader, object)->bits;
        if (object && cast_has(cast, object->id))
            sketch_edge(&reader->sketch, place, NIL,
                        key_of(is_copy ? NODE_COPY : NODE_OBJECT, object->id), 0);
    } else if (judged) {
        const bool dangles = !object && gcvet_is_ref(real) && wanted &&
                             ref_of(reader, wanted)->bits == 0 && cast_has(cast, wanted->id);
        sketch_edge(&reader->sketch, place, NIL,
                    dangles ? key_of_object(expected) : draw_stray(reader, real, object),
                    LOOK_WRONG);
    }
}

/* The side of an entry in the model that was last seen at this reference, if it has gone. */
static const struct object *departed(const struct reader *reader, gcvet_value real)
{
    const struct cast *cast = reader->sketch.cast;
    for (size_t i = 0; i < cast->members.count && !reader->runner->collector->open_scope; i++) {
        const struct object *object = cast->members.items[i];
        if (object->ref.bits == real.bits && ref_of(reader, object)->bits == 0)
            return object;
    }
    return NULL;
}

/* Returns the model's name for what the side holds. */
static struct value draw_side(struct reader *reader, struct place place, struct value key,
                              gcvet_value real)
{
    const struct model *model = &reader->runner->model;
    if (!gcvet_is_ref(real))
        return (struct value){real.bits};
    const struct object *found = resolve(reader, real, NIL);
    const struct object *object = found ? found : departed(reader, real);
    const struct value value = object ? model_value(model, object) : NIL;
    key = place.kind == PLACE_KEY ? value : key;
    if (found)
        sketch_edge(&reader->sketch, place, key, key_of_object(value), 0);
    else if (model_object(model, place.holder)->marks & MUST_LIVE)
        sketch_edge(&reader->sketch, place, key,
                    object ? key_of_object(value) : draw_stray(reader, real, NULL), LOOK_WRONG);
    return value;
}

static void draw_edges(struct reader *reader, struct object *object)
{
    struct heap_runner *runner = reader->runner;
    const struct value holder = model_value(&runner->model, object);
    const uint32_t slot_count = readable_slots(reader, object);
    for (uint32_t i = 0; i < slot_count; i++)
        draw_edge(reader, (struct place){PLACE_SLOT, holder, i}, peek(reader, object, i),
                  model_slot(object, i), (object->marks & MUST_LIVE) != 0);
    if (!object->entries)
        return;
    compare_read_entries(runner, object, *ref_of(reader, object));
    for (uint32_t i = 0; i < runner->real_entries.count; i++) {
        const struct real_entry entry = runner->real_entries.items[i];
        const struct value key =
            draw_side(reader, (struct place){PLACE_KEY, holder, i}, NIL, entry.key);
        draw_side(reader, (struct place){PLACE_VALUE, holder, i}, key, entry.value);
    }
}

void sketch_real_heap(const struct cast *cast, struct graph *graph)
{
    struct heap_runner *runner = cast->runner;
    struct reader reader = {.visitor = {on_walked},
                            .runner = runner,
                            .sketch = {.cast = cast, .graph = graph},
                            .refs = must_calloc(runner->model.records.count, sizeof(gcvet_ref))};
    if (runner->collector->walk)
        runner->collector->walk(runner->gc, &reader.visitor);
    else
        trace_from_roots(&reader);

    for (size_t i = 0; i < cast->members.count; i++)
        draw_object(&reader, cast->members.items[i]);
    for (int32_t root = 0; root < ROOT_LIMIT; root++) {
        if (!runner->root_in_flux[root])
            draw_edge(&reader, (struct place){PLACE_ROOT, NIL, (uint32_t)root},
                      root_read(runner, root), root_value(runner, root), true);
    }
    for (size_t i = 0; i < cast->members.count; i++) {
        if (ref_of(&reader, cast->members.items[i])->bits != 0)
            draw_edges(&reader, cast->members.items[i]);
    }
    sketch_finish(&reader.sketch);

    free(reader.refs);
    free(reader.pending.items);
    map_free(&reader.records);
    map_free(&reader.copies);
}
