/* Recipes for the shape of the graph, and for many changes to it between two collections. */
#include "fuzz/generate/recipes.h"

/* ---- Shapes ---- */

void build_list(struct plan *plan, int64_t amount)
{
    plan_list(plan, MAIN, amount, plan->item_bytes);
}

/* A marker may loop on one slot and recurse on the others. Here the head is the youngest. */
void build_chain(struct plan *plan, int64_t amount)
{
    const int64_t slot_count = 3 - (int64_t)plan_choose(plan, 2);
    const int64_t slot = (1 + plan_choose(plan, 3)) % slot_count;
    plan->main_has_slots = false;
    plan_repeat(plan, amount);
    plan_new_item(plan, ITEM, slot_count);
    plan_push(plan, MAIN, ITEM, slot);
    plan_end(plan);
}

/* With a branch on each side of the spine, work piles up in either order of tracing. */
void build_comb(struct plan *plan, int64_t amount)
{
    const uint32_t bare_side = plan_choose(plan, 3);
    plan->main_has_slots = false;
    plan_repeat(plan, amount);
    plan_new_item(plan, ITEM, 3);
    for (uint32_t side = 1; side <= 2; side++) {
        if (side == bare_side)
            continue;
        plan_list(plan, OTHER, 2, plan->item_bytes);
        plan_store(plan, ITEM, 2 * (int64_t)(side - 1), OTHER);
    }
    plan_push(plan, MAIN, ITEM, 1);
    plan_end(plan);
}

void build_tree(struct plan *plan, int64_t amount)
{
    const int64_t depth = (int64_t)bit_length((uint64_t)amount / 4);
    ADD(plan, OP_TREE, MAIN, depth, plan->item_bytes, 0, plan->as);
}

/* A child that is marked and then forgotten shows only by the loss of its own child. */
static void spawn(struct plan *plan, int64_t count)
{
    const int64_t length = 1 + (plan_choose(plan, 3) + 1) % 3;
    ADD(plan, OP_SPAWN, MAIN, count, length, plan->item_bytes, plan->as);
}

void build_fan_out(struct plan *plan, int64_t amount)
{
    plan_new_holder(plan, MAIN, amount);
    spawn(plan, amount);
}

/* SIDE holds all the references but one, in an array or in a list. */
void build_fan_in(struct plan *plan, int64_t amount)
{
    plan_list(plan, OTHER, 2, plan->item_bytes);
    plan_new(plan, MAIN, 2, 0);
    plan_store(plan, MAIN, 0, OTHER);
    if (plan_choose(plan, 3) < 2) {
        plan_new_holder(plan, SIDE, amount - 1);
        ADD(plan, OP_FILL, SIDE, value_operand_from_root(OTHER), 0, 1, plan->via);
        return;
    }
    plan_repeat(plan, amount - 1);
    plan_keep(plan, SIDE, OTHER);
    plan_end(plan);
}

void release_fan_in(struct plan *plan, int64_t amount)
{
    (void)amount;
    if (plan_choose(plan, 2) == 0)
        ADD(plan, OP_FILL, SIDE, VALUE_OPERAND_NIL, 0, 1 + plan_choose(plan, 2), plan->via);
}

void build_roots(struct plan *plan, int64_t amount)
{
    plan_new(plan, MAIN, 2, 0);
    ADD(plan, OP_ROOTS, amount, 2, plan->item_bytes, 0, plan->as);
}

void release_roots(struct plan *plan, int64_t amount)
{
    if (plan_choose(plan, 2) == 1) {
        ADD(plan, OP_ROOTS, amount / 2, 2, 0, 0, plan->as);
        plan_collect(plan);
    }
    ADD(plan, OP_ROOTS, 0, 2, 0, 0, plan->as);
}

/* ---- Stores into what is old ---- */

/* Where there are no generations, an object that is marked already stands for an old one. */
static void age_or_mark(struct plan *plan, int64_t object_count)
{
    plan_age(plan);
    const int64_t units =
        plan_draw(plan, (uint64_t)object_count / 2, 1, 2 * (uint64_t)object_count);
    if (plan_choose(plan, 3) == 2 || !ALLOWS(plan, OP_COLLECT, COLLECT_MINOR))
        plan_step(plan, (uint64_t)units);
}

