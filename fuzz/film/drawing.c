/*
 * Both pictures of a frame are drawn from a snapshot, and marked where that differs from the model.
 * The real heap's snapshot is what the oracle observed. The model's is the one that a collector
 * would give if it had made no mistake and reclaimed nothing.
 */
#include "fuzz/film/drawing.h"

#include <inttypes.h>
#include <string.h>

#define SEPARATOR " \xc2\xb7 "

enum {
    MAX_STRAYS = 8
};

struct drawing {
    const struct cast *cast;
    const struct snapshot *snapshot;
    struct graph *graph;
    uint32_t wrong_count;
    uint32_t stray_count;
    node_key holder;       /* of the last arrow, and... */
    uint32_t holder_count; /* ...how many it has */
};

/* ---- Objects ---- */

static node_key key_of_object(struct value value)
{
    return key_of(NODE_OBJECT, value_id(value));
}

/* "@2", "nil", "5" */
static struct name value_name(struct value value)
{
    struct name name;
    if (value_is_object(value) && value_id(value) >= FIRST_INTERNAL_ID)
        format_into(name.text, sizeof name.text, "finalizer's %u",
                    value_id(value) - FIRST_INTERNAL_ID + 1);
    else if (value_is_object(value))
        format_into(name.text, sizeof name.text, "@%u", value_id(value));
    else if (value_is_nil(value))
        format_into(name.text, sizeof name.text, "nil");
    else
        format_into(name.text, sizeof name.text, "%" PRIdPTR,
                    gcvet_to_integer((gcvet_value){value.bits}));
    return name;
}

static void print_title(struct text *title, const struct cast *cast,
                        const struct model_object *object)
{
    const struct trace *trace = cast->run->trace;
    text_add(title, value_name(model_value(cast->model, object)).text);
    if (object->kind != GCVET_PLAIN)
        text_printf(title, " %s", kind_name(object->kind));
    const struct event *birth =
        object->id < FIRST_INTERNAL_ID ? event_on_line(trace, object->line) : NULL;
    for (size_t i = 0; birth && i < MAX_OPERANDS; i++) {
        if (event_spec(birth->op)->operands[i].type == OPERAND_CLASS && birth->operands[i] > 0)
            text_printf(title, " %s", trace_class_name(trace, (uint32_t)birth->operands[i]).text);
    }
}

static const char *finalizer_state(const struct model *model, const struct model_object *object)
{
    const char *state = NULL;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (value_id(finalizer->object) == object->id)
            state = finalizer->state == FINALIZER_REGISTERED  ? "finalizer"
                    : finalizer->state == FINALIZER_RAN       ? "finalized"
                    : finalizer->state == FINALIZER_CANCELLED ? state
                                                              : "queued";
    }
    return state;
}

static void print_detail(struct text *detail, const struct cast *cast,
                         const struct model_object *object, const struct gcvet_view *view)
{
    const char *finalizer = finalizer_state(cast->model, object);
    if (view->generation > 0 || cast->is_generational)
        text_printf(detail, SEPARATOR "%s", view->generation > 0 ? "old" : "young");
    if (view->generation > 1)
        text_printf(detail, " (%u)", view->generation);
    if (view->slot_count > 0 || object->kind == GCVET_PLAIN)
        text_printf(detail, SEPARATOR "%u slot%s", view->slot_count, plural(view->slot_count));
    if (view->payload_bytes > 0)
        text_printf(detail, SEPARATOR "%u B", view->payload_bytes);
    if (object->representation > 0)
        text_printf(detail, SEPARATOR "%s",
                    cast->run->collector->representations[object->representation]);
    if (object->pin_count > 0)
        text_add(detail, object->immortal ? SEPARATOR "immortal" : SEPARATOR "pinned");
    if (finalizer)
        text_printf(detail, SEPARATOR "%s", finalizer);
}

static bool is_on_path(const struct cast *cast, const struct model_object *object)
{
    for (size_t i = 0; i < cast->path.steps.count; i++) {
        if (value_id(cast->path.steps.items[i].to) == object->id)
            return true;
    }
    return false;
}

