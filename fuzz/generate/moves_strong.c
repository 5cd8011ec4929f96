/* Moves with plain objects. */
#include "fuzz/generate/moves.h"

/* ---- Strong references ---- */

void move_new(struct mutator *m)
{
    make_object(m, pick_target(m));
}

void move_store(struct mutator *m)
{
    const int32_t holder = pick_root(m, has_slots);
    const int64_t value = one_in(m, 6) ? VALUE_OPERAND_NIL : pick_value(m);
    if (holder != NO_ROOT)
        store_at(m, holder, pick_slot(m, holder), value);
}

void move_load(struct mutator *m)
{
    const int32_t holder = pick_root(m, has_slots);
    const int32_t target = one_in(m, 4) ? holder : pick_target(m);
    if (holder != NO_ROOT)
        EMIT(m, OP_LOAD, target, holder, pick_full_slot(m, holder));
}

void move_set(struct mutator *m)
{
    const int32_t target = pick_target(m);
    EMIT(m, OP_SET, target, pick_value(m));
}

void move_drop(struct mutator *m)
{
    const int32_t root = pick_root(m, is_any);
    if (root != NO_ROOT)
        drop(m, root);
}

void move_drop_all(struct mutator *m)
{
    for (int32_t root = 0; root < spare(m, SPARE_ROOTS); root++) {
        if (object_in(m, root))
            drop(m, root);
    }
    if (one_in(m, 2))
        EMIT(m, OP_COLLECT, COLLECT_FULL);
}

/* A new object that one slot alone holds. */
void move_attach(struct mutator *m)
{
    const int32_t holder = pick_root(m, has_slots);
    if (holder == NO_ROOT)
        return;
    make_object(m, spare(m, 0));
    link_to(m, holder, spare(m, 0));
    drop(m, spare(m, 0));
}

/* The same, one level down, where the holder is not in a root. */
void move_attach_below(struct mutator *m)
{
    const int32_t parent = pick_root(m, has_slots);
    if (parent == NO_ROOT)
        return;
    EMIT(m, OP_LOAD, spare(m, 1), parent, pick_full_slot(m, parent));
    if (has_slots(object_in(m, spare(m, 1)))) {
        make_object(m, spare(m, 0));
        link_to(m, spare(m, 1), spare(m, 0));
        drop(m, spare(m, 0));
    }
    drop(m, spare(m, 1));
}

/* Gets rid of a slot's value, in any of the ways that a reference can vanish. */
static void vacate(struct mutator *m, int32_t holder, uint32_t slot)
{
    const uint32_t way = below(m, 6);
    const int32_t source = pick_root(m, has_slots);
    if (way == 0 && mutator_allows(m, OP_RESIZE))
        EMIT(m, OP_RESIZE, holder, slot);
    else if (way == 1 && source != NO_ROOT && mutator_allows(m, OP_BLIT))
        EMIT(m, OP_BLIT, holder, slot, source, pick_slot(m, source), 1);
    else
        store_at(m, holder, slot, way == 2 ? pick_value(m) : VALUE_OPERAND_NIL);
}

/* Takes an object out of one slot, and keeps it somewhere else. */
void move_transfer(struct mutator *m)
{
    const int32_t from = pick_root(m, has_slots);
    if (from == NO_ROOT)
        return;
    const uint32_t slot = pick_full_slot(m, from);
    EMIT(m, OP_LOAD, spare(m, 0), from, slot);
    vacate(m, from, slot);
    put_away(m, spare(m, 0));
}

void move_push(struct mutator *m)
{
    const int32_t head = pick_root(m, is_any);
    if (head == NO_ROOT)
        return;
    make_with_slots(m, spare(m, 0), 1 + below(m, 3));
    link_to(m, spare(m, 0), head);
    EMIT(m, OP_SET, head, value_operand_from_root(spare(m, 0)));
    drop(m, spare(m, 0));
}

void move_cycle(struct mutator *m)
{
    const int32_t first = old_or_new(m, 0);
    make_with_slots(m, spare(m, 1), 1 + below(m, 3));
    link_to(m, first, spare(m, 1));
    link_to(m, spare(m, 1), first);
    drop(m, spare(m, 1));
    let_go(m, first);
}

/* One object with many children, which have children too. */
void move_fan(struct mutator *m)
{
    const int32_t hub = pick_target(m);
    const uint32_t width = (uint32_t)min_u64(mutator_scale(m), 1024);
    const int64_t length = 1 + below(m, 3);
    make_with_slots(m, hub, width);
    for (uint32_t slot = 0; slot < width && !m->stumbled; slot++) {
        EMIT(m, OP_LIST, spare(m, 0), length, 0, 0, pick_representation(m));
        store_at(m, hub, slot, value_operand_from_root(spare(m, 0)));
    }
    drop(m, spare(m, 0));
}

/* Many references to one object, by doubling. */
void move_share(struct mutator *m)
{
    const int32_t shared = old_or_new(m, 0);
    const uint32_t width = random_scale(&m->random, m->slot_bits);
    make_with_slots(m, spare(m, 1), width);
    store_at(m, spare(m, 1), 0, value_operand_from_root(shared));
    for (uint32_t filled = 1; filled < width; filled *= 2)
        EMIT(m, OP_BLIT, spare(m, 1), filled, spare(m, 1), 0,
             (int64_t)min_u64(filled, width - filled));
    let_go(m, spare(m, 1));
    let_go(m, shared);
}

void move_blit(struct mutator *m)
{
    const int32_t to = pick_root(m, has_slots);
    int32_t from = pick_root(m, has_slots);
    if (to == NO_ROOT)
        return;
    if (one_in(m, 2)) {
        from = spare(m, 1);
        EMIT(m, OP_TREE, from, 1, 0, 0, pick_representation(m));
    }
    if (!has_slots(object_in(m, to)) || !has_slots(object_in(m, from)))
        return;
    const uint32_t to_count = object_in(m, to)->slot_count;
    const uint32_t from_count = object_in(m, from)->slot_count;
    const uint32_t count = 1 + below(m, min_u64(to_count, from_count));
    const uint32_t to_slot = below(m, to_count - count + 1);
    EMIT(m, OP_BLIT, to, to_slot, from, below(m, from_count - count + 1), count);
    if (from == spare(m, 1) || (from != to && one_in(m, 2)))
        drop(m, from);
}

void move_resize(struct mutator *m)
{
    const int32_t root = pick_root(m, is_any);
    if (root == NO_ROOT)
        return;
    const int64_t grown = (int64_t)object_in(m, root)->slot_count + 1 + below(m, 4);
    EMIT(m, OP_RESIZE, root, one_in(m, 2) ? grown : pick_slot_count(m));
}

/* ---- Scale ---- */

void move_list(struct mutator *m)
{
    const int32_t root = pick_target(m);
    const int64_t length = mutator_scale(m);
    const int64_t bytes = pick_payload(m) % 64;
    EMIT(m, OP_LIST, root, length, bytes, 0, pick_representation(m));
}

void move_tree(struct mutator *m)
{
    const int32_t root = pick_target(m);
    const int64_t depth = 31 - __builtin_clz(mutator_scale(m) / 2 + 1);
    EMIT(m, OP_TREE, root, depth, 0, 0, pick_representation(m));
}

void move_churn(struct mutator *m)
{
    const int64_t count = mutator_scale(m);
    const int64_t slot_count = pick_slot_count(m) % 64;
    const int64_t bytes = pick_payload(m) % 1024;
    EMIT(m, OP_CHURN, count, slot_count, bytes, 0, pick_representation(m));
}
