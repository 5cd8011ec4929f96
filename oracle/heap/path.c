#include "oracle/heap/path.h"

#include "oracle/heap/bounds.h"

#include <stdlib.h>

/* A breadth-first search, done again with more roots and edges until the object is found. */
enum tier {
    TIER_STRONG,
    TIER_FINALIZABLE,
    TIER_WEAK
};

#define NO_STEP UINT32_MAX

struct search {
    const struct model *model;
    bool *reached; /* by record */
    ARRAY(struct step) steps;
    /* Each registry's finalizers, as a list. A link is one more than a position, or 0. */
    uint32_t *first_held; /* by record */
    uint32_t *next_held;  /* by position */
};

static void list_held(struct search *search)
{
    const struct model *model = search->model;
    search->first_held = must_calloc(model->records.count, sizeof *search->first_held);
    search->next_held = must_calloc(model->finalizers.count + 1, sizeof *search->next_held);
    for (uint32_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer_keeps_held(finalizer) && model_find(model, finalizer->registry)) {
            search->next_held[i] = search->first_held[value_record(finalizer->registry)];
            search->first_held[value_record(finalizer->registry)] = i + 1;
        }
    }
}

static void reach(struct search *search, struct place from, struct value to, uint32_t previous)
{
    if (!model_find(search->model, to) || search->reached[value_record(to)])
        return;
    search->reached[value_record(to)] = true;
    ARRAY_PUSH(search->steps, (struct step){from, to, previous});
}

static void expand(struct search *search, uint32_t at, enum tier tier)
{
    const struct model *model = search->model;
    const struct value value = search->steps.items[at].to;
    const struct model_object *object = model_find(model, value);
    for (uint32_t i = 0; i < object->slot_count; i++)
        reach(search, (struct place){PLACE_SLOT, value, i}, object_slots(object)[i].value, at);
    for (uint32_t i = 0; object->entries && i < object->entries->list.count; i++) {
        const struct entry *entry = &object->entries->list.items[i];
        const mark_set sure = tier == TIER_STRONG ? MUST_STRONG : MUST_LIVE;
        const struct value held = entry_held(object->kind, entry);
        const bool holds =
            value_has_mark(model, entry->key, sure) && value_has_mark(model, held, sure);
        if (tier == TIER_WEAK || (holds && held.bits == entry->value.bits))
            reach(search, (struct place){PLACE_VALUE, value, i}, entry->value, at);
        if (tier == TIER_WEAK ||
            (holds && held.bits == entry->key.bits && !kind_is_ephemeral(object->kind)))
            reach(search, (struct place){PLACE_KEY, value, i}, entry->key, at);
    }
    for (uint32_t i = search->first_held[value_record(value)]; i != 0; i = search->next_held[i - 1])
        reach(search, (struct place){PLACE_REGISTRY, value, i - 1},
              model->finalizers.items[i - 1].held, at);
}

static void add_roots(struct search *search, enum tier tier)
{
    const struct model *model = search->model;
    for (uint32_t root = 0; root < model->root_limit; root++)
        reach(search, (struct place){PLACE_ROOT, NIL, root}, model->roots[root].value, NO_STEP);
    for (size_t i = 0; i < model->pins.count; i++) {
        const struct value pinned = model->pins.items[i].object;
        if (model->pins.items[i].keeps)
            reach(search, (struct place){PLACE_HELD, pinned, 0}, pinned, NO_STEP);
    }
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        const struct value argument = finalizer_argument(finalizer);
        const struct place place = finalizer->sort == FINALIZER_HELD
                                       ? (struct place){PLACE_REGISTRY, NIL, (uint32_t)i}
                                       : (struct place){PLACE_HELD, argument, 0};
        const bool is_root =
            finalizer_keeps_held(finalizer)
                ? value_is_nil(finalizer->registry)
                : finalizer_keeps_object(finalizer) &&
                      (finalizer->state == FINALIZER_QUEUED || tier != TIER_STRONG);
        if (is_root)
            reach(search, place, argument, NO_STEP);
    }
}

/* The position of the step that reached the object, or NO_STEP. */
static uint32_t step_to(const struct search *search, struct value object)
{
    for (uint32_t at = (uint32_t)search->steps.count; at-- > 0;) {
        if (search->steps.items[at].to.bits == object.bits)
            return at;
    }
    return NO_STEP;
}

struct path path_to(const struct model *model, struct value object)
{
    struct path path = {0};
    if (!model_find(model, object))
        return path;
    struct search search = {.model = model,
                            .reached = must_calloc(model->records.count, sizeof(bool))};
    ARRAY_RESERVE(search.steps, 64);
    list_held(&search);
    const bool *found = &search.reached[value_record(object)];
    for (enum tier tier = TIER_STRONG; tier <= TIER_WEAK && !*found; tier++) {
        path.weak = tier == TIER_WEAK;
        add_roots(&search, tier);
        for (uint32_t at = 0; at < search.steps.count && !*found; at++)
            expand(&search, at, tier);
    }
    for (uint32_t at = step_to(&search, object); at != NO_STEP;
         at = search.steps.items[at].previous)
        ARRAY_PUSH(path.steps, search.steps.items[at]);
    for (size_t i = 0; i < path.steps.count / 2; i++) {
        const struct step step = path.steps.items[i];
        path.steps.items[i] = path.steps.items[path.steps.count - 1 - i];
        path.steps.items[path.steps.count - 1 - i] = step;
    }
    free(search.reached);
    free(search.first_held);
    free(search.next_held);
    free(search.steps.items);
    return path;
}

uint32_t place_line(const struct model *model, struct place place)
{
    const struct model_object *holder = model_find(model, place.holder);
    if (place.kind == PLACE_ROOT)
        return model->roots[place.index].line;
    if (place.kind == PLACE_SLOT)
        return object_slots(holder)[place.index].line;
    if (place.kind == PLACE_KEY || place.kind == PLACE_VALUE)
        return holder->entries->list.items[place.index].line;
    return place.kind == PLACE_REGISTRY ? model->finalizers.items[place.index].line : holder->line;
}
