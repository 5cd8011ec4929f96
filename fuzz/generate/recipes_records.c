/* Recipes for what a collector keeps a record or a count of. */
#include "fuzz/generate/recipes.h"

enum {
    WEAK_KIND_COUNT = 4,
    TABLE_KIND_COUNT = 3
};

/* ---- Weak containers ---- */

/* The first kind that is allowed, from a chosen one onwards. If there is none, neither is this. */
static struct event choose_kind(struct plan *plan, const struct event *kinds, uint32_t count)
{
    const uint32_t first = plan_choose(plan, count);
    for (uint32_t i = 0; i < count; i++) {
        if (plan_allows(plan, &kinds[(first + i) % count]))
            return kinds[(first + i) % count];
    }
    return kinds[0];
}

static struct event choose_table(struct plan *plan, enum plan_root root, int64_t slot_count)
{
    struct event kinds[TABLE_KIND_COUNT];
    for (int64_t kind = 0; kind < TABLE_KIND_COUNT; kind++)
        kinds[kind] =
            (struct event){.op = OP_TABLE, .operands = {root, kind, slot_count, plan->as}};
    return choose_kind(plan, kinds, TABLE_KIND_COUNT);
}

static void put(struct plan *plan, enum plan_root table, enum plan_root key, enum plan_root value)
{
    ADD(plan, OP_PUT, table, value_operand_from_root(key), value_operand_from_root(value));
}

/* An event that makes a container in OTHER for the object in ITEM, with a value from PLACE. */
static struct event choose_container(struct plan *plan, int64_t slot_count)
{
    struct event kinds[WEAK_KIND_COUNT + 2] = {
        [WEAK_KIND_COUNT] = {.op = OP_EPHEMERON,
                             .operands = {OTHER, ITEM, value_operand_from_root(PLACE), slot_count,
                                          plan->as}},
        [WEAK_KIND_COUNT + 1] = choose_table(plan, OTHER, slot_count)};
    for (int64_t kind = 0; kind < WEAK_KIND_COUNT; kind++)
        kinds[kind] =
            (struct event){.op = OP_WEAK, .operands = {OTHER, ITEM, kind, slot_count, plan->as}};
    return choose_kind(plan, kinds, COUNT_OF(kinds));
}

/* All the targets live through one collection, and then all die in the same one. */
void build_weak_references(struct plan *plan, int64_t amount)
{
    const struct event container = choose_container(plan, 0);
    const bool keeps_targets = plan_choose(plan, 4) < 3;
    plan->main_has_slots = false;
    plan_new(plan, SIDE, 2, 0);
    plan_repeat(plan, amount);
    plan_new_item(plan, ITEM, 2);
    if (keeps_targets)
        plan_push(plan, SIDE, ITEM, 0);
    if (container.op != OP_WEAK)
        plan_new_item(plan, PLACE, 2);
    plan_add(plan, container);
    if (container.op == OP_TABLE)
        put(plan, OTHER, ITEM, PLACE);
    plan_keep(plan, MAIN, OTHER);
    plan_end(plan);
    if (plan_choose(plan, 3) < 2 || container.op == OP_TABLE)
        return;
    /* A read may have to be recorded too. */
    plan_step(plan, (uint64_t)plan_draw(plan, 1, 1, 4 * (uint64_t)amount));
    plan_set(plan, PLACE, MAIN);
    plan_repeat(plan, amount);
    ADD(plan, OP_LOAD, OTHER, PLACE, 1);
    ADD(plan, OP_DEREF, ITEM, OTHER);
    plan_store(plan, PLACE, 1, ITEM);
    ADD(plan, OP_LOAD, PLACE, PLACE, 0);
    plan_end(plan);
}

void build_weak_fan_in(struct plan *plan, int64_t amount)
{
    const struct event container = choose_container(plan, 1);
    plan->main_has_slots = false;
    plan_new(plan, SIDE, 2, 0);
    plan_set(plan, ITEM, SIDE);
    plan_new_item(plan, PLACE, 2);
    plan_repeat(plan, amount);
    plan_add(plan, container);
    if (container.op == OP_TABLE)
        put(plan, OTHER, ITEM, PLACE);
    plan_push(plan, MAIN, OTHER, 0);
    plan_end(plan);
}

void build_entries(struct plan *plan, int64_t amount)
{
    const uint32_t way = plan_choose(plan, 4);
    plan->main_has_slots = false;
    plan_add(plan, choose_table(plan, MAIN, 0));
    if (plan_choose(plan, 2) == 1)
        plan_age(plan);
    plan_repeat(plan, amount);
    plan_new_item(plan, ITEM, 2);
    plan_new_item(plan, OTHER, 2);
    put(plan, MAIN, ITEM, OTHER);
    if (way == 1)
        plan_store(plan, ITEM, 1, OTHER);
    if (way < 2)
        plan_push(plan, SIDE, ITEM, 0);
    if (way == 3 && ALLOWS(plan, OP_REMOVE, MAIN))
        ADD(plan, OP_REMOVE, MAIN, value_operand_from_root(ITEM));
    plan_end(plan);
    const uint32_t use = plan_choose(plan, 4);
    if (use == 2 && ALLOWS(plan, OP_CLONE, MAIN, MAIN))
        ADD(plan, OP_CLONE, MAIN, MAIN, 0, plan->as);
    if (use == 3 && ALLOWS(plan, OP_NEXT, ITEM, OTHER, MAIN)) {
        plan_repeat(plan, amount + 1);
        ADD(plan, OP_NEXT, ITEM, OTHER, MAIN);
        plan_end(plan);
    }
}

