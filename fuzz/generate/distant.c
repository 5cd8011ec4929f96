/* What the generator does differently for a remote subject. */
#include "fuzz/generate/moves.h"

enum {
    MOST_STRETCH = 6,
    /* These count moves. */
    TOUR_ONE_IN = 64,
    DELAY_ONE_IN = 256,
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

void distant_draw(struct generator *g)
{
    g->stretch = (uint32_t)min_u64((g->run->remote->pause_milliseconds + 1) / 2, MOST_STRETCH);
    g->max_events *= g->stretch;
    g->max_effort *= g->stretch;
    /* A full collection goes over the runtime's own heap too, and can cost a thousand events. */
    static const uint32_t rarities[] = {1, 3, 3, 8, 8, 8, 24, 24};
    g->full_one_in = g->stretch * rarities[below(g, COUNT_OF(rarities))];
    g->turn_one_in = one_in(g, 4) ? 1 : g->stretch;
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
    if (event->op == OP_COLLECT && operands[0] == COLLECT_FULL)
        return one_in(g, g->full_one_in);
    return (event->op != OP_COLLECT && event->op != OP_STEP) || one_in(g, g->turn_one_in);
}

/* ---- Moves that need their collections ---- */

static void collect_for_certain(struct generator *g)
{
    const uint32_t full_one_in = g->full_one_in;
    g->full_one_in = 1;
    move_collect(g);
    g->full_one_in = full_one_in;
}

static void give_child(struct generator *g, int32_t holder)
{
    EMIT(g, OP_NEW, spare(g, 2), 1);
    link_to(g, holder, spare(g, 2));
    drop(g, spare(g, 2));
}

/*
 * There are hundreds of types, and the mix of a trace has only a few. So this takes some more
 * through what any holder must bear: it alone holds a child through a collection, and it ends in a
 * dead cycle. They share the collection.
 */
static void tour_rows(struct generator *g)
{
    const struct menu menu = draw_rows(g, GCVET_PLAIN, 8);
    const int32_t spine = spare(g, 0);
    const int32_t holder = spare(g, 1);
    const uint32_t count = menu.count;
    EMIT(g, OP_NEW, spine, count);
    for (uint32_t i = 0; i < count; i++) {
        g->stumbled = false;
        EMIT(g, OP_NEW, holder, 1, 0, 0, menu.items[i]);
        give_child(g, holder);
        EMIT(g, OP_STORE, spine, i, value_operand_from_root(holder));
    }
    for (uint32_t round = 0; round < 2; round++) {
        g->stumbled = false;
        drop(g, holder);
        (one_in(g, 2 * g->stretch) ? collect_for_certain : generator_give_turn)(g);
        for (uint32_t i = 0; i < count; i++) {
            g->stumbled = false;
            EMIT(g, OP_LOAD, holder, spine, i);
            EMIT(g, OP_LOAD, spare(g, 3), holder, 0);
            g->stumbled = false;
            if (round == 0 && one_in(g, 2))
                give_child(g, holder);
            else if (round == 1 && !one_in(g, 4))
                link_to(g, holder, holder);
        }
    }
    g->stumbled = false;
    drop(g, holder);
    drop(g, spare(g, 3));
    (one_in(g, 2) ? put_away : drop)(g, spine);
}

/* A finalizer waits in the queue through one more collection, in which what it needs may die. */
static void delay_finalizer(struct generator *g)
{
    const int32_t owner = spare(g, 0);
    const int32_t doomed = spare(g, 1);
    make_object(g, owner);
    make_object(g, doomed);
    if (g->allowed[OP_REGISTER] && (!g->allowed[OP_FINALIZER] || one_in(g, 2))) {
        const int64_t held = pick_value(g);
        EMIT(g, OP_REGISTER, value_operand_from_root(owner), doomed, held, NO_ROOT);
    } else {
        link_to(g, doomed, owner);
        add_finalizer(g, doomed);
    }
    drop(g, doomed);
    collect_for_certain(g);
    drop(g, owner);
    collect_for_certain(g);
}

void distant_interject(struct generator *g)
{
    g->stumbled = false;
    if (one_in(g, TOUR_ONE_IN))
        tour_rows(g);
    else if (g->allowed[OP_FINALIZE] && one_in(g, DELAY_ONE_IN * g->stretch))
        delay_finalizer(g);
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
            collect_for_certain(g);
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
    g->interrupt_one_in = 0;
    load_taken(g);
    g->full_one_in = 2;
    g->turn_one_in = 1;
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
