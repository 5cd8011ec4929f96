/* Draws what the oracle observed of the real heap, and marks where that differs from the model. */
#include "fuzz/film/drawing.h"

enum {
    MAX_STRAYS = 8
};

struct painter {
    struct drawing drawing;
    const struct snapshot *snapshot;
    uint32_t stray_count;
};

static void paint_object(struct painter *painter, const struct model_object *object)
{
    const node_key key = key_of(NODE_OBJECT, object->id);
    const struct seen_object *seen =
        snapshot_find(painter->snapshot, model_value(painter->drawing.cast->model, object));
    if (!seen) {
        const bool gone = object->reclaimed || !painter->snapshot->is_partial;
        const struct facts facts = {.fate = gone ? "reclaimed" : "not reached"};
        draw_object(&painter->drawing, key, object, facts, gone ? LOOK_GONE : LOOK_GARBAGE);
        return;
    }
    const struct gcvet_view *view = &seen->view;
    const bool differs =
        view->slot_count != object->slot_count || view->payload_bytes != object->payload_bytes;
    const struct facts facts = {view->slot_count, view->payload_bytes, view->generation, NULL};
    draw_object(&painter->drawing, key, object, facts,
                differs && (object->marks & MUST_LIVE) ? LOOK_WRONG : 0);
    if (seen->has_second_copy)
        draw_object(&painter->drawing, key_of(NODE_COPY, object->id), object,
                    (struct facts){.fate = "a second copy"}, LOOK_WRONG);
}

/* The node for what was found in a place that should hold something else. */
static node_key paint_stray(struct painter *painter, struct seen_value seen)
{
    const struct cast *cast = painter->drawing.cast;
    if (seen.dangles && cast_has(cast, value_id(seen.value)))
        return key_of_object(seen.value);
    const struct model_object *object = seen.dangles ? NULL : model_find(cast->model, seen.value);
    const node_key key =
        object ? key_of_object(seen.value) : key_of(NODE_VALUE, painter->stray_count);
    if (graph_find(painter->drawing.graph, key) || painter->stray_count++ >= MAX_STRAYS)
        return key;
    if (object)
        paint_object(painter, object);
    else
        graph_add_node(painter->drawing.graph, key, LOOK_WRONG,
                       seen.dangles ? "no object" : value_name(seen.value).text, "");
    return key;
}

/* A root or slot. `judged` is false in garbage, which may be damaged. */
static void paint_edge(struct painter *painter, struct place place, struct seen_value seen,
                       struct value expected, bool judged)
{
    const uint32_t id = value_id(expected);
    if (seen.dangles || seen.value.bits != expected.bits) {
        if (judged)
            draw_edge(&painter->drawing, place, NIL, paint_stray(painter, seen), LOOK_WRONG);
    } else if (value_is_object(expected) && cast_has(painter->drawing.cast, id)) {
        draw_edge(&painter->drawing, place, NIL,
                  key_of(seen.is_second_copy ? NODE_COPY : NODE_OBJECT, id), 0);
    }
}

/* One side of an entry. The model has its entries in another order, so only dangling is marked. */
static void paint_side(struct painter *painter, struct place place, struct value key,
                       struct seen_value seen, bool judged)
{
    if (seen.dangles && judged)
        draw_edge(&painter->drawing, place, key, paint_stray(painter, seen), LOOK_WRONG);
    else if (!seen.dangles && value_is_object(seen.value))
        draw_edge(&painter->drawing, place, key, key_of_object(seen.value), 0);
}

static void paint_edges(struct painter *painter, const struct model_object *object)
{
    const struct snapshot *snapshot = painter->snapshot;
    const struct value holder = model_value(painter->drawing.cast->model, object);
    const struct seen_object *seen = snapshot_find(snapshot, holder);
    const bool judged = (object->marks & MUST_LIVE) != 0;
    for (uint32_t i = 0; seen && i < seen->slot_count; i++)
        paint_edge(painter, (struct place){PLACE_SLOT, holder, i}, snapshot_slot(snapshot, seen, i),
                   object_slots(object)[i].value, judged);
    for (uint32_t i = 0; seen && i < seen->entry_count; i++) {
        const struct seen_value *sides = snapshot_entry(snapshot, seen, i);
        paint_side(painter, (struct place){PLACE_KEY, holder, i}, sides->value, sides[0], judged);
        paint_side(painter, (struct place){PLACE_VALUE, holder, i}, sides->value, sides[1], judged);
    }
}

void draw_real_heap(const struct cast *cast, const struct snapshot *snapshot, struct graph *graph)
{
    struct painter painter = {{.cast = cast, .graph = graph}, snapshot, 0};
    for (size_t i = 0; i < cast->members.count; i++)
        paint_object(&painter, cast->members.items[i]);
    for (uint32_t root = 0; root < ROOT_LIMIT; root++) {
        const struct seen_value seen = snapshot_root(snapshot, cast->model, root);
        if (!seen.is_unknown)
            paint_edge(&painter, (struct place){PLACE_ROOT, NIL, root}, seen,
                       cast->model->roots[root].value, true);
    }
    for (size_t i = 0; i < cast->members.count; i++)
        paint_edges(&painter, cast->members.items[i]);
    drawing_finish(&painter.drawing);
}
