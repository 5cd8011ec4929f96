/*
 * What the random mutator can do: single events, and short idioms that real programs use. Each
 * move looks at the model to pick operands that apply, and does nothing if there are none.
 *
 * Operands are drawn in separate statements: C leaves the order within one unspecified, and a
 * seed must mean the same trace under every compiler.
 */
#include "fuzz/generate/mutator.h"
#include "oracle/heap/mutator.h"

#define EMIT(m, opcode, ...) \
    mutator_emit(m, (struct event){.op = (opcode), .operands = {__VA_ARGS__}})

/* ---- Picking operands ---- */

static uint32_t below(struct mutator *m, uint64_t bound)
{
    return random_below(&m->random, (uint32_t)bound);
}

static bool one_in(struct mutator *m, uint32_t chances)
{
    return random_one_in(&m->random, chances);
}

static struct object *object_in(const struct mutator *m, int32_t root)
{
    return root == NO_ROOT ? NULL : root_object(m->runner, root);
}

static bool is_any(const struct object *object)
{
    return object != NULL;
}

static bool has_slots(const struct object *object)
{
    return object && object->slot_count > 0;
}

static bool is_reference(const struct object *object)
{
    return object && object->entries && !kind_is_table(object->kind);
}

static bool is_table(const struct object *object)
{
    return object && kind_is_table(object->kind);
}

static bool is_pinned(const struct object *object)
{
    return object && object->pin_count > 0;
}

/* A root whose object is as wanted, or NO_ROOT. */
static int32_t pick(struct mutator *m, bool (*wanted)(const struct object *))
{
    uint32_t root = below(m, m->root_count);
    for (uint32_t left = m->root_count; left > 0; left--) {
        if (wanted(object_in(m, (int32_t)root)))
            return (int32_t)root;
        root = root + 1 == m->root_count ? 0 : root + 1;
    }
    return NO_ROOT;
}

/* A root to assign. The first ones are seldom overwritten, so that their objects grow old. */
static int32_t pick_target(struct mutator *m)
{
    const uint32_t first = below(m, m->root_count);
    const uint32_t second = below(m, m->root_count);
    if (!object_in(m, (int32_t)first))
        return (int32_t)first;
    return (int32_t)max_u64(first, second);
}

static int32_t spare(const struct mutator *m, uint32_t index)
{
    return (int32_t)(m->root_count + index);
}

static uint32_t pick_slot(struct mutator *m, int32_t root)
{
    const struct object *object = object_in(m, root);
    if (!has_slots(object))
        return 0;
    return one_in(m, 4) ? object->slot_count - 1 : below(m, object->slot_count);
}

/* Prefers a slot that holds an object. */
static uint32_t pick_full_slot(struct mutator *m, int32_t root)
{
    uint32_t slot = pick_slot(m, root);
    struct object *object = object_in(m, root);
    for (int tries = 0; tries < 3 && has_slots(object); tries++) {
        if (!value_is_object(object_slots(object)[slot].value))
            slot = below(m, object->slot_count);
    }
    return slot;
}

static int64_t pick_integer(struct mutator *m)
{
    if (!one_in(m, 8))
        return value_operand_from_integer(below(m, 8));
    const int64_t integer = (int64_t)(random_next(&m->random) >> 4);
    return value_operand_from_integer(one_in(m, 2) ? integer : -(integer >> below(m, 60)));
}

/* Never nil. */
static int64_t pick_value(struct mutator *m)
{
    const int32_t root = one_in(m, 8) ? NO_ROOT : pick(m, is_any);
    return root == NO_ROOT ? pick_integer(m) : value_operand_from_root(root);
}

static bool is_large(struct mutator *m)
{
    return m->large_one_in > 0 && one_in(m, m->large_one_in);
}

static int64_t pick_slot_count(struct mutator *m)
{
    static const uint8_t usual[] = {0, 1, 1, 2, 2, 2, 3, 4};
    return is_large(m) ? random_scale(&m->random, m->slot_bits) : usual[below(m, COUNT_OF(usual))];
}

static int64_t pick_payload(struct mutator *m)
{
    if (m->payload_bits == 0 || one_in(m, 2))
        return 0;
    return random_scale(&m->random, is_large(m) ? m->payload_bits : 5);
}

static int64_t pick_representation(struct mutator *m)
{
    return menu_pick(m, &m->representations);
}

/* ---- Single events, with the choices filled in ---- */

static void allocate_slots(struct mutator *m, int32_t root, int64_t slot_count)
{
    const int64_t bytes = pick_payload(m);
    EMIT(m, OP_NEW, root, slot_count, bytes, 0, pick_representation(m));
}

static void allocate(struct mutator *m, int32_t root)
{
    allocate_slots(m, root, pick_slot_count(m));
}

