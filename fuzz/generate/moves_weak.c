/* Moves with weak references, ephemerons and weak tables. */
#include "fuzz/generate/moves.h"

void move_weak(struct mutator *m)
{
    const int32_t target = old_or_new(m, 0);
    const int32_t root = one_in(m, 4) ? spare(m, 1) : pick_target(m);
    make_weak(m, root, target);
    let_go(m, root);
    let_go(m, target);
}

static void attach_property(struct mutator *m, int32_t key)
{
    const int32_t value = old_or_new(m, 1);
    const int32_t root = one_in(m, 4) ? spare(m, 2) : pick_target(m);
    if (one_in(m, 4))
        link_to(m, value, key);
    make_ephemeron(m, root, key, one_in(m, 16) ? pick_integer(m) : value_operand_from_root(value));
    let_go(m, root);
    let_go(m, value);
}

/* A key may have several properties. */
void move_ephemeron(struct mutator *m)
{
    const int32_t key = old_or_new(m, 0);
    do
        attach_property(m, key);
    while (one_in(m, 3) && object_in(m, key));
    let_go(m, key);
}

void move_deref(struct mutator *m)
{
    const int32_t reference = pick_root(m, is_reference);
    const int32_t target = one_in(m, 3) ? spare(m, 0) : pick_target(m);
    if (reference == NO_ROOT)
        return;
    EMIT(m, OP_DEREF, target, reference);
    if (target == spare(m, 0))
        put_away(m, target);
}

void move_table(struct mutator *m)
{
    make_table(m, pick_target(m));
}

static int32_t table_or_new(struct mutator *m)
{
    int32_t table = pick_root(m, is_table);
    if (table == NO_ROOT) {
        table = pick_target(m);
        make_table(m, table);
    }
    return table;
}

static void put_one(struct mutator *m, int32_t table)
{
    const int32_t key = one_in(m, 5) ? NO_ROOT : old_or_new(m, 0);
    const int32_t value = one_in(m, 8) ? NO_ROOT : old_or_new(m, 1);
    const int64_t key_operand = key == NO_ROOT ? pick_integer(m) : value_operand_from_root(key);
    if (key != NO_ROOT && one_in(m, 8))
        link_to(m, value, key);
    EMIT(m, OP_PUT, table, key_operand,
         value == NO_ROOT ? pick_integer(m) : value_operand_from_root(value));
    let_go(m, value);
    let_go(m, key);
}

void move_put(struct mutator *m)
{
    const int32_t table = table_or_new(m);
    for (uint32_t left = one_in(m, 8) ? mutator_scale(m) : 1;
         left > 0 && !m->stumbled && is_table(object_in(m, table)); left--)
        put_one(m, table);
}

/* Prefers a key that the table has. */
static int64_t pick_key(struct mutator *m, int32_t root)
{
    const struct entries *entries = object_in(m, root)->entries;
    for (int tries = 0; tries < 3 && entries->list.count > 0; tries++) {
        const struct value key = entries->list.items[below(m, entries->list.count)].key;
        if (!value_is_object(key))
            return (int64_t)key.bits;
        for (int32_t holder = 0; holder < (int32_t)m->root_count; holder++) {
            if (m->model->roots[holder].value.bits == key.bits)
                return value_operand_from_root(holder);
        }
    }
    return pick_value(m);
}

void move_get(struct mutator *m)
{
    const int32_t table = pick_root(m, is_table);
    const int32_t target = pick_target(m);
    if (table != NO_ROOT)
        EMIT(m, OP_GET, target, table, pick_key(m, table));
}

void move_remove(struct mutator *m)
{
    const int32_t table = pick_root(m, is_table);
    if (table != NO_ROOT)
        EMIT(m, OP_REMOVE, table, pick_key(m, table));
}

void move_replace(struct mutator *m)
{
    const int32_t table = pick_root(m, is_table);
    if (table == NO_ROOT)
        return;
    const int64_t key = pick_key(m, table);
    const int32_t value = old_or_new(m, 0);
    EMIT(m, OP_PUT, table, key, value_operand_from_root(value));
    let_go(m, value);
}

/*
 * Each value is the next key. The links go into tables, or into ephemerons on a list. They are
 * made first to last or last to first, and one of the two is the worst order for any collector.
 */
static void make_chain(struct mutator *m, int32_t table)
{
    const int32_t list = spare(m, 3);
    const bool backwards = one_in(m, 2);
    int32_t near = spare(m, 0);
    int32_t far = spare(m, 1);
    make_object(m, near);
    if (!backwards)
        EMIT(m, OP_SET, pick_target(m), value_operand_from_root(near));
    for (uint32_t left = 1 + mutator_scale(m) % 256; left > 0 && !m->stumbled; left--) {
        make_object(m, far);
        const int32_t key = backwards ? far : near;
        const int64_t value = value_operand_from_root(backwards ? near : far);
        if (table == NO_ROOT) {
            EMIT(m, OP_EPHEMERON, spare(m, 2), key, value, 1, pick_representation(m));
            store_at(m, spare(m, 2), 0, value_operand_from_root(list));
            EMIT(m, OP_SET, list, value_operand_from_root(spare(m, 2)));
        } else if (is_table(object_in(m, table))) {
            EMIT(m, OP_PUT, table, value_operand_from_root(key), value);
            table = one_in(m, 4) ? pick_root(m, is_table) : table;
        }
        far = near;
        near = far == spare(m, 0) ? spare(m, 1) : spare(m, 0);
    }
    drop(m, far);
    if (backwards)
        put_away(m, near);
    else
        drop(m, near);
    if (object_in(m, list)) {
        drop(m, spare(m, 2));
        put_away(m, list);
    }
}

void move_ephemeron_chain(struct mutator *m)
{
    make_chain(m, NO_ROOT);
}

void move_table_chain(struct mutator *m)
{
    make_chain(m, table_or_new(m));
}