static void add_node(struct drawing *drawing, enum node_kind kind,
                     const struct model_object *object, uint32_t looks, const char *detail)
{
    const struct cast *cast = drawing->cast;
    if (object->id == cast->shot->focus->victim)
        looks |= LOOK_VICTIM;
    else if (!cast->path.weak && is_on_path(cast, object))
        looks |= LOOK_PATH;
    if (!(object->marks & MUST_LIVE))
        looks |= LOOK_GARBAGE;
    struct text title = {0};
    print_title(&title, cast, object);
    graph_add_node(drawing->graph, key_of(kind, object->id), looks, title.bytes, detail);
    text_free(&title);
}

/* The name of the helper that a live object has lost, or NULL. Garbage is simply gone. */
static const char *lost_part(const struct cast *cast, struct value value)
{
    const struct model_object *object = model_find(cast->model, value);
    return object && (object->marks & MUST_LIVE) ? heap_lost_part(cast->runner, value) : NULL;
}

/* The object itself may still be there, but it is not safe to read. */
static void draw_lost_part(struct drawing *drawing, const struct model_object *object,
                           const char *part)
{
    const node_key key = key_of(NODE_PART, object->id);
    const uint32_t victim = object->id == drawing->cast->shot->focus->victim ? LOOK_VICTIM : 0;
    struct name detail;
    format_into(detail.text, sizeof detail.text, "lost its %s", part);
    add_node(drawing, NODE_OBJECT, object, 0, detail.text);
    graph_add_node(drawing->graph, key, LOOK_GONE | victim, part, "reclaimed");
    graph_add_arrow(drawing->graph, key_of(NODE_OBJECT, object->id), key, LOOK_WRONG, "");
}

static void draw_object(struct drawing *drawing, const struct model_object *object)
{
    const struct cast *cast = drawing->cast;
    const struct value value = model_value(cast->model, object);
    const struct seen_object *seen = snapshot_find(drawing->snapshot, value);
    if (!seen && lost_part(cast, value)) {
        draw_lost_part(drawing, object, lost_part(cast, value));
        return;
    }
    if (!seen) {
        const bool gone = object->reclaimed || !drawing->snapshot->is_partial;
        add_node(drawing, NODE_OBJECT, object, gone ? LOOK_GONE : LOOK_GARBAGE,
                 gone ? "reclaimed" : "not reached");
        return;
    }
    const struct gcvet_view *view = &seen->view;
    uint32_t looks = view->generation > 0 ? LOOK_OLD : cast->is_generational ? LOOK_YOUNG : 0;
    if ((object->marks & MUST_LIVE) && !object_has_shape(object, view))
        looks |= LOOK_WRONG;
    struct text detail = {0};
    print_detail(&detail, cast, object, view);
    add_node(drawing, NODE_OBJECT, object, looks,
             detail.length > 0 ? detail.bytes + strlen(SEPARATOR) : "");
    text_free(&detail);
    if (seen->has_second_copy)
        add_node(drawing, NODE_COPY, object, LOOK_WRONG, "a second copy");
}

/* ---- Arrows ---- */

static bool is_step(const struct cast *cast, struct place place, struct value key)
{
    const struct model_object *holder = model_find(cast->model, place.holder);
    const size_t count = cast->path.steps.count;
    for (size_t i = 0; i < count; i++) {
        if (!cast_shows_step(cast, i))
            i = count - PATH_TAIL;
        const struct place from = cast->path.steps.items[i].from;
        if (from.kind != place.kind || from.holder.bits != place.holder.bits)
            continue;
        /* The real container has its entries in an order of its own. */
        if (place.kind == PLACE_KEY || place.kind == PLACE_VALUE
                ? holder->entries->list.items[from.index].key.bits == key.bits
                : from.index == place.index)
            return true;
    }
    return false;
}

static bool holds_weakly(uint32_t kind, enum place_kind side)
{
    return side == PLACE_VALUE || (side == PLACE_KEY && kind != GCVET_TABLE_WEAK_VALUES);
}

static struct name label_of(const struct model_object *holder, struct place place, struct value key)
{
    struct name label;
    if (place.kind == PLACE_SLOT)
        format_into(label.text, sizeof label.text, "%u", place.index);
    else if (place.kind == PLACE_KEY)
        format_into(label.text, sizeof label.text, holder->kind < GCVET_EPHEMERON ? "weak" : "key");
    else if (kind_is_table(holder->kind))
        format_into(label.text, sizeof label.text, "[%s]",
                    value_is_nil(key) ? "?" : value_name(key).text);
    else
        format_into(label.text, sizeof label.text, "value");
    return label;
}