static void store_at(struct mutator *m, int32_t holder, uint32_t slot, int64_t value)
{
    EMIT(m, OP_STORE, holder, slot, value, menu_pick(m, &m->paths));
}

static void link(struct mutator *m, int32_t holder, int32_t child)
{
    if (has_slots(object_in(m, holder)))
        store_at(m, holder, pick_slot(m, holder), value_operand_from_root(child));
}

static void drop(struct mutator *m, int32_t root)
{
    EMIT(m, OP_DROP, root);
}

static void make_weak(struct mutator *m, int32_t root, int32_t target)
{
    const int64_t kind = menu_pick(m, &m->weak_kinds);
    const int64_t slot_count = one_in(m, 2) ? 0 : below(m, 3);
    EMIT(m, OP_WEAK, root, target, kind, slot_count, pick_representation(m));
}

static void make_ephemeron(struct mutator *m, int32_t root, int32_t key, int64_t value)
{
    const int64_t slot_count = one_in(m, 2) ? 0 : below(m, 3);
    EMIT(m, OP_EPHEMERON, root, key, value, slot_count, pick_representation(m));
}

static void make_table(struct mutator *m, int32_t root)
{
    const int64_t kind = menu_pick(m, &m->table_kinds);
    const int64_t slot_count = below(m, 3);
    EMIT(m, OP_TABLE, root, kind, slot_count, pick_representation(m));
}

static void add_finalizer(struct mutator *m, int32_t root)
{
    const int64_t resurrect = one_in(m, 2) ? NO_ROOT : pick_target(m);
    const int64_t action = one_in(m, 4) ? 1 + below(m, 2) : ACTION_NOTHING;
    EMIT(m, OP_FINALIZER, root, resurrect, action);
}

/* Leaves a spare root's object where only the heap holds it, or else in a root of the mutator's. */
static void put_away(struct mutator *m, int32_t root)
{
    const int32_t holder = one_in(m, 3) ? NO_ROOT : pick(m, has_slots);
    if (holder != NO_ROOT)
        link(m, holder, root);
    else
        EMIT(m, OP_SET, pick_target(m), value_operand_from_root(root));
    drop(m, root);
}

/* An object of the mutator's, or a new one in the given spare root. */
static int32_t old_or_new(struct mutator *m, uint32_t spare_index)
{
    const int32_t root = one_in(m, 2) ? pick(m, is_any) : NO_ROOT;
    if (root == NO_ROOT)
        allocate(m, spare(m, spare_index));
    return root == NO_ROOT ? spare(m, spare_index) : root;
}

/* Ends the use of what old_or_new() gave: a new object dies now, or later. */
static void let_go(struct mutator *m, int32_t root)
{
    if (root < spare(m, 0))
        return;
    if (one_in(m, 3))
        put_away(m, root);
    else
        drop(m, root);
}

/* ---- Strong references ---- */

static void move_new(struct mutator *m)
{
    allocate(m, pick_target(m));
}

static void move_store(struct mutator *m)
{
    const int32_t holder = pick(m, has_slots);
    const int64_t value = one_in(m, 6) ? VALUE_OPERAND_NIL : pick_value(m);
    if (holder != NO_ROOT)
        store_at(m, holder, pick_slot(m, holder), value);
}

static void move_load(struct mutator *m)
{
    const int32_t holder = pick(m, has_slots);
    const int32_t target = one_in(m, 4) ? holder : pick_target(m);
    if (holder != NO_ROOT)
        EMIT(m, OP_LOAD, target, holder, pick_full_slot(m, holder));
}

static void move_set(struct mutator *m)
{
    const int32_t target = pick_target(m);
    EMIT(m, OP_SET, target, pick_value(m));
}

static void move_drop(struct mutator *m)
{
    const int32_t root = pick(m, is_any);
    if (root != NO_ROOT)
        drop(m, root);
}

static void move_drop_all(struct mutator *m)
{
    for (int32_t root = 0; root < spare(m, SPARE_ROOTS); root++) {
        if (object_in(m, root))
            drop(m, root);
    }
    if (one_in(m, 2))
        EMIT(m, OP_COLLECT, COLLECT_FULL);
}

/* A new object that one slot alone holds. */
static void move_attach(struct mutator *m)
{
    const int32_t holder = pick(m, has_slots);
    if (holder == NO_ROOT)
        return;
    allocate(m, spare(m, 0));
    link(m, holder, spare(m, 0));
    drop(m, spare(m, 0));
}

/* The same, one level down, where the holder is not in a root. */
static void move_attach_below(struct mutator *m)
{
    const int32_t parent = pick(m, has_slots);
    if (parent == NO_ROOT)
        return;
    EMIT(m, OP_LOAD, spare(m, 1), parent, pick_full_slot(m, parent));
    if (has_slots(object_in(m, spare(m, 1)))) {
        allocate(m, spare(m, 0));
        link(m, spare(m, 1), spare(m, 0));
        drop(m, spare(m, 0));
    }
    drop(m, spare(m, 1));
}