/* The table stays small, while what is left of its old entries piles up. */
void build_entry_turnover(struct plan *plan, int64_t amount)
{
    const int64_t batch = plan_draw(plan, 136, 4, 2048);
    const bool removes = plan_choose(plan, 3) == 2;
    plan->main_has_slots = false;
    plan_add(plan, choose_table(plan, MAIN, 0));
    plan_repeat(plan, amount / batch + 1);
    plan_repeat(plan, amount < batch ? amount : batch);
    plan_new_item(plan, ITEM, 2);
    put(plan, MAIN, ITEM, ITEM);
    if (removes)
        ADD(plan, OP_REMOVE, MAIN, value_operand_from_root(ITEM));
    plan_end(plan);
    plan_collect(plan);
    plan_end(plan);
}

/* Each value is the next key, and SIDE holds the first. See make_chain() for the two orders. */
void build_ephemeron_chain(struct plan *plan, int64_t amount)
{
    const bool backwards = plan_choose(plan, 2) == 0;
    const enum plan_root key = backwards ? OTHER : ITEM;
    const enum plan_root value = backwards ? ITEM : OTHER;
    const bool in_table = ALLOWS(plan, OP_TABLE, MAIN) &&
                          (plan_choose(plan, 2) == 1 || !ALLOWS(plan, OP_EPHEMERON, PLACE));
    plan->main_has_slots = false;
    if (in_table)
        ADD(plan, OP_TABLE, MAIN, 0, 0, plan->as);
    plan_new_item(plan, ITEM, 2);
    if (!backwards)
        plan_set(plan, SIDE, ITEM);
    plan_repeat(plan, amount);
    plan_new_item(plan, OTHER, 2);
    if (in_table) {
        put(plan, MAIN, key, value);
    } else {
        ADD(plan, OP_EPHEMERON, PLACE, key, value_operand_from_root(value), 0, plan->as);
        plan_keep(plan, MAIN, PLACE);
    }
    plan_set(plan, ITEM, OTHER);
    plan_end(plan);
    if (backwards)
        plan_set(plan, SIDE, ITEM);
}

/* ---- Finalizers and pins ---- */

/* They fall due all at once, or as they are made, or are all of one object. */
void build_finalizers(struct plan *plan, int64_t amount)
{
    const uint32_t way = plan_choose(plan, 5);
    const int64_t resurrect = plan_choose(plan, 4) == 3 ? OTHER_PLACE : NO_ROOT;
    const int64_t action = plan_choose(plan, 4) == 3 ? ACTION_ALLOCATE : ACTION_NOTHING;
    plan_new(plan, MAIN, 2, 0);
    plan_list(plan, ITEM, 2, plan->item_bytes);
    plan_keep(plan, SIDE, ITEM);
    plan_repeat(plan, amount);
    if (way < 4)
        plan_list(plan, ITEM, 2, plan->item_bytes);
    struct event finalizer = {.op = OP_FINALIZER, .operands = {ITEM, resurrect, action}};
    limits_conform(plan->limits, plan->features, &finalizer);
    if (ALLOWS(plan, OP_REGISTER, 0, ITEM, 0, NO_ROOT) &&
        (plan_choose(plan, 4) == 3 || !plan_allows(plan, &finalizer))) {
        plan_new_item(plan, OTHER, 2);
        ADD(plan, OP_REGISTER, value_operand_from_root(MAIN), ITEM, value_operand_from_root(OTHER),
            NO_ROOT);
    } else {
        plan_add(plan, finalizer);
    }
    if (way < 3)
        plan_keep(plan, SIDE, ITEM);
    plan_end(plan);
}

/* Garbage lies between them, so that a collector has a reason to move them. */
void build_pins(struct plan *plan, int64_t amount)
{
    const int64_t bytes = plan->item_bytes;
    const int64_t gap = plan_draw(plan, 1, 1, 4);
    plan_repeat(plan, amount);
    ADD(plan, OP_CHURN, gap, 2, bytes, 0, plan->as);
    plan_new(plan, ITEM, 2, bytes);
    ADD(plan, OP_PIN, ITEM);
    plan_push(plan, MAIN, ITEM, 0);
    plan_end(plan);
}