static void add_root(struct drawing *drawing, uint32_t root, node_key to, uint32_t looks)
{
    const node_key key = key_of(NODE_ROOT, root);
    const struct trace *trace = drawing->cast->run->trace;
    graph_add_node(drawing->graph, key, looks & LOOK_PATH,
                   root < MAX_ROOTS      ? trace_root_name(trace, root).text
                   : root < ROOT_UNNAMED ? "(temporary)"
                                         : "(unnamed)",
                   "");
    graph_add_arrow(drawing->graph, key, to, looks, "");
}

/* From a root, a slot or one side of an entry. `key` is that entry's. */
static void add_arrow(struct drawing *drawing, struct place place, struct value key, node_key to,
                      uint32_t looks)
{
    const struct cast *cast = drawing->cast;
    if (!graph_find(drawing->graph, to))
        return;
    if (!(looks & LOOK_WRONG) && !cast->path.weak && is_step(cast, place, key))
        looks |= LOOK_PATH;

    /* Layout takes time that grows fast with the number of arrows. */
    const uint32_t limit = cast->shot->focus->object_limit;
    const node_key from = key_of_object(place.holder);
    drawing->holder_count = from.bits == drawing->holder.bits ? drawing->holder_count + 1 : 1;
    drawing->holder = from;
    const bool crowded = drawing->holder_count > (place.kind == PLACE_ROOT ? limit : limit / 2) ||
                         drawing->graph->arrow_count >= 3 * limit;
    const bool matters =
        (looks & LOOK_PATH) || ((looks & LOOK_WRONG) && drawing->wrong_count++ < limit);
    if (crowded && !matters) {
        drawing->graph->hidden_arrows++;
    } else if (place.kind == PLACE_ROOT) {
        add_root(drawing, place.index, to, looks);
    } else {
        const struct model_object *holder = model_find(cast->model, place.holder);
        looks |= holds_weakly(holder->kind, place.kind) ? LOOK_WEAK : 0;
        looks |= holder->marks & MUST_LIVE ? 0 : LOOK_GARBAGE;
        graph_add_arrow(drawing->graph, from, to, looks, label_of(holder, place, key).text);
    }
}

/* ---- What was found in each place ---- */

/* The node for what was found in a place that should hold something else. */
static node_key draw_stray(struct drawing *drawing, struct seen_value seen)
{
    const struct cast *cast = drawing->cast;
    if (seen.dangles && cast_has(cast, value_id(seen.value)))
        return key_of_object(seen.value);
    const struct model_object *object = seen.dangles ? NULL : model_find(cast->model, seen.value);
    const node_key key =
        object ? key_of_object(seen.value) : key_of(NODE_VALUE, drawing->stray_count);
    if (graph_find(drawing->graph, key) || drawing->stray_count++ >= MAX_STRAYS)
        return key;
    if (object)
        draw_object(drawing, object);
    else
        graph_add_node(drawing->graph, key, LOOK_WRONG,
                       seen.dangles ? "no object" : value_name(seen.value).text, "");
    return key;
}

/* A reference to an object that has only lost a helper is as it should be. */
static bool dangles(const struct drawing *drawing, struct seen_value seen)
{
    return seen.dangles && !lost_part(drawing->cast, seen.value);
}

/* A root or slot. `judged` is false in garbage, which may be damaged. */
static void draw_edge(struct drawing *drawing, struct place place, struct seen_value seen,
                      struct value expected, bool judged)
{
    const uint32_t id = value_id(expected);
    if (dangles(drawing, seen) || seen.value.bits != expected.bits) {
        if (judged)
            add_arrow(drawing, place, NIL, draw_stray(drawing, seen), LOOK_WRONG);
    } else if (value_is_object(expected) && cast_has(drawing->cast, id)) {
        add_arrow(drawing, place, NIL, key_of(seen.is_second_copy ? NODE_COPY : NODE_OBJECT, id),
                  0);
    }
}

/* One side of an entry. The model has its entries in another order, so only dangling is marked. */
static void draw_side(struct drawing *drawing, struct place place, struct value key,
                      struct seen_value seen, bool judged)
{
    if (dangles(drawing, seen) && judged)
        add_arrow(drawing, place, key, draw_stray(drawing, seen), LOOK_WRONG);
    else if (!dangles(drawing, seen) && value_is_object(seen.value))
        add_arrow(drawing, place, key, key_of_object(seen.value), 0);
}

