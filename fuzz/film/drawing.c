#include "fuzz/film/drawing.h"

#include <inttypes.h>
#include <string.h>

#define SEPARATOR " \xc2\xb7 "

/* ---- Objects ---- */

struct name value_name(struct value value)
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
            state = finalizer->state == FINALIZER_REGISTERED ? "finalizer"
                    : finalizer->state == FINALIZER_RAN      ? "finalized"
                                                             : "queued";
    }
    return state;
}

static bool has_generations(const struct cast *cast, struct facts facts)
{
    return facts.generation > 0 || cast->is_generational;
}

static void print_detail(struct text *detail, const struct cast *cast,
                         const struct model_object *object, struct facts facts)
{
    const char *finalizer = finalizer_state(cast->model, object);
    if (has_generations(cast, facts))
        text_printf(detail, SEPARATOR "%s", facts.generation > 0 ? "old" : "young");
    if (facts.generation > 1)
        text_printf(detail, " (%u)", facts.generation);
    if (facts.slot_count > 0 || object->kind == GCVET_PLAIN)
        text_printf(detail, SEPARATOR "%u slot%s", facts.slot_count, plural(facts.slot_count));
    if (facts.payload_bytes > 0)
        text_printf(detail, SEPARATOR "%u B", facts.payload_bytes);
    if (object->representation > 0)
        text_printf(detail, SEPARATOR "%s",
                    cast->run->collector->representations[object->representation]);
    if (object->pin_count > 0)
        text_add(detail, SEPARATOR "pinned");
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

void draw_object(struct drawing *drawing, node_key key, const struct model_object *object,
                 struct facts facts, uint32_t looks)
{
    const struct cast *cast = drawing->cast;
    struct text title = {0};
    struct text detail = {0};
    print_title(&title, cast, object);
    print_detail(&detail, cast, object, facts);
    if (object->id == cast->shot->focus->victim)
        looks |= LOOK_VICTIM;
    else if (!cast->path.weak && is_on_path(cast, object))
        looks |= LOOK_PATH;
    if (!(object->marks & MUST_LIVE))
        looks |= LOOK_GARBAGE;
    if (!facts.fate && has_generations(cast, facts))
        looks |= facts.generation > 0 ? LOOK_OLD : LOOK_YOUNG;
    const char *words = detail.length > 0 ? detail.bytes + strlen(SEPARATOR) : "";
    graph_add_node(drawing->graph, key, looks, title.bytes, facts.fate ? facts.fate : words);
    text_free(&title);
    text_free(&detail);
}

/* ---- Edges ---- */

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

static void draw_root(struct drawing *drawing, uint32_t root, node_key to, uint32_t looks)
{
    const node_key key = key_of(NODE_ROOT, root);
    const struct trace *trace = drawing->cast->run->trace;
    graph_add_node(drawing->graph, key, looks & LOOK_PATH,
                   root < MAX_ROOTS ? trace_root_name(trace, root).text : "(temporary)", "");
    graph_add_arrow(drawing->graph, key, to, looks, "");
}

void draw_edge(struct drawing *drawing, struct place place, struct value key, node_key to,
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
        draw_root(drawing, place.index, to, looks);
    } else {
        const struct model_object *holder = model_find(cast->model, place.holder);
        looks |= holds_weakly(holder->kind, place.kind) ? LOOK_WEAK : 0;
        looks |= holder->marks & MUST_LIVE ? 0 : LOOK_GARBAGE;
        graph_add_arrow(drawing->graph, from, to, looks, label_of(holder, place, key).text);
    }
}

void drawing_finish(struct drawing *drawing)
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
    drawing->graph->complete = true;
}

/* ---- The model ---- */

static void draw_value(struct drawing *drawing, struct place place, struct value key,
                       struct value value)
{
    if (value_is_object(value) && cast_has(drawing->cast, value_id(value)))
        draw_edge(drawing, place, key, key_of_object(value), 0);
}

void draw_model(const struct cast *cast, struct graph *graph)
{
    const struct model *model = cast->model;
    struct drawing drawing = {.cast = cast, .graph = graph};
    for (size_t i = 0; i < cast->members.count; i++) {
        const struct model_object *object = cast->members.items[i];
        const struct facts facts = {object->slot_count, object->payload_bytes, object->generation,
                                    NULL};
        draw_object(&drawing, key_of(NODE_OBJECT, object->id), object, facts, 0);
    }
    for (uint32_t root = 0; root < ROOT_LIMIT; root++)
        draw_value(&drawing, (struct place){PLACE_ROOT, NIL, root}, NIL, model->roots[root].value);
    for (size_t i = 0; i < cast->members.count; i++) {
        const struct model_object *object = cast->members.items[i];
        const struct value holder = model_value(model, object);
        for (uint32_t k = 0; k < object->slot_count; k++)
            draw_value(&drawing, (struct place){PLACE_SLOT, holder, k}, NIL,
                       object_slots(object)[k].value);
        for (uint32_t k = 0; object->entries && k < object->entries->list.count; k++) {
            const struct entry *entry = &object->entries->list.items[k];
            draw_value(&drawing, (struct place){PLACE_KEY, holder, k}, entry->key, entry->key);
            draw_value(&drawing, (struct place){PLACE_VALUE, holder, k}, entry->key, entry->value);
        }
    }
    graph->hidden_objects = cast->hidden_count;
    drawing_finish(&drawing);
}
