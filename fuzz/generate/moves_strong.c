/* Moves with plain objects. */
#include "fuzz/generate/moves.h"

enum {
    SEARCHED_OBJECTS = 1024
};

/* ---- Strong references ---- */

void move_new(struct generator *g)
{
    make_object(g, pick_target(g));
}

void move_store(struct generator *g)
{
    const int32_t holder = pick_root(g, has_slots);
    const int64_t value = one_in(g, 6) ? VALUE_OPERAND_NIL : pick_value(g);
    if (holder != NO_ROOT)
        store_at(g, holder, pick_slot(g, holder), value);
}

void move_load(struct generator *g)
{
    const int32_t holder = pick_root(g, has_slots);
    const int32_t target = one_in(g, 4) ? holder : pick_target(g);
    if (holder != NO_ROOT)
        EMIT(g, OP_LOAD, target, holder, pick_full_slot(g, holder));
}

void move_set(struct generator *g)
{
    const int32_t target = pick_target(g);
    EMIT(g, OP_SET, target, pick_value(g));
}

void move_drop(struct generator *g)
{
    const int32_t root = pick_root(g, is_any);
    if (root != NO_ROOT)
        drop(g, root);
}

void move_drop_all(struct generator *g)
{
    for (int32_t root = 0; root < (int32_t)g->root_count + 2 * SPARE_ROOTS; root++) {
        if (object_in(g, root))
            drop(g, root);
    }
    if (one_in(g, 2))
        EMIT(g, OP_COLLECT, COLLECT_FULL);
}

/* A new object that one slot alone holds. */
void move_attach(struct generator *g)
{
    const int32_t holder = pick_root(g, has_slots);
    if (holder == NO_ROOT)
        return;
    make_object(g, spare(g, 0));
    link_to(g, holder, spare(g, 0));
    drop(g, spare(g, 0));
}

/* The same, one level down, where the holder is not in a root. */
void move_attach_below(struct generator *g)
{
    const int32_t parent = pick_root(g, has_slots);
    if (parent == NO_ROOT)
        return;
    EMIT(g, OP_LOAD, spare(g, 1), parent, pick_full_slot(g, parent));
    if (has_slots(object_in(g, spare(g, 1)))) {
        make_object(g, spare(g, 0));
        link_to(g, spare(g, 1), spare(g, 0));
        drop(g, spare(g, 0));
    }
    drop(g, spare(g, 1));
}

/* Gets rid of a slot's value, in any of the ways that a reference can vanish. */
static void vacate(struct generator *g, int32_t holder, uint32_t slot)
{
    const uint32_t way = below(g, 6);
    const int32_t source = pick_root(g, has_slots);
    if (way == 0 && g->allowed[OP_RESIZE])
        EMIT(g, OP_RESIZE, holder, slot);
    else if (way == 1 && source != NO_ROOT && g->allowed[OP_BLIT])
        EMIT(g, OP_BLIT, holder, slot, source, pick_slot(g, source), 1);
    else
        store_at(g, holder, slot, way == 2 ? pick_value(g) : VALUE_OPERAND_NIL);
}

/* Takes an object out of one slot, and keeps it somewhere else. */
void move_transfer(struct generator *g)
{
    const int32_t from = pick_root(g, has_slots);
    if (from == NO_ROOT)
        return;
    const uint32_t slot = pick_full_slot(g, from);
    EMIT(g, OP_LOAD, spare(g, 0), from, slot);
    vacate(g, from, slot);
    put_away(g, spare(g, 0));
}

void move_push(struct generator *g)
{
    const int32_t head = pick_root(g, is_any);
    if (head == NO_ROOT)
        return;
    make_with_slots(g, spare(g, 0), 1 + below(g, 3));
    link_to(g, spare(g, 0), head);
    EMIT(g, OP_SET, head, value_operand_from_root(spare(g, 0)));
    drop(g, spare(g, 0));
}

void move_cycle(struct generator *g)
{
    const int32_t first = old_or_new(g, 0);
    make_with_slots(g, spare(g, 1), 1 + below(g, 3));
    link_to(g, first, spare(g, 1));
    link_to(g, spare(g, 1), first);
    drop(g, spare(g, 1));
    let_go(g, first);
}

/* One object with many children, which have children too. */
void move_fan(struct generator *g)
{
    const int32_t hub = pick_target(g);
    const uint32_t width = (uint32_t)min_u64(generator_scale(g), 1024);
    const int64_t length = 1 + below(g, 3);
    make_with_slots(g, hub, width);
    EMIT(g, OP_SPAWN, hub, width, length, 0, pick_representation(g));
}

/* Many references to one object, by doubling. */
void move_share(struct generator *g)
{
    const int32_t shared = old_or_new(g, 0);
    const uint32_t width = random_scale(&g->random, g->slot_bits);
    make_with_slots(g, spare(g, 1), width);
    store_at(g, spare(g, 1), 0, value_operand_from_root(shared));
    for (uint32_t filled = 1; filled < width; filled *= 2)
        EMIT(g, OP_BLIT, spare(g, 1), filled, spare(g, 1), 0,
             (int64_t)min_u64(filled, width - filled));
    let_go(g, spare(g, 1));
    let_go(g, shared);
}