/* With one child for all, no allocation starts a collection, however many stores there are. */
void build_old_holders(struct plan *plan, int64_t amount)
{
    const bool shares_child = plan_choose(plan, 4) == 3;
    plan_list(plan, MAIN, amount, plan->item_bytes);
    age_or_mark(plan, amount);
    plan_set(plan, PLACE, MAIN);
    plan_new_item(plan, ITEM, 0);
    plan_repeat(plan, amount);
    if (!shares_child)
        plan_new_item(plan, ITEM, 0);
    plan_store(plan, PLACE, 1, ITEM);
    ADD(plan, OP_LOAD, PLACE, PLACE, 0);
    plan_end(plan);
}

void build_old_array(struct plan *plan, int64_t amount)
{
    plan_new_holder(plan, MAIN, amount);
    age_or_mark(plan, amount);
    if (plan_choose(plan, 3) < 2) {
        ADD(plan, OP_SPAWN, MAIN, amount, 1, 0, plan->as);
        return;
    }
    const int64_t stride = plan_draw(plan, 1, 1, 256);
    plan_new_item(plan, ITEM, 2);
    ADD(plan, OP_FILL, MAIN, value_operand_from_root(ITEM), 0, stride, plan->via);
}

/* The stores that matter come first and last, with many between that do not. */
void build_repeated_stores(struct plan *plan, int64_t amount)
{
    const bool alternates = plan_choose(plan, 2) == 0;
    plan_list(plan, MAIN, 2, plan->item_bytes);
    plan_list(plan, SIDE, 2, 0);
    age_or_mark(plan, 4);
    ADD(plan, OP_LOAD, PLACE, MAIN, 0);
    ADD(plan, OP_LOAD, OTHER_PLACE, SIDE, 0);
    plan_attach(plan, MAIN, 1);
    plan_new_item(plan, OTHER, 2);
    plan_repeat(plan, alternates ? (amount + 1) / 2 : amount);
    plan_store(plan, PLACE, 1, OTHER);
    if (alternates)
        plan_store(plan, OTHER_PLACE, 1, OTHER);
    plan_end(plan);
    plan_attach(plan, SIDE, 1);
}

/* ---- Changes while a cycle is under way ---- */

static void make_list_with_children(struct plan *plan, enum plan_root head, int64_t length)
{
    plan_repeat(plan, length);
    plan_new_item(plan, ITEM, 2);
    plan_keep(plan, head, ITEM);
    plan_end(plan);
}

/* Whichever list the marker has been through gets children that it has not seen. */
void build_swaps(struct plan *plan, int64_t amount)
{
    const int64_t rounds = plan_draw(plan, 7, 1, 12);
    make_list_with_children(plan, MAIN, amount);
    make_list_with_children(plan, SIDE, amount);
    plan_collect(plan);
    plan_repeat(plan, rounds);
    const int64_t eighths = plan_draw(plan, 8, 1, 32);
    plan->is_possible &= plan_step(plan, (uint64_t)(amount * eighths / 8));
    plan_set(plan, PLACE, MAIN);
    plan_set(plan, OTHER_PLACE, SIDE);
    plan_repeat(plan, amount);
    ADD(plan, OP_LOAD, ITEM, PLACE, 1);
    ADD(plan, OP_LOAD, OTHER, OTHER_PLACE, 1);
    plan_store(plan, PLACE, 1, OTHER);
    plan_store(plan, OTHER_PLACE, 1, ITEM);
    ADD(plan, OP_LOAD, PLACE, PLACE, 0);
    ADD(plan, OP_LOAD, OTHER_PLACE, OTHER_PLACE, 0);
    plan_end(plan);
    plan_end(plan);
}

/* Each child moves to a new cell, which a snapshot collector does not scan. */
void build_removals(struct plan *plan, int64_t amount)
{
    make_list_with_children(plan, MAIN, amount);
    plan_collect(plan);
    plan->is_possible &= plan_step(plan, (uint64_t)plan_draw(plan, 1, 1, (uint64_t)amount));
    plan_set(plan, PLACE, MAIN);
    plan_repeat(plan, amount);
    ADD(plan, OP_LOAD, ITEM, PLACE, 1);
    ADD(plan, OP_STORE, PLACE, 1, VALUE_OPERAND_NIL, plan->via);
    plan_keep(plan, SIDE, ITEM);
    ADD(plan, OP_LOAD, PLACE, PLACE, 0);
    plan_end(plan);
    ADD(plan, OP_DROP, ITEM);
    plan_step(plan, 8 * (uint64_t)amount);
}