/* Gets rid of a slot's value, in any of the ways that a reference can vanish. */
static void vacate(struct mutator *m, int32_t holder, uint32_t slot)
{
    const uint32_t way = below(m, 6);
    const int32_t source = pick(m, has_slots);
    if (way == 0 && mutator_allows(m, OP_RESIZE))
        EMIT(m, OP_RESIZE, holder, slot);
    else if (way == 1 && source != NO_ROOT && mutator_allows(m, OP_BLIT))
        EMIT(m, OP_BLIT, holder, slot, source, pick_slot(m, source), 1);
    else
        store_at(m, holder, slot, way == 2 ? pick_value(m) : VALUE_OPERAND_NIL);
}

/* Takes an object out of one slot, and keeps it somewhere else. */
static void move_transfer(struct mutator *m)
{
    const int32_t from = pick(m, has_slots);
    if (from == NO_ROOT)
        return;
    const uint32_t slot = pick_full_slot(m, from);
    EMIT(m, OP_LOAD, spare(m, 0), from, slot);
    vacate(m, from, slot);
    put_away(m, spare(m, 0));
}

static void move_push(struct mutator *m)
{
    const int32_t head = pick(m, is_any);
    if (head == NO_ROOT)
        return;
    allocate_slots(m, spare(m, 0), 1 + below(m, 3));
    link(m, spare(m, 0), head);
    EMIT(m, OP_SET, head, value_operand_from_root(spare(m, 0)));
    drop(m, spare(m, 0));
}

static void move_cycle(struct mutator *m)
{
    const int32_t first = old_or_new(m, 0);
    allocate_slots(m, spare(m, 1), 1 + below(m, 3));
    link(m, first, spare(m, 1));
    link(m, spare(m, 1), first);
    drop(m, spare(m, 1));
    let_go(m, first);
}

/* One object with many children, which have children too. */
static void move_fan(struct mutator *m)
{
    const int32_t hub = pick_target(m);
    const uint32_t width = (uint32_t)min_u64(mutator_scale(m), 1024);
    const int64_t length = 1 + below(m, 3);
    allocate_slots(m, hub, width);
    for (uint32_t slot = 0; slot < width && !m->stumbled; slot++) {
        EMIT(m, OP_LIST, spare(m, 0), length, 0, 0, pick_representation(m));
        store_at(m, hub, slot, value_operand_from_root(spare(m, 0)));
    }
    drop(m, spare(m, 0));
}

/* Many references to one object, by doubling. */
static void move_share(struct mutator *m)
{
    const int32_t shared = old_or_new(m, 0);
    const uint32_t width = random_scale(&m->random, m->slot_bits);
    allocate_slots(m, spare(m, 1), width);
    store_at(m, spare(m, 1), 0, value_operand_from_root(shared));
    for (uint32_t filled = 1; filled < width; filled *= 2)
        EMIT(m, OP_BLIT, spare(m, 1), filled, spare(m, 1), 0,
             (int64_t)min_u64(filled, width - filled));
    let_go(m, spare(m, 1));
    let_go(m, shared);
}

static void move_blit(struct mutator *m)
{
    const int32_t to = pick(m, has_slots);
    int32_t from = pick(m, has_slots);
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

static void move_resize(struct mutator *m)
{
    const int32_t root = pick(m, is_any);
    if (root == NO_ROOT)
        return;
    const int64_t grown = (int64_t)object_in(m, root)->slot_count + 1 + below(m, 4);
    EMIT(m, OP_RESIZE, root, one_in(m, 2) ? grown : pick_slot_count(m));
}

/* ---- Scale ---- */

static void move_list(struct mutator *m)
{
    const int32_t root = pick_target(m);
    const int64_t length = mutator_scale(m);
    const int64_t bytes = pick_payload(m) % 64;
    EMIT(m, OP_LIST, root, length, bytes, 0, pick_representation(m));
}

static void move_tree(struct mutator *m)
{
    const int32_t root = pick_target(m);
    const int64_t depth = 31 - __builtin_clz(mutator_scale(m) / 2 + 1);
    EMIT(m, OP_TREE, root, depth, 0, 0, pick_representation(m));
}

static void move_churn(struct mutator *m)
{
    const int64_t count = mutator_scale(m);
    const int64_t slot_count = pick_slot_count(m) % 64;
    const int64_t bytes = pick_payload(m) % 1024;
    EMIT(m, OP_CHURN, count, slot_count, bytes, 0, pick_representation(m));
}

/* ---- Weak containers ---- */

static void move_weak(struct mutator *m)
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
        link(m, value, key);
    make_ephemeron(m, root, key, one_in(m, 16) ? pick_integer(m) : value_operand_from_root(value));
    let_go(m, root);
    let_go(m, value);
}