void move_blit(struct generator *g)
{
    const int32_t to = pick_root(g, has_slots);
    int32_t from = pick_root(g, has_slots);
    if (to == NO_ROOT)
        return;
    if (one_in(g, 2)) {
        from = spare(g, 1);
        /* A driver copies only between two objects of one row. */
        EMIT(g, OP_TREE, from, 1, 0, 0,
             g->run->remote ? object_in(g, to)->representation : pick_representation(g));
    }
    if (!has_slots(object_in(g, to)) || !has_slots(object_in(g, from)))
        return;
    const uint32_t to_count = object_in(g, to)->slot_count;
    const uint32_t from_count = object_in(g, from)->slot_count;
    const uint32_t count = 1 + below(g, min_u64(to_count, from_count));
    const uint32_t to_slot = below(g, to_count - count + 1);
    EMIT(g, OP_BLIT, to, to_slot, from, below(g, from_count - count + 1), count);
    if (from == spare(g, 1) || (from != to && one_in(g, 2)))
        drop(g, from);
}

static int64_t pick_new_size(struct generator *g, const struct model_object *object)
{
    const int64_t grown = (int64_t)object->slot_count + 1 + below(g, 4);
    return one_in(g, 2) ? grown : pick_slot_count(g);
}

void move_resize(struct generator *g)
{
    const int32_t root = pick_root(g, is_any);
    if (root != NO_ROOT && !object_in(g, root)->is_outside)
        EMIT(g, OP_RESIZE, root, pick_new_size(g, object_in(g, root)));
}

/* In a large heap the search takes too long, and in a body it tells nothing. */
static bool is_known_to_be_movable(const struct generator *g, int32_t root)
{
    const struct model_object *object = object_in(g, root);
    return object && !object->immortal && !g->sketch && g->model->known.count < SEARCHED_OBJECTS &&
           !model_has_referrer(g->model, object);
}

/* A buffer that grows: one that only roots hold, or a new one with something to lose. */
void move_reallocate(struct generator *g)
{
    int32_t root = pick_root(g, is_any);
    if (one_in(g, 4) || !is_known_to_be_movable(g, root)) {
        root = spare(g, 0);
        make_with_slots(g, root, pick_slot_count(g));
        make_object(g, spare(g, 1));
        link_to(g, root, spare(g, 1));
        drop(g, spare(g, 1));
    }
    if (g->allowed[OP_PIN] && one_in(g, 4))
        EMIT(g, OP_PIN, root);
    if (g->allowed[OP_FINALIZER] && one_in(g, 4))
        add_finalizer(g, root);
    if (object_in(g, root))
        EMIT(g, OP_REALLOCATE, root, pick_new_size(g, object_in(g, root)));
    let_go(g, root);
}

/* It alone holds a new object, or else it is left for other moves to use. */
void move_immortal(struct generator *g)
{
    const int32_t root = one_in(g, 2) ? spare(g, 0) : pick_target(g);
    make_immortal(g, root, 1 + below(g, 3));
    if (has_slots(object_in(g, root))) {
        make_object(g, spare(g, 1));
        link_to(g, root, spare(g, 1));
        drop(g, spare(g, 1));
    }
    let_go(g, root);
}

/* ---- Scale ---- */

void move_list(struct generator *g)
{
    const int32_t root = pick_target(g);
    const int64_t length = generator_scale(g);
    const int64_t bytes = pick_payload(g) % 64;
    EMIT(g, OP_LIST, root, length, bytes, 0, pick_representation(g));
}

void move_tree(struct generator *g)
{
    const int32_t root = pick_target(g);
    const int64_t depth = (int64_t)bit_length(generator_scale(g) / 2 + 1) - 1;
    EMIT(g, OP_TREE, root, depth, 0, 0, pick_representation(g));
}

void move_churn(struct generator *g)
{
    const int64_t count = generator_scale(g);
    const int64_t slot_count = pick_slot_count(g) % 64;
    const int64_t bytes = pick_payload(g) % 1024;
    EMIT(g, OP_CHURN, count, slot_count, bytes, 0, pick_representation(g));
}

void move_fill(struct generator *g)
{
    const int32_t holder = pick_root(g, has_slots);
    const int64_t value = one_in(g, 3) ? VALUE_OPERAND_NIL : pick_value(g);
    const uint32_t first = one_in(g, 2) ? 0 : pick_slot(g, holder);
    const uint32_t stride = random_scale(&g->random, 2);
    if (holder != NO_ROOT)
        EMIT(g, OP_FILL, holder, value, first, stride, menu_pick(g, &g->paths));
}

void move_roots(struct generator *g)
{
    const int64_t count = one_in(g, 4) ? 0 : generator_scale(g) % LEAST_UNNAMED_ROOTS;
    const int64_t bytes = pick_payload(g) % 64;
    EMIT(g, OP_ROOTS, count, 2, bytes, 0, pick_representation(g));
}
