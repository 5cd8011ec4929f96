/* Moves with weak references, ephemerons and weak tables. */
#include "fuzz/generate/moves.h"

void move_weak(struct generator *g)
{
    const int32_t target = old_or_new(g, 0);
    const int32_t root = one_in(g, 4) ? spare(g, 1) : pick_target(g);
    make_weak(g, root, target);
    let_go(g, root);
    let_go(g, target);
}

static void attach_property(struct generator *g, int32_t key)
{
    const int32_t value = old_or_new(g, 1);
    const int32_t root = one_in(g, 4) ? spare(g, 2) : pick_target(g);
    if (one_in(g, 4))
        link_to(g, value, key);
    const int64_t held = one_in(g, 16) ? pick_integer(g) : value_operand_from_root(value);
    const int64_t slot_count = one_in(g, 2) ? 0 : below(g, 3);
    EMIT(g, OP_EPHEMERON, root, key, held, slot_count, pick_representation(g));
    let_go(g, root);
    let_go(g, value);
}

/* A key may have several properties. */
void move_ephemeron(struct generator *g)
{
    const int32_t key = old_or_new(g, 0);
    do
        attach_property(g, key);
    while (one_in(g, 3) && object_in(g, key));
    let_go(g, key);
}

void move_deref(struct generator *g)
{
    const int32_t reference = pick_root(g, is_reference);
    const int32_t target = one_in(g, 3) ? spare(g, 0) : pick_target(g);
    if (reference == NO_ROOT)
        return;
    EMIT(g, OP_DEREF, target, reference);
    if (target == spare(g, 0))
        put_away(g, target);
}

static int32_t make_table(struct generator *g)
{
    const int32_t root = pick_target(g);
    const int64_t kind = menu_pick(g, &g->table_kinds);
    const int64_t slot_count = below(g, 3);
    EMIT(g, OP_TABLE, root, kind, slot_count, pick_representation(g));
    return root;
}

void move_table(struct generator *g)
{
    make_table(g);
}

static int32_t table_or_new(struct generator *g)
{
    const int32_t table = pick_root(g, is_table);
    return table == NO_ROOT ? make_table(g) : table;
}

static void put_one(struct generator *g, int32_t table)
{
    const bool takes_integers = !g->run->remote;
    const int32_t key = one_in(g, 5) && takes_integers ? NO_ROOT : old_or_new(g, 0);
    const int32_t value = one_in(g, 8) && takes_integers ? NO_ROOT : old_or_new(g, 1);
    const int64_t key_operand = key == NO_ROOT ? pick_integer(g) : value_operand_from_root(key);
    if (key != NO_ROOT && one_in(g, 8))
        link_to(g, value, key);
    EMIT(g, OP_PUT, table, key_operand,
         value == NO_ROOT ? pick_integer(g) : value_operand_from_root(value));
    let_go(g, value);
    let_go(g, key);
}

void move_put(struct generator *g)
{
    const int32_t table = table_or_new(g);
    for (uint32_t left = one_in(g, 8) ? generator_scale(g) : 1;
         left > 0 && !g->stumbled && is_table(object_in(g, table)); left--)
        put_one(g, table);
}

/* Prefers a key that the table has. */
static int64_t pick_key(struct generator *g, int32_t root)
{
    const struct entries *entries = object_in(g, root)->entries;
    for (int tries = 0; tries < 3 && entries->list.count > 0; tries++) {
        const struct value key = entries->list.items[below(g, entries->list.count)].key;
        if (!value_is_object(key))
            return (int64_t)key.bits;
        if (root_holding(g, key) != NO_ROOT)
            return value_operand_from_root(root_holding(g, key));
    }
    return pick_value(g);
}

void move_get(struct generator *g)
{
    const int32_t table = pick_root(g, is_table);
    const int32_t target = pick_target(g);
    if (table != NO_ROOT)
        EMIT(g, OP_GET, target, table, pick_key(g, table));
}

void move_remove(struct generator *g)
{
    const int32_t table = pick_root(g, is_table);
    if (table != NO_ROOT)
        EMIT(g, OP_REMOVE, table, pick_key(g, table));
}