static void draw_edges(struct drawing *drawing, const struct model_object *object)
{
    const struct snapshot *snapshot = drawing->snapshot;
    const struct value holder = model_value(drawing->cast->model, object);
    const struct seen_object *seen = snapshot_find(snapshot, holder);
    const bool judged = (object->marks & MUST_LIVE) != 0;
    for (uint32_t i = 0; seen && i < seen->slot_count; i++)
        draw_edge(drawing, (struct place){PLACE_SLOT, holder, i}, snapshot_slot(snapshot, seen, i),
                  object_slots(object)[i].value, judged);
    for (uint32_t i = 0; seen && i < seen->entry_count; i++) {
        const struct seen_value *sides = snapshot_entry(snapshot, seen, i);
        draw_side(drawing, (struct place){PLACE_KEY, holder, i}, sides->value, sides[0], judged);
        draw_side(drawing, (struct place){PLACE_VALUE, holder, i}, sides->value, sides[1], judged);
    }
}

/* One arrow stands for the middle of a long path. */
static void draw_elision(struct drawing *drawing)
{
    const struct path *path = &drawing->cast->path;
    if (path->steps.count > PATH_HEAD && !cast_shows_step(drawing->cast, PATH_HEAD)) {
        struct name label;
        format_into(label.text, sizeof label.text, "%zu more",
                    path->steps.count - PATH_HEAD - PATH_TAIL - 1);
        graph_add_arrow(drawing->graph, key_of_object(path->steps.items[PATH_HEAD - 1].to),
                        key_of_object(path->steps.items[path->steps.count - PATH_TAIL].from.holder),
                        path->weak ? LOOK_ELIDED : LOOK_PATH | LOOK_ELIDED, label.text);
    }
}

/* ---- The two pictures ---- */

void draw_snapshot(const struct cast *cast, const struct snapshot *snapshot, struct graph *graph)
{
    struct drawing drawing = {.cast = cast, .snapshot = snapshot, .graph = graph};
    for (size_t i = 0; i < cast->members.count; i++)
        draw_object(&drawing, cast->members.items[i]);
    for (uint32_t i = 0; i < cast->model->root_count; i++) {
        const uint32_t root = cast->model->root_order[i];
        const struct seen_value seen = snapshot_root(snapshot, i);
        if (!seen.is_unknown)
            draw_edge(&drawing, (struct place){PLACE_ROOT, NIL, root}, seen,
                      cast->model->roots[root].value, true);
    }
    for (size_t i = 0; i < cast->members.count; i++)
        draw_edges(&drawing, cast->members.items[i]);
    draw_elision(&drawing);
    graph->complete = true;
}

static void add_as_modelled(struct snapshot *snapshot, const struct model *model,
                            const struct model_object *object)
{
    const struct gcvet_view view = {.tag = {model_value(model, object).bits},
                                    .slot_count = object->slot_count,
                                    .payload_bytes = object->payload_bytes,
                                    .generation = object->generation};
    struct seen_object *seen = snapshot_add(snapshot, &view);
    for (uint32_t i = 0; i < object->slot_count; i++)
        snapshot_add_slot(snapshot, seen,
                          (struct seen_value){.value = object_slots(object)[i].value});
    for (size_t i = 0; object->entries && i < object->entries->list.count; i++) {
        const struct entry *entry = &object->entries->list.items[i];
        snapshot_add_entry(snapshot, seen, (struct seen_value){.value = entry->key},
                           (struct seen_value){.value = entry->value});
    }
}

void draw_model(const struct cast *cast, struct graph *graph)
{
    const struct model *model = cast->model;
    struct snapshot snapshot = {0};
    for (uint32_t i = 0; i < model->root_count; i++)
        snapshot_add_root(&snapshot,
                          (struct seen_value){.value = model->roots[model->root_order[i]].value});
    for (size_t i = 0; i < cast->members.count; i++)
        add_as_modelled(&snapshot, model, cast->members.items[i]);
    graph->hidden_objects = cast->hidden_count;
    draw_snapshot(cast, &snapshot, graph);
    snapshot_free(&snapshot);
}
