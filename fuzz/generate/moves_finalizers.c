/* Moves with finalizers, and the writing of their bodies. */
#include "fuzz/generate/moves.h"

enum {
    MAX_BODY_DEPTH = 2
};

/* ---- Bodies ---- */

/* What finalizers do in real programs comes more often than the trace's own mix would bring it. */
static void make_body_move(struct generator *g)
{
    static const struct move usual[] = {
        {move_store, OP_STORE, 0},       {move_attach, OP_STORE, 0},
        {move_transfer, OP_LOAD, 0},     {move_weak, OP_WEAK, 0},
        {move_deref, OP_DEREF, 0},       {move_put, OP_TABLE, 0},
        {move_get, OP_GET, 0},           {move_finalizer, OP_FINALIZER, 0},
        {move_cancel, OP_CANCEL, 0},     {generator_give_turn, OP_NEW, 0},
        {move_mode, OP_MODE, 0},         {move_collect, OP_COLLECT, 0},
        {move_finalize, OP_FINALIZE, 0},
    };
    const struct move *move = &usual[below(g, COUNT_OF(usual))];
    g->stumbled = false;
    if (one_in(g, 2) && g->allowed[move->needs])
        move->make(g);
    else
        generator_move(g);
}

static void write_body(struct generator *g)
{
    const int32_t given = g->sketch->given_root;
    for (uint32_t left = random_scale(&g->random, 2); left > 0; left--)
        make_body_move(g);
    g->stumbled = false;
    if (given != NO_ROOT && one_in(g, 2))
        drop(g, given);
    if (one_in(g, 4))
        EMIT(g, OP_RAISE, 0);
}

/* For the finalizer that was just registered, which puts `given` in `given_root`. */
static void add_body(struct generator *g, int32_t given_root, const struct model_object *given)
{
    struct sketch *outer = g->sketch;
    struct trace *trace = g->trace;
    const size_t start = trace->events.count;
    if (g->stumbled || (outer && outer->depth == MAX_BODY_DEPTH))
        return;
    struct sketch sketch;
    sketch_open(&sketch, g->model, outer);
    sketch.given_root = given_root;
    if (given_root != NO_ROOT)
        sketch.roots[given_root] = given;
    g->sketch = &sketch;
    trace_append(trace, event_make(OP_BODY));
    write_body(g);
    trace_append(trace, event_make(OP_END));
    g->sketch = outer;
    g->stumbled = false;
    if (trace->events.count == start + 2)
        trace->events.count = start;
    else if (!outer)
        heap_apply(g->runner, &trace->events.items[start]);
}

static bool wants_body(struct generator *g)
{
    return g->body_one_in > 0 && one_in(g, g->body_one_in);
}

/* ---- Registering ---- */

static void add_finalizer_with(struct generator *g, int32_t root, bool has_body)
{
    const bool acts = g->features & FEATURE_BIT(FEATURE_ACTING);
    const int32_t resurrect = !acts || one_in(g, has_body ? 4 : 2) ? NO_ROOT : pick_target(g);
    const int64_t action = acts && one_in(g, 4) ? 1 + below(g, 2) : ACTION_NOTHING;
    EMIT(g, OP_FINALIZER, root, resurrect, action);
    if (has_body && acts)
        add_body(g, resurrect, object_in(g, root));
}

void add_finalizer(struct generator *g, int32_t root)
{
    add_finalizer_with(g, root, wants_body(g));
}

void move_finalizer(struct generator *g)
{
    const int32_t root = old_or_new(g, 0);
    add_finalizer(g, root);
    let_go(g, root);
}

/* An object that dies with a finalizer, a neighbour and perhaps a weak reference. */
void move_finalizable_group(struct generator *g)
{
    make_with_slots(g, spare(g, 0), 1 + below(g, 3));
    const int32_t neighbour = old_or_new(g, 1);
    link_to(g, spare(g, 0), neighbour);
    add_finalizer(g, spare(g, 0));
    if (neighbour == spare(g, 1) && one_in(g, 3))
        add_finalizer(g, neighbour);
    const int32_t watched = one_in(g, 2) ? spare(g, 0) : neighbour;
    if (g->allowed[OP_WEAK] && one_in(g, 3))
        make_weak(g, pick_target(g), watched);
    let_go(g, spare(g, 0));
    drop(g, neighbour);
}