void move_replace(struct generator *g)
{
    const int32_t table = pick_root(g, is_table);
    if (table == NO_ROOT)
        return;
    const int64_t key = pick_key(g, table);
    const int32_t value = old_or_new(g, 0);
    EMIT(g, OP_PUT, table, key, value_operand_from_root(value));
    let_go(g, value);
}

/* ---- Enumerating, copying and retargeting ---- */

/* One step of an enumeration, which other moves may come between. */
void move_next(struct generator *g)
{
    const int32_t table = pick_root(g, is_table);
    if (table == NO_ROOT)
        return;
    const struct value last = object_in(g, table)->entries->cursor_key;
    const int32_t resumed = value_is_nil(last) ? NO_ROOT : root_holding(g, last);
    const int32_t key = resumed == NO_ROOT ? pick_target(g) : resumed;
    EMIT(g, OP_NEXT, key, spare(g, 0), table);
    let_go(g, spare(g, 0));
}

/* A loop over a table, which may keep what it meets, remove it, or give the collector a turn. */
void move_enumerate(struct generator *g)
{
    const int32_t table = table_or_new(g);
    const int32_t key = spare(g, 2);
    const int32_t value = spare(g, 3);
    for (uint32_t left = one_in(g, 2) ? below(g, 6) : 0; left > 0 && is_table(object_in(g, table));
         left--)
        put_one(g, table);
    for (uint32_t left = generator_scale(g) + 2; left > 0 && is_table(object_in(g, table));
         left--) {
        EMIT(g, OP_NEXT, key, value, table);
        if (g->stumbled || (!g->sketch && value_is_nil(g->model->roots[key].value)))
            break;
        const uint32_t way = below(g, 8);
        if (way == 0 && g->allowed[OP_REMOVE])
            EMIT(g, OP_REMOVE, table, value_operand_from_root(key));
        else if (way == 1)
            link_to(g, pick_root(g, has_slots), key);
        let_go(g, value);
        if (way == 2)
            move_collect(g);
        else if (way < 5)
            generator_give_turn(g);
    }
    drop(g, key);
}

/* Another container of the same kind in a root, or else a new one in a spare root. */
static int32_t twin_of(struct generator *g, int32_t root)
{
    const uint8_t kind = object_in(g, root)->kind;
    for (int32_t other = 0; other < (int32_t)g->root_count; other++) {
        const struct model_object *object = object_in(g, other);
        if (object && object->kind == kind && object != object_in(g, root) &&
            (!g->run->remote || object->representation == object_in(g, root)->representation) &&
            !one_in(g, 4))
            return other;
    }
    const int64_t as = pick_representation(g);
    if (kind_is_table(kind))
        EMIT(g, OP_TABLE, spare(g, 0), kind - GCVET_TABLE_WEAK_KEYS, 0, as);
    else if (kind == GCVET_EPHEMERON)
        EMIT(g, OP_EPHEMERON, spare(g, 0), root, value_operand_from_integer(0), 0, as);
    else
        EMIT(g, OP_WEAK, spare(g, 0), root, kind - GCVET_WEAK_SHORT, 0, as);
    return spare(g, 0);
}

void move_copy_entry(struct generator *g)
{
    const int32_t source = pick_root(g, is_container);
    if (source == NO_ROOT)
        return;
    const bool has_key = is_table(object_in(g, source)) && !one_in(g, 4);
    int64_t key = has_key ? pick_key(g, source) : VALUE_OPERAND_NIL;
    const int32_t copy = twin_of(g, source);
    /* An entry that only the source has, and whose value only it holds. */
    const int32_t new_key = has_key && one_in(g, 2) ? old_or_new(g, 1) : NO_ROOT;
    if (new_key != NO_ROOT) {
        key = value_operand_from_root(new_key);
        make_object(g, spare(g, 2));
        EMIT(g, OP_PUT, source, key, value_operand_from_root(spare(g, 2)));
        drop(g, spare(g, 2));
    }
    EMIT(g, OP_COPY_ENTRY, copy, source, key);
    let_go(g, new_key);
    if (one_in(g, 2))
        drop(g, source);
    if (copy == spare(g, 0))
        put_away(g, copy);
}

