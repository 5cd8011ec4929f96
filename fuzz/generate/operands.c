#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/moves.h"

int32_t pick_root(struct generator *g, bool (*wanted)(const struct model_object *))
{
    if (g->sketch && wanted(object_in(g, g->sketch->given_root)) && one_in(g, 2))
        return g->sketch->given_root;
    uint32_t root = below(g, g->root_count);
    for (uint32_t left = g->root_count; left > 0; left--) {
        if (wanted(object_in(g, (int32_t)root)))
            return (int32_t)root;
        root = root + 1 == g->root_count ? 0 : root + 1;
    }
    return NO_ROOT;
}

int32_t root_holding(const struct generator *g, struct value object)
{
    for (int32_t root = 0; root < (int32_t)g->root_count; root++) {
        if (g->model->roots[root].value.bits == object.bits)
            return root;
    }
    return NO_ROOT;
}

int32_t pick_target(struct generator *g)
{
    const uint32_t first = below(g, g->root_count);
    const uint32_t second = below(g, g->root_count);
    if (!object_in(g, (int32_t)first))
        return (int32_t)first;
    return (int32_t)max_u64(first, second);
}

uint32_t pick_slot(struct generator *g, int32_t root)
{
    const struct model_object *object = object_in(g, root);
    if (!has_slots(object))
        return 0;
    return one_in(g, 4) ? object->slot_count - 1 : below(g, object->slot_count);
}

uint32_t pick_full_slot(struct generator *g, int32_t root)
{
    uint32_t slot = pick_slot(g, root);
    const struct model_object *object = object_in(g, root);
    for (int tries = 0; tries < 3 && has_slots(object); tries++) {
        if (!value_is_object(object_slots(object)[slot].value))
            slot = below(g, object->slot_count);
    }
    return slot;
}

int64_t pick_integer(struct generator *g)
{
    if (!one_in(g, 8))
        return value_operand_from_integer(below(g, 8));
    const int64_t integer = (int64_t)(random_next(&g->random) >> 4);
    return value_operand_from_integer(one_in(g, 2) ? integer : -(integer >> below(g, 60)));
}

int64_t pick_value(struct generator *g)
{
    const int32_t root = one_in(g, 8) ? NO_ROOT : pick_root(g, is_any);
    return root == NO_ROOT ? pick_integer(g) : value_operand_from_root(root);
}

static bool is_large(struct generator *g)
{
    return g->large_one_in > 0 && one_in(g, g->large_one_in);
}

/* Returns 0 most of the time. */
static int64_t pick_huge(struct generator *g, uint32_t chances, uint32_t unit_bytes)
{
    if (g->huge_bytes == 0 || !one_in(g, chances))
        return 0;
    return (int64_t)magnitude_near_edge(&g->random, g->huge_bytes / unit_bytes + 1, unit_bytes);
}

int64_t pick_slot_count(struct generator *g)
{
    static const uint8_t usual[] = {0, 1, 1, 2, 2, 2, 3, 4};
    const int64_t huge = pick_huge(g, 12, sizeof(gcvet_value));
    if (huge > 0)
        return huge;
    return is_large(g) ? random_scale(&g->random, g->slot_bits) : usual[below(g, COUNT_OF(usual))];
}

int64_t pick_payload(struct generator *g)
{
    const int64_t huge = pick_huge(g, 4, 1);
    if (huge > 0 || g->payload_bits == 0 || one_in(g, 2))
        return huge;
    return random_scale(&g->random, is_large(g) ? g->payload_bits : 5);
}

void make_with_slots(struct generator *g, int32_t root, int64_t slot_count)
{
    const int64_t bytes = pick_payload(g);
    EMIT(g, OP_NEW, root, slot_count, bytes, 0, pick_representation(g));
}

void make_immortal(struct generator *g, int32_t root, int64_t slot_count)
{
    const int64_t where = one_in(g, 2) ? GCVET_IN_HEAP : GCVET_OUTSIDE_HEAP;
    const int64_t bytes = pick_payload(g) % 64;
    EMIT(g, OP_IMMORTAL, root, where == GCVET_IN_HEAP ? slot_count : 2, bytes, where,
         pick_representation(g));
}

void make_object(struct generator *g, int32_t root)
{
    if (g->immortal_one_in > 0 && g->allowed[OP_IMMORTAL] && one_in(g, g->immortal_one_in))
        make_immortal(g, root, below(g, 4));
    else
        make_with_slots(g, root, pick_slot_count(g));
}

void store_at(struct generator *g, int32_t holder, uint32_t slot, int64_t value)
{
    EMIT(g, OP_STORE, holder, slot, value, menu_pick(g, &g->paths));
}

void link_to(struct generator *g, int32_t holder, int32_t child)
{
    if (has_slots(object_in(g, holder)))
        store_at(g, holder, pick_slot(g, holder), value_operand_from_root(child));
}

void make_weak(struct generator *g, int32_t root, int32_t target)
{
    const int64_t kind = menu_pick(g, &g->weak_kinds);
    const int64_t slot_count = one_in(g, 2) ? 0 : below(g, 3);
    EMIT(g, OP_WEAK, root, target, kind, slot_count, pick_representation(g));
}

void put_away(struct generator *g, int32_t root)
{
    const int32_t holder = one_in(g, 3) ? NO_ROOT : pick_root(g, has_slots);
    if (holder != NO_ROOT)
        link_to(g, holder, root);
    else
        EMIT(g, OP_SET, pick_target(g), value_operand_from_root(root));
    drop(g, root);
}

int32_t old_or_new(struct generator *g, uint32_t spare_index)
{
    const int32_t root = one_in(g, 2) ? pick_root(g, is_any) : NO_ROOT;
    if (root == NO_ROOT)
        make_object(g, spare(g, spare_index));
    return root == NO_ROOT ? spare(g, spare_index) : root;
}

void let_go(struct generator *g, int32_t root)
{
    if (root < spare(g, 0))
        return;
    if (one_in(g, 3))
        put_away(g, root);
    else
        drop(g, root);
}