/* Otherwise each object is cut from the list, so that only its pin keeps it. */
void release_pins(struct plan *plan, int64_t amount)
{
    const uint32_t way = plan_choose(plan, 3);
    plan_repeat(plan, way == 1 ? amount / 2 : amount);
    plan_set(plan, PLACE, MAIN);
    ADD(plan, OP_LOAD, MAIN, PLACE, 0);
    ADD(plan, OP_STORE, PLACE, 0, VALUE_OPERAND_NIL, plan->via);
    if (way > 0)
        ADD(plan, OP_UNPIN, PLACE);
    plan_end(plan);
}

/* A second object is left with nothing but its pins to keep it. */
void build_repeated_pins(struct plan *plan, int64_t amount)
{
    ADD(plan, OP_CHURN, 8, 2, 0, 0, plan->as);
    plan_new_item(plan, MAIN, 2);
    plan_new_item(plan, ITEM, 2);
    plan_repeat(plan, amount);
    ADD(plan, OP_PIN, MAIN);
    ADD(plan, OP_PIN, ITEM);
    plan_end(plan);
}

/* A count that wrapped or stuck shows when one pin is left, or when none is. */
void release_repeated_pins(struct plan *plan, int64_t amount)
{
    plan_repeat(plan, amount - 1);
    ADD(plan, OP_UNPIN, MAIN);
    plan_end(plan);
    plan_minor(plan);
    plan_collect(plan);
    if (plan_choose(plan, 2) == 1)
        ADD(plan, OP_UNPIN, MAIN);
}

/* ---- Collections ---- */

/*
 * Some objects sit through them all untouched. Before each, an old object gets a new child, and
 * another gets a new parent.
 */
static void repeat_collection(struct plan *plan, int64_t amount, struct event collection)
{
    const uint32_t way = plan_choose(plan, 4);
    const int64_t bytes = plan->item_bytes;
    plan_list(plan, MAIN, plan_draw(plan, 3, 1, 32), bytes);
    plan_list(plan, SIDE, 2, bytes);
    plan_repeat(plan, amount);
    if (way < 2) {
        ADD(plan, OP_LOAD, OTHER, SIDE, 0);
        plan_attach(plan, OTHER, 1);
        plan_new_item(plan, SIDE, 2);
        plan_store(plan, SIDE, 0, OTHER);
        ADD(plan, OP_DROP, OTHER);
    }
    if (way == 1 || way == 2)
        ADD(plan, OP_CHURN, plan_draw(plan, 1, 1, 4), 2, bytes, 0, plan->as);
    plan_add(plan, collection);
    plan_end(plan);
}

void build_collections(struct plan *plan, int64_t amount)
{
    const struct event step = {.op = OP_STEP, .operands = {plan_draw(plan, 1, 1, 1024)}};
    const struct event full = {.op = OP_COLLECT, .operands = {COLLECT_FULL}};
    repeat_collection(plan, amount,
                      plan_choose(plan, 3) == 2 && plan_allows(plan, &step) ? step : full);
}

void build_minor_collections(struct plan *plan, int64_t amount)
{
    repeat_collection(plan, amount, (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
}

/* ---- Collections inside an operation ---- */

/* Its operands are young, and what it made is read back, since the next round drops that. */
static void add_round(struct plan *plan, struct event operation, int64_t slot_count)
{
    plan_new_item(plan, ITEM, 2);
    plan_new_item(plan, PLACE, 2);
    plan_store(plan, ITEM, 0, PLACE);
    plan_add(plan, operation);
    if (operation.op == OP_TABLE) {
        put(plan, OTHER, ITEM, PLACE);
        ADD(plan, OP_GET, CELL, OTHER, value_operand_from_root(ITEM));
    } else if (operation.op == OP_RESIZE) {
        plan_store(plan, ITEM, slot_count - 1, PLACE);
    } else {
        ADD(plan, OP_DEREF, CELL, OTHER);
    }
    ADD(plan, OP_LOAD, CELL, ITEM, 0);
}

/* The operation asks for most of each round's memory, so that is where collections begin. */
void build_operations(struct plan *plan, int64_t amount)
{
    const int64_t slot_count = plan_draw(plan, 128, 2, 512);
    const struct event operations[] = {
        choose_container(plan, slot_count),
        {.op = OP_EPHEMERON,
         .operands = {OTHER, ITEM, value_operand_from_root(PLACE), slot_count, plan->as}},
        choose_table(plan, OTHER, 0),
        {.op = OP_RESIZE, .operands = {ITEM, slot_count}}};
    const uint32_t first = plan_choose(plan, COUNT_OF(operations));
    uint32_t added_count = 0;
    plan_new(plan, MAIN, 2, 0);
    for (uint32_t i = 0; i < COUNT_OF(operations); i++) {
        const struct event operation = operations[(first + i) % COUNT_OF(operations)];
        if (!plan_allows(plan, &operation) || (added_count > 0 && !plan->design.is_plain))
            continue;
        added_count++;
        plan_repeat(plan, amount);
        add_round(plan, operation, slot_count);
        plan_end(plan);
    }
    plan->is_possible &= added_count > 0;
}
