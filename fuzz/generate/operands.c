#include "fuzz/generate/moves.h"

int32_t pick_root(struct mutator *m, bool (*wanted)(const struct model_object *))
{
    uint32_t root = below(m, m->root_count);
    for (uint32_t left = m->root_count; left > 0; left--) {
        if (wanted(object_in(m, (int32_t)root)))
            return (int32_t)root;
        root = root + 1 == m->root_count ? 0 : root + 1;
    }
    return NO_ROOT;
}

int32_t pick_target(struct mutator *m)
{
    const uint32_t first = below(m, m->root_count);
    const uint32_t second = below(m, m->root_count);
    if (!object_in(m, (int32_t)first))
        return (int32_t)first;
    return (int32_t)max_u64(first, second);
}

uint32_t pick_slot(struct mutator *m, int32_t root)
{
    const struct model_object *object = object_in(m, root);
    if (!has_slots(object))
        return 0;
    return one_in(m, 4) ? object->slot_count - 1 : below(m, object->slot_count);
}

uint32_t pick_full_slot(struct mutator *m, int32_t root)
{
    uint32_t slot = pick_slot(m, root);
    const struct model_object *object = object_in(m, root);
    for (int tries = 0; tries < 3 && has_slots(object); tries++) {
        if (!value_is_object(object_slots(object)[slot].value))
            slot = below(m, object->slot_count);
    }
    return slot;
}

int64_t pick_integer(struct mutator *m)
{
    if (!one_in(m, 8))
        return value_operand_from_integer(below(m, 8));
    const int64_t integer = (int64_t)(random_next(&m->random) >> 4);
    return value_operand_from_integer(one_in(m, 2) ? integer : -(integer >> below(m, 60)));
}

int64_t pick_value(struct mutator *m)
{
    const int32_t root = one_in(m, 8) ? NO_ROOT : pick_root(m, is_any);
    return root == NO_ROOT ? pick_integer(m) : value_operand_from_root(root);
}

static bool is_large(struct mutator *m)
{
    return m->large_one_in > 0 && one_in(m, m->large_one_in);
}

int64_t pick_slot_count(struct mutator *m)
{
    static const uint8_t usual[] = {0, 1, 1, 2, 2, 2, 3, 4};
    return is_large(m) ? random_scale(&m->random, m->slot_bits) : usual[below(m, COUNT_OF(usual))];
}

int64_t pick_payload(struct mutator *m)
{
    if (m->payload_bits == 0 || one_in(m, 2))
        return 0;
    return random_scale(&m->random, is_large(m) ? m->payload_bits : 5);
}

void make_with_slots(struct mutator *m, int32_t root, int64_t slot_count)
{
    const int64_t bytes = pick_payload(m);
    EMIT(m, OP_NEW, root, slot_count, bytes, 0, pick_representation(m));
}

void make_object(struct mutator *m, int32_t root)
{
    make_with_slots(m, root, pick_slot_count(m));
}

void store_at(struct mutator *m, int32_t holder, uint32_t slot, int64_t value)
{
    EMIT(m, OP_STORE, holder, slot, value, menu_pick(m, &m->paths));
}

void link_to(struct mutator *m, int32_t holder, int32_t child)
{
    if (has_slots(object_in(m, holder)))
        store_at(m, holder, pick_slot(m, holder), value_operand_from_root(child));
}

void make_weak(struct mutator *m, int32_t root, int32_t target)
{
    const int64_t kind = menu_pick(m, &m->weak_kinds);
    const int64_t slot_count = one_in(m, 2) ? 0 : below(m, 3);
    EMIT(m, OP_WEAK, root, target, kind, slot_count, pick_representation(m));
}

void make_ephemeron(struct mutator *m, int32_t root, int32_t key, int64_t value)
{
    const int64_t slot_count = one_in(m, 2) ? 0 : below(m, 3);
    EMIT(m, OP_EPHEMERON, root, key, value, slot_count, pick_representation(m));
}

void make_table(struct mutator *m, int32_t root)
{
    const int64_t kind = menu_pick(m, &m->table_kinds);
    const int64_t slot_count = below(m, 3);
    EMIT(m, OP_TABLE, root, kind, slot_count, pick_representation(m));
}

void add_finalizer(struct mutator *m, int32_t root)
{
    const int64_t resurrect = one_in(m, 2) ? NO_ROOT : pick_target(m);
    const int64_t action = one_in(m, 4) ? 1 + below(m, 2) : ACTION_NOTHING;
    EMIT(m, OP_FINALIZER, root, resurrect, action);
}

void put_away(struct mutator *m, int32_t root)
{
    const int32_t holder = one_in(m, 3) ? NO_ROOT : pick_root(m, has_slots);
    if (holder != NO_ROOT)
        link_to(m, holder, root);
    else
        EMIT(m, OP_SET, pick_target(m), value_operand_from_root(root));
    drop(m, root);
}

int32_t old_or_new(struct mutator *m, uint32_t spare_index)
{
    const int32_t root = one_in(m, 2) ? pick_root(m, is_any) : NO_ROOT;
    if (root == NO_ROOT)
        make_object(m, spare(m, spare_index));
    return root == NO_ROOT ? spare(m, spare_index) : root;
}

void let_go(struct mutator *m, int32_t root)
{
    if (root < spare(m, 0))
        return;
    if (one_in(m, 3))
        put_away(m, root);
    else
        drop(m, root);
}
