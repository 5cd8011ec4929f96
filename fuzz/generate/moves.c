/* Moves that ask something of the collector itself, and the table of all moves. */
#include "fuzz/generate/moves.h"

/* ---- Pins and ambiguous pointers ---- */

static void move_pin(struct generator *g)
{
    const int32_t root = pick_root(g, one_in(g, 4) ? is_pinned : is_any);
    if (root == NO_ROOT)
        return;
    EMIT(g, OP_PIN, root);
    if (!g->allowed[OP_UNPIN] && one_in(g, 2))
        drop(g, root);
}

static void move_unpin(struct generator *g)
{
    const int32_t root = pick_root(g, is_pinned);
    if (root == NO_ROOT)
        return;
    EMIT(g, OP_UNPIN, root);
    if (one_in(g, 2))
        drop(g, root);
}

static void move_interior(struct generator *g)
{
    const int32_t root = pick_root(g, is_any);
    const struct model_object *object = object_in(g, root);
    if (!object)
        return;
    /* It is at least this large, whatever its header. */
    const uint32_t bytes =
        object->slot_count * (uint32_t)sizeof(gcvet_value) + object->payload_bytes;
    EMIT(g, OP_INTERIOR, root, one_in(g, 4) ? bytes : below(g, bytes + 1));
}

static void move_disguise(struct generator *g)
{
    const int32_t holder = pick_root(g, has_slots);
    if (holder == NO_ROOT)
        return;
    const int32_t hidden = old_or_new(g, 0);
    EMIT(g, OP_DISGUISE, holder, pick_slot(g, holder), hidden);
    let_go(g, hidden);
}

/* ---- The collector's work ---- */

void move_collect(struct generator *g)
{
    EMIT(g, OP_COLLECT, COLLECT_FULL);
}

static void move_turns(struct generator *g)
{
    for (uint32_t left = random_scale(&g->random, 3); left > 0; left--)
        generator_give_turn(g);
}

void move_mode(struct generator *g)
{
    EMIT(g, OP_MODE, menu_pick(g, &g->modes));
}

static void move_fail(struct generator *g)
{
    const int64_t request = random_scale(&g->random, 5);
    EMIT(g, OP_FAIL, request, random_scale(&g->random, 3));
}

const struct move heap_moves[MOVE_COUNT] = {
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
    {move_fan, OP_SPAWN, 1},
    {move_share, OP_BLIT, 1},
    {move_blit, OP_BLIT, 4},
    {move_resize, OP_RESIZE, 4},
    {move_list, OP_LIST, 2},
    {move_tree, OP_TREE, 1},
    {move_churn, OP_CHURN, 4},
    {move_fill, OP_FILL, 1},
    {move_roots, OP_ROOTS, 3},
    {move_reallocate, OP_REALLOCATE, 3},
    {move_immortal, OP_IMMORTAL, 2},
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
    {move_next, OP_NEXT, 4},
    {move_enumerate, OP_NEXT, 2},
    {move_copy_entry, OP_COPY_ENTRY, 3},
    {move_clone, OP_CLONE, 2},
    {move_retarget, OP_RETARGET, 3},
    {move_use_while_lapsing, OP_STEP, 2},
    {move_finalizer, OP_FINALIZER, 4},
    {move_finalizable_group, OP_FINALIZER, 3},
    {move_register, OP_REGISTER, 4},
    {move_cancel, OP_CANCEL, 2},
    {move_unregister, OP_CANCEL, 1},
    {move_finalize, OP_FINALIZE, 6},
    {move_finalize_now, OP_BODY, 2},
    {move_pin, OP_PIN, 3},
    {move_unpin, OP_UNPIN, 4},
    {move_interior, OP_INTERIOR, 4},
    {move_disguise, OP_DISGUISE, 3},
    {move_collect, OP_COLLECT, 6},
    {move_turns, OP_NEW, 6},
    {generator_give_turn, OP_NEW, 14},
    {move_mode, OP_MODE, 2},
    {move_fail, OP_FAIL, 1},
};
