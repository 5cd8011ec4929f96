#include "oracle/heap/explain.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    PATH_END_STEPS = 3 /* shown at each end of a long path */
};

static struct phrase phrase(const char *format, ...) PRINTF_LIKE(1, 2);

static struct phrase phrase(const char *format, ...)
{
    struct phrase result;
    va_list arguments;
    va_start(arguments, format);
    format_list_into(result.text, sizeof result.text, format, arguments);
    va_end(arguments);
    return result;
}

struct phrase describe_value(struct value value)
{
    if (value_is_nil(value))
        return phrase("nil");
    if (!value_is_object(value))
        return phrase("the integer %" PRIdPTR, gcvet_to_integer((gcvet_value){value.bits}));
    if (value_id(value) >= FIRST_INTERNAL_ID)
        return phrase("an object that a finalizer allocated");
    return phrase("@%u", value_id(value));
}

struct phrase describe_object(const struct heap_runner *runner, const struct model_object *object)
{
    const struct phrase name = describe_value(model_value(&runner->model, object));
    return object->kind == GCVET_PLAIN ? name : phrase("%s %s", kind_name(object->kind), name.text);
}

static struct phrase describe_root(const struct heap_runner *runner, uint32_t root)
{
    if (root >= ROOT_UNNAMED)
        return phrase("(unnamed root %u)", root - ROOT_UNNAMED);
    return phrase("%s", root < MAX_ROOTS ? trace_root_name(runner->run->trace, root).text
                                         : "(temporary)");
}

static const char *side_name(const struct model_object *holder, enum place_kind side)
{
    return side == PLACE_VALUE ? "value" : holder->kind < GCVET_EPHEMERON ? "target" : "key";
}

struct phrase describe_place(const struct heap_runner *runner, struct place place)
{
    const struct model_object *holder = model_find(&runner->model, place.holder);
    if (place.kind == PLACE_ROOT)
        return phrase("root %s", describe_root(runner, place.index).text);
    if (place.kind == PLACE_REGISTRY && !holder)
        return phrase("the held value of a finalizer");
    if (place.kind == PLACE_FINALIZER || !holder)
        return phrase("the argument of a finalizer");
    if (place.kind == PLACE_HELD)
        return phrase(holder->immortal        ? "an immortal object"
                      : holder->pin_count > 0 ? "a pinned object"
                                              : "an object that awaits a finalizer");
    const struct phrase name = describe_object(runner, holder);
    if (place.kind == PLACE_REGISTRY)
        return phrase("a held value of %s", name.text);
    if (place.kind == PLACE_SLOT)
        return phrase("slot %u of %s", place.index, name.text);
    if (place.kind == PLACE_READ)
        return phrase("the result of reading %s", name.text);
    return phrase("%s %s of %s", kind_is_table(holder->kind) ? "a" : "the",
                  side_name(holder, place.kind), name.text);
}

const char *explain_actor(const struct heap_runner *runner)
{
    return runner->check.actor ? runner->check.actor : "the collector";
}

bool explain_was_issued(const struct heap_runner *runner, struct value value)
{
    const uint32_t id = value_id(value);
    return value_is_object(value) && value_record(value) < runner->model.records.count && id > 0 &&
           (id < runner->mutator.id_limit || id - FIRST_INTERNAL_ID < runner->model.internal_count);
}

static void name_victim(struct finding *finding, struct value value)
{
    if (finding->victim == 0 && value_is_object(value) && value_id(value) < FIRST_INTERNAL_ID)
        finding->victim = value_id(value);
}

void explain_object(const struct heap_runner *runner, struct finding *finding, struct value value)
{
    const struct model_object *object = model_find(&runner->model, value);
    name_victim(finding, value);
    if (!object)
        return;
    finding_note(finding, "%s was allocated at line %u", describe_value(value).text, object->line);
    if (!finding->cause[0])
        format_into(finding->cause, sizeof finding->cause, "%s", kind_name(object->kind));
}

static const char *advice_for_slot(const struct heap_runner *runner,
                                   const struct model_object *holder, const struct edge *edge)
{
    const bool minor =
        runner->instance.collection.is_open && runner->instance.collection.kind == GCVET_MINOR;
    if (minor && edge->holder_was_old)
        return edge->op == OP_BLIT ? "a bulk copy into an old object may be missing its barrier"
                                   : "an old-to-young store may be missing its write barrier";
    if (minor && holder->generation > 0)
        return "an object that is promoted while it refers to young ones must be remembered";
    if (edge->during_cycle)
        return "a store during a cycle may be missing its write barrier";
    if (holder->immortal)
        return "the slots of an immortal object may not be traced";
    if (holder->kind != GCVET_PLAIN)
        return "the strong fields of a weak container may not be traced, or not traced again";
    return "";
}

