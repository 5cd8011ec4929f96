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

static void reach(struct model *model, struct path *search, struct place from, struct value to,
                  uint32_t previous)
{
    struct object *object = model_object(model, to);
    if (!object || object->scratch != NO_STEP)
        return;
    object->scratch = (uint32_t)search->steps.count;
    ARRAY_PUSH(search->steps, (struct step){from, to, previous});
}

static void expand(struct model *model, struct path *search, uint32_t at, enum tier tier)
{
    const struct value value = search->steps.items[at].to;
    struct object *object = model_object(model, value);
    for (uint32_t i = 0; i < object->slot_count; i++)
        reach(model, search, (struct place){PLACE_SLOT, value, i}, object_slots(object)[i].value,
              at);
    for (uint32_t i = 0; object->entries && i < object->entries->list.count; i++) {
        const struct entry *entry = &object->entries->list.items[i];
        const enum mark sure = tier == TIER_STRONG ? MUST_STRONG : MUST_LIVE;
        const struct value held = entry_held(object->kind, entry);
        const bool holds =
            value_has_mark(model, entry->key, sure) && value_has_mark(model, held, sure);
        if (tier == TIER_WEAK || (holds && held.bits == entry->value.bits))
            reach(model, search, (struct place){PLACE_VALUE, value, i}, entry->value, at);
        if (tier == TIER_WEAK ||
            (holds && held.bits == entry->key.bits && !kind_is_ephemeral(object->kind)))
            reach(model, search, (struct place){PLACE_KEY, value, i}, entry->key, at);
    }
}

static void add_roots(struct model *model, struct path *search, enum tier tier)
{
    for (uint32_t root = 0; root < ROOT_LIMIT; root++)
        reach(model, search, (struct place){PLACE_ROOT, NIL, root}, model->roots[root].value,
              NO_STEP);
    for (size_t i = 0; i < model->pins.count; i++) {
        const struct value pinned = model->pins.items[i].object;
        reach(model, search, (struct place){PLACE_HELD, pinned, 0}, pinned, NO_STEP);
    }
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer->state == FINALIZER_QUEUED ||
            (finalizer->state != FINALIZER_RAN && tier != TIER_STRONG))
            reach(model, search, (struct place){PLACE_HELD, finalizer->object, 0},
                  finalizer->object, NO_STEP);
    }
}

struct path path_to(struct model *model, struct value object)
{
    struct path path = {0};
    const struct object *goal = model_object(model, object);
    if (!goal)
        return path;
    for (size_t i = 0; i < model->known.count; i++)
        model_known(model, i)->scratch = NO_STEP;

    struct path search = {0};
    for (enum tier tier = TIER_STRONG; tier <= TIER_WEAK && goal->scratch == NO_STEP; tier++) {
        path.weak = tier == TIER_WEAK;
        add_roots(model, &search, tier);
        for (uint32_t at = 0; at < search.steps.count && goal->scratch == NO_STEP; at++)
            expand(model, &search, at, tier);
    }
    for (uint32_t at = goal->scratch; at < search.steps.count; at = search.steps.items[at].previous)
        ARRAY_PUSH(path.steps, search.steps.items[at]);
    for (size_t i = 0; i < path.steps.count / 2; i++) {
        const struct step step = path.steps.items[i];
        path.steps.items[i] = path.steps.items[path.steps.count - 1 - i];
        path.steps.items[path.steps.count - 1 - i] = step;
    }
    free(search.steps.items);
    return path;
}
