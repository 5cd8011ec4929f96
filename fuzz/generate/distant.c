/* What the generator does differently for a remote subject. */
#include "fuzz/generate/moves.h"

enum {
    LOADED_SLOTS = 4
};

/* Each of its representations makes only one kind of object. */
static struct menu draw_rows(struct generator *g, uint32_t kind, uint32_t count_bits)
{
    const struct remote *remote = g->run->remote;
    bool without[MAX_REPERTOIRE_ITEMS];
    for (uint32_t i = 0; i < remote->representation_count; i++)
        without[i] =
            g->limits->without_representation[i] || remote->representations[i].kind != kind;
    struct menu menu =
        menu_draw(&g->random, remote->representation_count, without, kind == GCVET_PLAIN);
    menu.count = (uint32_t)min_u64(menu.count, random_scale(&g->random, count_bits));
    return menu;
}

void distant_draw_rows(struct generator *g)
{
    /* A full collection goes over the runtime's own heap too, and can cost a thousand events. */
    static const uint32_t rarities[] = {1, 3, 3, 8, 8, 8, 24, 24};
    g->full_one_in = rarities[below(g, COUNT_OF(rarities))];
    g->representations = draw_rows(g, GCVET_PLAIN, 8);
    /* Only two containers of one row can be copied between. */
    for (uint32_t kind = GCVET_WEAK_SHORT; kind <= GCVET_TABLE_WEAK_BOTH; kind++) {
        g->container_rows[kind] = draw_rows(g, kind, 1);
        if (g->container_rows[kind].count == 0)
            g->features &= ~FEATURE_BIT(FEATURE_WEAK_SHORT + kind - GCVET_WEAK_SHORT);
    }
}

static int64_t row_for(struct generator *g, int64_t kind)
{
    const struct menu *menu = &g->container_rows[kind];
    return menu->count > 0 ? menu_pick(g, menu) : 0;
}

bool distant_fit(struct generator *g, struct event *event)
{
    int64_t *operands = event->operands;
    if (event->op == OP_WEAK)
        operands[4] = row_for(g, GCVET_WEAK_SHORT + operands[2]);
    else if (event->op == OP_EPHEMERON)
        operands[4] = row_for(g, GCVET_EPHEMERON);
    else if (event->op == OP_TABLE)
        operands[3] = row_for(g, GCVET_TABLE_WEAK_KEYS + operands[1]);
    else if (event->op == OP_CLONE && object_in(g, (int32_t)operands[1]))
        operands[3] = object_in(g, (int32_t)operands[1])->representation;
    return event->op != OP_COLLECT || operands[0] != COLLECT_FULL || one_in(g, g->full_one_in);
}

/* ---- The end of a trace ---- */

static bool is_taken(const struct generator *g, const struct model_object *object)
{
    return object && !object_is_spoiled(object) &&
           g->run->remote->representations[object->representation].is_taken;
}

/* NULL unless the object in the root has such a slot, and that holds an object. */
static const struct model_object *child_of(const struct generator *g, int32_t root, uint32_t slot)
{
    const struct model_object *holder = object_in(g, root);
    return holder && slot < holder->slot_count
               ? model_find(g->model, object_slots(holder)[slot].value)
               : NULL;
}

static bool hides_slot(const struct generator *g, int32_t root, uint32_t slot)
{
    return child_of(g, root, slot) &&
           (is_taken(g, object_in(g, root)) || is_taken(g, child_of(g, root, slot)));
}

/* No look can read such slots. This goes two levels down, and collects first. */
static void load_taken(struct generator *g)
{
    bool has_collected = false;
    for (uint32_t place = 0; place < g->root_count * LOADED_SLOTS; place++) {
        const int32_t root = (int32_t)(place / LOADED_SLOTS);
        if (!hides_slot(g, root, place % LOADED_SLOTS))
            continue;
        g->stumbled = false;
        if (!has_collected)
            EMIT(g, OP_COLLECT, COLLECT_FULL);
        has_collected = true;
        EMIT(g, OP_LOAD, spare(g, 0), root, place % LOADED_SLOTS);
        for (uint32_t slot = 0; slot < LOADED_SLOTS; slot++) {
            if (child_of(g, spare(g, 0), slot) && is_taken(g, object_in(g, spare(g, 0))))
                EMIT(g, OP_LOAD, spare(g, 1), spare(g, 0), slot);
        }
    }
}

bool distant_wind_up(struct generator *g)
{
    const struct remote *remote = g->run->remote;
    g->max_events += MAX_ROOTS;
    g->full_one_in = 1;
    g->interrupt_one_in = 0;
    load_taken(g);
    g->full_one_in = 2;
    if (!remote->is_exact_in_the_end || !remote->watches)
        return false;
    /* Only the end shows what is kept, and more garbage shows more. */
    const uint32_t dropped_count = one_in(g, 2) ? g->root_count + 2 * SPARE_ROOTS : 0;
    g->max_events += dropped_count;
    for (int32_t root = 0; root < (int32_t)dropped_count; root++) {
        g->stumbled = false;
        if (object_in(g, root))
            drop(g, root);
    }
    return true;
}
