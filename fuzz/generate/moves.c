/* Moves that ask something of the collector itself, and the table of all moves. */
#include "fuzz/generate/moves.h"

/* ---- Finalizers, pins and ambiguous pointers ---- */

static void move_finalizer(struct mutator *m)
{
    const int32_t root = old_or_new(m, 0);
    add_finalizer(m, root);
    let_go(m, root);
}

/* An object that dies with a finalizer, a neighbour and perhaps a weak reference. */
static void move_finalizable_group(struct mutator *m)
{
    make_with_slots(m, spare(m, 0), 1 + below(m, 3));
    const int32_t neighbour = old_or_new(m, 1);
    link_to(m, spare(m, 0), neighbour);
    add_finalizer(m, spare(m, 0));
    if (neighbour == spare(m, 1) && one_in(m, 3))
        add_finalizer(m, neighbour);
    const int32_t watched = one_in(m, 2) ? spare(m, 0) : neighbour;
    if (mutator_allows(m, OP_WEAK) && one_in(m, 3))
        make_weak(m, pick_target(m), watched);
    let_go(m, spare(m, 0));
    drop(m, neighbour);
}

static void move_finalize(struct mutator *m)
{
    if (m->run->collector->finalize && m->model->finalizers.count > 0)
        EMIT(m, OP_FINALIZE, 0);
}

static void move_pin(struct mutator *m)
{
    const int32_t root = pick_root(m, one_in(m, 4) ? is_pinned : is_any);
    if (root != NO_ROOT)
        EMIT(m, OP_PIN, root);
}

static void move_unpin(struct mutator *m)
{
    const int32_t root = pick_root(m, is_pinned);
    if (root == NO_ROOT)
        return;
    EMIT(m, OP_UNPIN, root);
    if (one_in(m, 2))
        drop(m, root);
}

static void move_interior(struct mutator *m)
{
    const int32_t root = pick_root(m, is_any);
    const struct model_object *object = object_in(m, root);
    if (!object)
        return;
    /* It is at least this large, whatever its header. */
    const uint32_t bytes =
        object->slot_count * (uint32_t)sizeof(gcvet_value) + object->payload_bytes;
    EMIT(m, OP_INTERIOR, root, one_in(m, 4) ? bytes : below(m, bytes + 1));
}

static void move_disguise(struct mutator *m)
{
    const int32_t holder = pick_root(m, has_slots);
    if (holder == NO_ROOT)
        return;
    const int32_t hidden = old_or_new(m, 0);
    EMIT(m, OP_DISGUISE, holder, pick_slot(m, holder), hidden);
    let_go(m, hidden);
}

/* ---- The collector's work ---- */

static void move_collect(struct mutator *m)
{
    EMIT(m, OP_COLLECT, COLLECT_FULL);
}

static void move_turns(struct mutator *m)
{
    for (uint32_t left = random_scale(&m->random, 3); left > 0; left--)
        mutator_give_turn(m);
}

static void move_mode(struct mutator *m)
{
    EMIT(m, OP_MODE, menu_pick(m, &m->modes));
}

static void move_fail(struct mutator *m)
{
    const int64_t request = random_scale(&m->random, 5);
    EMIT(m, OP_FAIL, request, random_scale(&m->random, 3));
}

const struct move heap_moves[] = {
    {move_new, OP_NEW, 8},
    {move_store, OP_STORE, 12},
    {move_load, OP_LOAD, 6},
    {move_set, OP_SET, 2},
    {move_drop, OP_DROP, 5},
    {move_drop_all, OP_DROP, 1},
    {move_attach, OP_STORE, 12},
    {move_attach_below, OP_LOAD, 5},
    {move_transfer, OP_LOAD, 5},
    {move_push, OP_STORE, 3},
    {move_cycle, OP_STORE, 2},
    {move_fan, OP_LIST, 1},
    {move_share, OP_BLIT, 1},
    {move_blit, OP_BLIT, 4},
    {move_resize, OP_RESIZE, 4},
    {move_list, OP_LIST, 2},
    {move_tree, OP_TREE, 1},
    {move_churn, OP_CHURN, 4},
    {move_weak, OP_WEAK, 5},
    {move_ephemeron, OP_EPHEMERON, 4},
    {move_deref, OP_DEREF, 8},
    {move_table, OP_TABLE, 4},
    {move_put, OP_TABLE, 6},
    {move_get, OP_GET, 5},
    {move_remove, OP_REMOVE, 2},
    {move_replace, OP_PUT, 3},
    {move_ephemeron_chain, OP_EPHEMERON, 1},
    {move_table_chain, OP_TABLE, 1},
    {move_finalizer, OP_FINALIZER, 4},
    {move_finalizable_group, OP_FINALIZER, 3},
    {move_finalize, OP_FINALIZE, 6},
    {move_pin, OP_PIN, 3},
    {move_unpin, OP_UNPIN, 4},
    {move_interior, OP_INTERIOR, 4},
    {move_disguise, OP_DISGUISE, 3},
    {move_collect, OP_COLLECT, 6},
    {move_turns, OP_NEW, 6},
    {mutator_give_turn, OP_NEW, 14},
    {move_mode, OP_MODE, 2},
    {move_fail, OP_FAIL, 1},
};

const size_t heap_move_count = COUNT_OF(heap_moves);

_Static_assert(COUNT_OF(heap_moves) <= MAX_MOVES, "the weights have room for every move");