static void register_held(struct generator *g, int32_t registry, int32_t root, bool has_body)
{
    const int32_t held = one_in(g, 6) ? NO_ROOT : old_or_new(g, 2);
    const int32_t receiver = one_in(g, 3) ? NO_ROOT : pick_target(g);
    const int64_t held_operand = held == NO_ROOT ? pick_integer(g) : value_operand_from_root(held);
    if (held != NO_ROOT && registry != NO_ROOT && one_in(g, 4))
        link_to(g, held, registry);
    EMIT(g, OP_REGISTER, value_operand_from_root(registry), root, held_operand, receiver);
    if (has_body)
        add_body(g, receiver, object_in(g, held));
    let_go(g, held);
}

void move_register(struct generator *g)
{
    const int32_t registry = one_in(g, 4) ? NO_ROOT : old_or_new(g, 0);
    do {
        const int32_t root = old_or_new(g, 1);
        register_held(g, registry, root, wants_body(g));
        let_go(g, root);
    } while (one_in(g, 3) && !g->stumbled);
    let_go(g, registry);
}

/* ---- Cancelling and running ---- */

/* A root with the object or the registry of a finalizer that has yet to run, or NO_ROOT. */
static int32_t pick_owner(struct generator *g)
{
    const struct model *model = g->model;
    for (int tries = 0; tries < 4 && model->finalizers.count > 0; tries++) {
        const struct finalizer *finalizer =
            &model->finalizers.items[below(g, model->finalizers.count)];
        const int32_t by_object = root_holding(g, finalizer->object);
        const int32_t by_registry =
            value_is_nil(finalizer->registry) ? NO_ROOT : root_holding(g, finalizer->registry);
        const int32_t root = by_registry == NO_ROOT || (by_object != NO_ROOT && one_in(g, 2))
                                 ? by_object
                                 : by_registry;
        if (root != NO_ROOT && finalizer_is_pending(finalizer))
            return root;
    }
    return NO_ROOT;
}

void move_cancel(struct generator *g)
{
    const int32_t root = g->sketch && one_in(g, 2) ? pick_root(g, is_any) : pick_owner(g);
    if (root == NO_ROOT)
        return;
    EMIT(g, OP_CANCEL, root);
    if (one_in(g, 2))
        drop(g, root);
}

/* A few finalizers of one registry, of which one is cancelled once the collector has moved on. */
void move_unregister(struct generator *g)
{
    const int32_t registry = spare(g, 0);
    const int32_t chosen = spare(g, 3);
    const bool is_by_registry = one_in(g, 2);
    if (!g->allowed[OP_REGISTER])
        return;
    make_object(g, registry);
    for (uint32_t left = 1 + below(g, 3); left > 0; left--) {
        make_object(g, spare(g, 1));
        register_held(g, registry, spare(g, 1), false);
        if (!is_by_registry && (!object_in(g, chosen) || one_in(g, 2)))
            EMIT(g, OP_SET, chosen, value_operand_from_root(spare(g, 1)));
        let_go(g, spare(g, 1));
    }
    if (!is_by_registry)
        put_away(g, registry);
    for (uint32_t left = below(g, 4); left > 0; left--)
        (one_in(g, 3) ? move_collect : generator_give_turn)(g);
    EMIT(g, OP_CANCEL, is_by_registry ? registry : chosen);
    let_go(g, is_by_registry ? registry : chosen);
}

void move_finalize(struct generator *g)
{
    if (g->run->collector->finalize && g->model->finalizers.count > 0)
        EMIT(g, OP_FINALIZE, 0);
}

/* Bodies that run soon after they are written, while the roots still hold what they expect. */
void move_finalize_now(struct generator *g)
{
    const int32_t watched = g->allowed[OP_WEAK] && one_in(g, 2) ? spare(g, 3) : NO_ROOT;
    if (watched != NO_ROOT) {
        make_object(g, watched);
        make_weak(g, pick_target(g), watched);
    }
    for (uint32_t left = 1 + below(g, 3); left > 0; left--) {
        make_object(g, spare(g, 0));
        if (g->allowed[OP_REGISTER] && (!g->allowed[OP_FINALIZER] || one_in(g, 4)))
            register_held(g, NO_ROOT, spare(g, 0), true);
        else
            add_finalizer_with(g, spare(g, 0), left == 1 || one_in(g, 2));
        drop(g, spare(g, 0));
    }
    if (one_in(g, 2))
        move_collect(g);
    /* By the time that they run, a reference's target may be dead, and the next cycle under way. */
    if (watched != NO_ROOT)
        drop(g, watched);
    for (uint32_t left = below(g, 4); left > 0; left--)
        generator_give_turn(g);
    move_finalize(g);
}