/* A key may have several properties. */
static void move_ephemeron(struct mutator *m)
{
    const int32_t key = old_or_new(m, 0);
    do
        attach_property(m, key);
    while (one_in(m, 3) && object_in(m, key));
    let_go(m, key);
}

static void move_deref(struct mutator *m)
{
    const int32_t reference = pick(m, is_reference);
    const int32_t target = one_in(m, 3) ? spare(m, 0) : pick_target(m);
    if (reference == NO_ROOT)
        return;
    EMIT(m, OP_DEREF, target, reference);
    if (target == spare(m, 0))
        put_away(m, target);
}

static void move_table(struct mutator *m)
{
    make_table(m, pick_target(m));
}

static int32_t table_or_new(struct mutator *m)
{
    int32_t table = pick(m, is_table);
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
        link(m, value, key);
    EMIT(m, OP_PUT, table, key_operand,
         value == NO_ROOT ? pick_integer(m) : value_operand_from_root(value));
    let_go(m, value);
    let_go(m, key);
}

static void move_put(struct mutator *m)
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
            if (root_value(m->runner, holder).bits == key.bits)
                return value_operand_from_root(holder);
        }
    }
    return pick_value(m);
}

static void move_get(struct mutator *m)
{
    const int32_t table = pick(m, is_table);
    const int32_t target = pick_target(m);
    if (table != NO_ROOT)
        EMIT(m, OP_GET, target, table, pick_key(m, table));
}

static void move_remove(struct mutator *m)
{
    const int32_t table = pick(m, is_table);
    if (table != NO_ROOT)
        EMIT(m, OP_REMOVE, table, pick_key(m, table));
}

static void move_replace(struct mutator *m)
{
    const int32_t table = pick(m, is_table);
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
    allocate(m, near);
    if (!backwards)
        EMIT(m, OP_SET, pick_target(m), value_operand_from_root(near));
    for (uint32_t left = 1 + mutator_scale(m) % 256; left > 0 && !m->stumbled; left--) {
        allocate(m, far);
        const int32_t key = backwards ? far : near;
        const int64_t value = value_operand_from_root(backwards ? near : far);
        if (table == NO_ROOT) {
            EMIT(m, OP_EPHEMERON, spare(m, 2), key, value, 1, pick_representation(m));
            store_at(m, spare(m, 2), 0, value_operand_from_root(list));
            EMIT(m, OP_SET, list, value_operand_from_root(spare(m, 2)));
        } else if (is_table(object_in(m, table))) {
            EMIT(m, OP_PUT, table, value_operand_from_root(key), value);
            table = one_in(m, 4) ? pick(m, is_table) : table;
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

static void move_ephemeron_chain(struct mutator *m)
{
    make_chain(m, NO_ROOT);
}

static void move_table_chain(struct mutator *m)
{
    make_chain(m, table_or_new(m));
}

/* ---- Finalizers, pins and ambiguous pointers ---- */

static void move_finalizer(struct mutator *m)
{
    const int32_t root = old_or_new(m, 0);
    add_finalizer(m, root);
    let_go(m, root);
}

/* An object that dies with a finalizer, a neighbour and perhaps an observer. */
static void move_finalizable_group(struct mutator *m)
{
    allocate_slots(m, spare(m, 0), 1 + below(m, 3));
    const int32_t neighbour = old_or_new(m, 1);
    link(m, spare(m, 0), neighbour);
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
    if (m->runner->collector->finalize && m->runner->model.finalizers.count > 0)
        EMIT(m, OP_FINALIZE, 0);
}

static void move_pin(struct mutator *m)
{
    const int32_t root = pick(m, one_in(m, 4) ? is_pinned : is_any);
    if (root != NO_ROOT)
        EMIT(m, OP_PIN, root);
}

static void move_unpin(struct mutator *m)
{
    const int32_t root = pick(m, is_pinned);
    if (root == NO_ROOT)
        return;
    EMIT(m, OP_UNPIN, root);
    if (one_in(m, 2))
        drop(m, root);
}

static void move_interior(struct mutator *m)
{
    const int32_t root = pick(m, is_any);
    const struct object *object = object_in(m, root);
    if (!object)
        return;
    /* It is at least this large, whatever its header. */
    const uint32_t bytes =
        object->slot_count * (uint32_t)sizeof(gcvet_value) + object->payload_bytes;
    EMIT(m, OP_INTERIOR, root, one_in(m, 4) ? bytes : below(m, bytes + 1));
}

static void move_disguise(struct mutator *m)
{
    const int32_t holder = pick(m, has_slots);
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