void move_clone(struct generator *g)
{
    const int32_t source = pick_root(g, is_container);
    const int32_t copy = one_in(g, 2) ? source : pick_target(g);
    const int64_t slot_count = below(g, 2);
    if (source != NO_ROOT)
        EMIT(g, OP_CLONE, copy, source, slot_count, pick_representation(g));
}

void move_retarget(struct generator *g)
{
    const int32_t reference = pick_root(g, is_reference);
    if (reference == NO_ROOT)
        return;
    const bool has_value = object_in(g, reference)->kind == GCVET_EPHEMERON;
    const int32_t key = old_or_new(g, 0);
    const int32_t value = has_value ? old_or_new(g, 1) : NO_ROOT;
    EMIT(g, OP_RETARGET, reference, key, value_operand_from_root(value));
    let_go(g, value);
    let_go(g, key);
}

/* Small steps, until the cycle ends or shows that it has found something dead. */
static void step_until_deaths(struct generator *g)
{
    const size_t object_count = g->model->known.count;
    const int64_t units = random_scale(&g->random, 1);
    for (uint32_t left = 8 + generator_scale(g) % 64;
         left > 0 && !g->stumbled && g->model->known.count >= object_count; left--)
        EMIT(g, OP_STEP, units);
}

/* Uses weak containers when marking has just ended, and their dead entries may still be there. */
void move_use_while_lapsing(struct generator *g)
{
    static const struct move uses[] = {
        {move_deref, OP_DEREF, 0}, {move_get, OP_GET, 0},
        {move_next, OP_NEXT, 0},   {move_copy_entry, OP_COPY_ENTRY, 0},
        {move_clone, OP_CLONE, 0}, {move_retarget, OP_RETARGET, 0},
        {move_replace, OP_PUT, 0}, {move_finalize, OP_FINALIZE, 0},
    };
    const bool uses_table = g->allowed[OP_TABLE] && (!g->allowed[OP_WEAK] || !one_in(g, 3));
    if (g->sketch || (!uses_table && !g->allowed[OP_WEAK]))
        return;
    (uses_table ? move_put : move_weak)(g);
    step_until_deaths(g);
    for (uint32_t left = 1 + below(g, 4); left > 0; left--) {
        const struct move *use = &uses[below(g, COUNT_OF(uses))];
        if (g->allowed[use->needs])
            use->make(g);
    }
}

/* ---- Chains ---- */

/*
 * Each value is the next key. The links go into tables, or into ephemerons on a list. They are
 * made first to last or last to first, and one of the two is the worst order for any collector.
 */
static void make_chain(struct generator *g, int32_t table)
{
    const int32_t list = spare(g, 3);
    const bool backwards = one_in(g, 2);
    int32_t near = spare(g, 0);
    int32_t far = spare(g, 1);
    make_object(g, near);
    if (!backwards)
        EMIT(g, OP_SET, pick_target(g), value_operand_from_root(near));
    for (uint32_t left = 1 + generator_scale(g) % 256; left > 0 && !g->stumbled; left--) {
        make_object(g, far);
        const int32_t key = backwards ? far : near;
        const int64_t value = value_operand_from_root(backwards ? near : far);
        if (table == NO_ROOT) {
            EMIT(g, OP_EPHEMERON, spare(g, 2), key, value, 1, pick_representation(g));
            store_at(g, spare(g, 2), 0, value_operand_from_root(list));
            EMIT(g, OP_SET, list, value_operand_from_root(spare(g, 2)));
        } else if (is_table(object_in(g, table))) {
            EMIT(g, OP_PUT, table, value_operand_from_root(key), value);
            table = one_in(g, 4) ? pick_root(g, is_table) : table;
        }
        far = near;
        near = far == spare(g, 0) ? spare(g, 1) : spare(g, 0);
    }
    drop(g, far);
    if (backwards)
        put_away(g, near);
    else
        drop(g, near);
    if (object_in(g, list)) {
        drop(g, spare(g, 2));
        put_away(g, list);
    }
}

void move_ephemeron_chain(struct generator *g)
{
    make_chain(g, NO_ROOT);
}

void move_table_chain(struct generator *g)
{
    make_chain(g, table_or_new(g));
}
