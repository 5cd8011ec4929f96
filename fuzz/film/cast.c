#include "fuzz/film/cast.h"

#include <stdlib.h>

/* The neighbourhood in a large heap. */
enum {
    NEAR_DEPTH = 2,
    NEAR_CHILDREN = 3,
    NEAR_HOLDERS = 4,
    GARBAGE_SHARE = 6 /* of the limit, for garbage that nothing shown refers to */
};

static bool add(struct cast *cast, const struct model_object *object, uint32_t depth)
{
    if (!object || object->unborn || cast_has(cast, object->id) ||
        cast->members.count >= cast->shot->focus->object_limit)
        return false;
    map_put(&cast->depths, object->id, depth);
    ARRAY_PUSH(cast->members, object);
    return true;
}

static bool add_value(struct cast *cast, struct value value, uint32_t depth)
{
    return add(cast, model_find(cast->model, value), depth);
}

/* Slots, and then the two sides of each entry. */
static size_t edge_count(const struct model_object *object)
{
    return object->slot_count + (object->entries ? 2 * object->entries->list.count : 0);
}

static struct value edge_at(const struct model_object *object, size_t index)
{
    if (index < object->slot_count)
        return object_slots(object)[index].value;
    const struct entry *entry = &object->entries->list.items[(index - object->slot_count) / 2];
    return (index - object->slot_count) % 2 ? entry->value : entry->key;
}

static void add_holders(struct cast *cast, struct value victim)
{
    const struct model *model = cast->model;
    size_t added = 0;
    for (size_t i = model->known.count; i-- > 0 && added < NEAR_HOLDERS;) {
        const struct model_object *holder = model_known(model, i);
        for (size_t k = 0; k < edge_count(holder); k++) {
            if (edge_at(holder, k).bits == victim.bits)
                added += add(cast, holder, 1);
        }
    }
}

static void add_around_victim(struct cast *cast, struct value victim)
{
    add_value(cast, victim, 0);
    const size_t count = cast->path.steps.count;
    for (size_t i = 0; i < count; i++) {
        const struct step *step = &cast->path.steps.items[i];
        if (cast_shows_step(cast, i)) {
            add_value(cast, step->from.holder, i + 1 == count ? 1 : NEAR_DEPTH);
            add_value(cast, step->to, NEAR_DEPTH);
        }
    }
    add_holders(cast, victim);
}

static void add_focus(struct cast *cast)
{
    const struct focus *focus = cast->shot->focus;
    const struct model *model = cast->model;
    struct map wanted = {0};
    for (uint32_t i = 0; i < focus->id_count; i++)
        map_put(&wanted, focus->ids[i], i);
    for (size_t i = 0; wanted.count > 0 && i < model->known.count; i++) {
        if (map_get(&wanted, model_known(model, i)->id) != MAP_ABSENT)
            add(cast, model_known(model, i), NEAR_DEPTH);
    }
    map_free(&wanted);
}

static void add_operands(struct cast *cast)
{
    const struct event *event = cast->shot->event;
    for (size_t i = 0; event && i < MAX_OPERANDS; i++)
        add(cast, model_in_root(cast->model, event_root(event, i)), 1);
}

static void add_children(struct cast *cast, bool whole)
{
    for (size_t i = 0; i < cast->members.count; i++) {
        const struct model_object *object = cast->members.items[i];
        const uint32_t depth = map_get(&cast->depths, object->id);
        const bool is_near = depth < NEAR_DEPTH || cast->shot->focus->victim == 0;
        size_t room = whole ? SIZE_MAX : is_near ? NEAR_CHILDREN : 0;
        for (size_t k = 0; room > 0 && k < edge_count(object); k++)
            room -= add_value(cast, edge_at(object, k), depth + 1);
    }
}

static void add_the_rest(struct cast *cast)
{
    const struct model *model = cast->model;
    const uint32_t limit = cast->shot->focus->object_limit;
    for (size_t i = 0; i < model->known.count; i++) {
        if (model_known(model, i)->marks & MUST_LIVE)
            add(cast, model_known(model, i), 0);
    }
    size_t room = model->known.count <= limit / 2 ? limit : limit / GARBAGE_SHARE;
    for (size_t i = model->known.count; i-- > 0 && room > 0;)
        room -= add(cast, model_known(model, i), 0);
}

static void teach(const struct cast *cast, struct focus *focus)
{
    for (size_t i = 0; i < cast->members.count && focus->id_count < MAX_FOCUS; i++)
        focus->ids[focus->id_count++] = cast->members.items[i]->id;
    for (size_t i = cast->path.steps.count; i-- > 0 && focus->line_count < MAX_MILESTONES;) {
        if (cast_shows_step(cast, i))
            focus->lines[focus->line_count++] =
                place_line(cast->model, cast->path.steps.items[i].from);
    }
}

static int by_id(const void *left, const void *right)
{
    const uint32_t a = (*(const struct model_object *const *)left)->id;
    const uint32_t b = (*(const struct model_object *const *)right)->id;
    return (a > b) - (a < b);
}

struct cast cast_choose(struct heap_runner *runner, const struct shot *shot)
{
    const struct model *model = heap_model(runner);
    struct cast cast = {.runner = runner,
                        .run = heap_run_of(runner),
                        .model = model,
                        /* A driver does not say how old an object is. */
                        .is_generational = (heap_status(runner).promises & GCVET_GENERATIONAL) &&
                                           !heap_run_of(runner)->remote,
                        .shot = shot};
    heap_mark_lower_bound(runner);
    uint64_t live_count = 0;
    for (size_t i = 0; i < model->known.count; i++) {
        live_count += (model_known(model, i)->marks & MUST_LIVE) != 0;
        cast.hidden_count += !model_known(model, i)->unborn;
    }

    const struct value victim = model_find_id(model, shot->focus->victim);
    cast.path = path_to(model, victim);
    if (!value_is_nil(victim))
        add_around_victim(&cast, victim);
    if (shot->learnt)
        teach(&cast, shot->learnt);
    add_focus(&cast);
    add_operands(&cast);
    const bool whole = live_count <= shot->focus->object_limit;
    for (int32_t root = 0; root < (int32_t)model->root_limit && (whole || value_is_nil(victim));
         root++)
        add(&cast, model_in_root(model, root), 0);
    add_children(&cast, whole);
    if (whole)
        add_the_rest(&cast);

    cast.hidden_count -= cast.members.count;
    if (cast.members.count > 0)
        qsort(cast.members.items, cast.members.count, sizeof *cast.members.items, by_id);
    return cast;
}

void cast_free(struct cast *cast)
{
    free(cast->members.items);
    free(cast->path.steps.items);
    map_free(&cast->depths);
}
