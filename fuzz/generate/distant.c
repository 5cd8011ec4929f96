/* What the generator does differently for a remote subject. */
#include "fuzz/generate/moves.h"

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