static void explain_slot(const struct heap_runner *runner, struct finding *finding,
                         struct place place, const char *birth)
{
    const struct model_object *holder = model_find(&runner->model, place.holder);
    const struct edge *edge = &object_slots(holder)[place.index];
    const char *const *paths = runner->instance.collector->store_paths;
    const char *path =
        runner->instance.path_count > 0 && edge->op == OP_STORE ? paths[edge->path] : NULL;
    const struct phrase name = describe_value(place.holder);
    if (edge->line == 0)
        finding_note(finding, "nothing has been stored in that slot");
    else
        finding_note(finding, "%s %s into %s at line %u%s%s%s", birth,
                     edge->op == OP_BLIT ? "copied" : "stored", name.text, edge->line,
                     path && edge->path > 0 ? phrase(" (via %s)", path).text : "",
                     edge->holder_was_old ? phrase(", when %s was old", name.text).text : "",
                     edge->during_cycle ? ", during a cycle" : "");
    if (!finding->help[0])
        finding_help(finding, advice_for_slot(runner, holder, edge));
    format_into(finding->cause, sizeof finding->cause, "slot of %s%s%s, by %s%s",
                kind_name(holder->kind), runner->instance.representation_count > 0 ? " as " : "",
                runner->instance.representation_count > 0
                    ? runner->instance.collector->representations[holder->representation]
                    : "",
                path                  ? path
                : edge->op == OP_BLIT ? "blit"
                                      : "store",
                edge->during_cycle     ? ", during a cycle"
                : edge->holder_was_old ? ", when old"
                                       : "");
}

void explain_edge(const struct heap_runner *runner, struct finding *finding, struct place place,
                  struct value value)
{
    const struct model *model = &runner->model;
    const struct model_object *object = model_find(model, value);
    const struct model_object *holder = model_find(model, place.holder);
    const struct phrase name = describe_value(value);
    const struct phrase birth =
        object ? phrase("%s was allocated at line %u and", name.text, object->line)
               : phrase("%s was", name.text);
    name_victim(finding, value);
    if (place.kind == PLACE_ROOT) {
        finding_note(finding, "%s put in root %s at line %u", birth.text,
                     describe_root(runner, place.index).text, place_line(model, place));
        format_into(finding->cause, sizeof finding->cause, "root");
    } else if (place.kind == PLACE_SLOT && holder) {
        explain_slot(runner, finding, place, birth.text);
    } else if ((place.kind == PLACE_KEY || place.kind == PLACE_VALUE) && holder) {
        finding_note(finding, "%s made a %s of %s at line %u", birth.text,
                     side_name(holder, place.kind), describe_object(runner, holder).text,
                     place_line(model, place));
        format_into(finding->cause, sizeof finding->cause, "%s of %s",
                    side_name(holder, place.kind), kind_name(holder->kind));
        if (!finding->help[0] && place.kind == PLACE_VALUE && kind_is_ephemeral(holder->kind))
            finding_help(finding, "the search for ephemerons with live keys may stop too early");
    } else if (place.kind == PLACE_REGISTRY) {
        finding_note(finding, "%s made the held value of a finalizer at line %u", birth.text,
                     place_line(model, place));
        format_into(finding->cause, sizeof finding->cause, "held value");
        if (!finding->help[0])
            finding_help(finding, "a registry may not trace its held values, or lack a barrier");
    } else {
        format_into(finding->cause, sizeof finding->cause, "%s",
                    place.kind == PLACE_READ ? "weak read" : describe_place(runner, place).text);
        explain_object(runner, finding, value);
    }
}

static void print_step(struct text *text, const struct heap_runner *runner, const struct step *step)
{
    const struct place from = step->from;
    const struct model_object *holder = model_find(&runner->model, from.holder);
    if (from.kind == PLACE_ROOT)
        text_add(text, describe_root(runner, from.index).text);
    else if (from.kind == PLACE_HELD)
        text_add(text, holder->immortal        ? "(immortal)"
                       : holder->pin_count > 0 ? "(pin)"
                                               : "(finalizer)");
    else if (from.kind == PLACE_REGISTRY)
        text_add(text, holder ? " held value" : "(held value)");
    else if (from.kind == PLACE_SLOT)
        text_printf(text, " slot %u", from.index);
    else
        text_printf(text, " %s", side_name(holder, from.kind));
    if (from.kind == PLACE_VALUE && kind_is_ephemeral(holder->kind))
        text_printf(text, " for %s",
                    describe_value(holder->entries->list.items[from.index].key).text);
    text_printf(text, " -> %s", describe_value(step->to).text);
}

static void note_path(const struct heap_runner *runner, struct finding *finding,
                      const struct path *path)
{
    struct text text = {0};
    const size_t count = path->steps.count;
    for (size_t i = 0; i < count; i++) {
        if (i == PATH_END_STEPS && count > 2 * PATH_END_STEPS + 2) {
            i = count - PATH_END_STEPS - 1;
            text_printf(&text, " ... %zu more ... %s", i - PATH_END_STEPS,
                        describe_value(path->steps.items[i].to).text);
        } else {
            print_step(&text, runner, &path->steps.items[i]);
        }
    }
    if (count > 0)
        finding_note(finding, "%sreachable as %s", path->weak ? "weakly " : "", text_string(&text));
    text_free(&text);
}

void explain_reachability(struct heap_runner *runner, struct finding *finding, struct value value)
{
    struct path path = path_to(&runner->model, value);
    note_path(runner, finding, &path);
    free(path.steps.items);
}

void explain_path(struct heap_runner *runner, struct finding *finding, struct value value)
{
    struct path path = path_to(&runner->model, value);
    note_path(runner, finding, &path);
    if (path.steps.count > 0)
        explain_edge(runner, finding, path.steps.items[path.steps.count - 1].from, value);
    else
        explain_object(runner, finding, value);
    free(path.steps.items);
}
