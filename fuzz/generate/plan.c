#include "fuzz/generate/plan.h"

#include "fuzz/generate/magnitude.h"
#include "fuzz/generate/recipes.h"
#include "oracle/heap/table.h"

enum {
    MOST_AGEING_COLLECTIONS = 16,
    LARGE_ITEM_BYTES = 136 << 10,
    MOST_ITEM_BYTES = 2 * LARGE_ITEM_BYTES,
    GARBAGE_PER_ROUND = 64,
    /* A body that weighs more is seldom built a second time. */
    LIGHT_WEIGHT = 1 << 13,
    /* One that weighs more than this gets fewer collections. */
    HEAVY_WEIGHT = 1 << 18
};

/* ---- Events ---- */

bool plan_allows(const struct plan *plan, const struct event *event)
{
    return limits_allow_event(plan->limits, plan->collector, plan->features, event);
}

static void append(struct plan *plan, struct event event)
{
    if (plan->trace->events.count == MAX_GENERATED_EVENTS)
        internal_error("the probe of %s has too many events", plan->design.recipe->quantity);
    trace_append(plan->trace, event);
}

void plan_add(struct plan *plan, struct event event)
{
    if (plan_allows(plan, &event))
        append(plan, event);
    else if (plan->body_end == 0 && event.op != OP_DROP)
        plan->is_possible = false;
}

static void add_if_allowed(struct plan *plan, struct event event)
{
    if (plan_allows(plan, &event))
        append(plan, event);
}

uint32_t plan_choose(struct plan *plan, uint32_t ways)
{
    return plan->design.is_plain ? 0 : random_below(&plan->random, ways);
}

int64_t plan_draw(struct plan *plan, uint64_t plain, uint64_t low, uint64_t high)
{
    /* It takes one number whatever the range, so that later draws do not depend on the amount. */
    struct random own = {random_next(&plan->random)};
    return (int64_t)(plan->design.is_plain ? plain : magnitude_between(&own, low, high));
}

void plan_repeat(struct plan *plan, int64_t rounds)
{
    append(plan, (struct event){.op = OP_REPEAT, .operands = {rounds}});
}

void plan_end(struct plan *plan)
{
    append(plan, (struct event){.op = OP_END});
}

void plan_new(struct plan *plan, enum plan_root root, int64_t slot_count, int64_t payload_bytes)
{
    ADD(plan, OP_NEW, root, slot_count, payload_bytes, 0, plan->as);
}

void plan_new_item(struct plan *plan, enum plan_root root, int64_t slot_count)
{
    plan_new(plan, root, slot_count, plan->item_bytes);
}

void plan_new_holder(struct plan *plan, enum plan_root root, int64_t slot_count)
{
    ADD(plan, OP_NEW, root, slot_count < 2 ? 2 : slot_count, 0, 0, plan->holder_as);
}

void plan_list(struct plan *plan, enum plan_root root, int64_t length, int64_t payload_bytes)
{
    ADD(plan, OP_LIST, root, length < 1 ? 1 : length, payload_bytes, 0, plan->as);
}

void plan_store(struct plan *plan, enum plan_root holder, int64_t slot, enum plan_root value)
{
    ADD(plan, OP_STORE, holder, slot, value_operand_from_root(value), plan->via);
}

void plan_attach(struct plan *plan, enum plan_root holder, int64_t slot)
{
    plan_new_item(plan, ITEM, 2);
    plan_store(plan, holder, slot, ITEM);
    ADD(plan, OP_DROP, ITEM);
}

void plan_set(struct plan *plan, enum plan_root root, enum plan_root value)
{
    ADD(plan, OP_SET, root, value_operand_from_root(value));
}

void plan_push(struct plan *plan, enum plan_root head, enum plan_root item, int64_t slot)
{
    plan_store(plan, item, slot, head);
    plan_set(plan, head, item);
}

void plan_keep(struct plan *plan, enum plan_root head, enum plan_root item)
{
    plan_new(plan, CELL, 2, 0);
    plan_store(plan, CELL, 1, item);
    plan_push(plan, head, CELL, 0);
}

/* ---- The collector's work ---- */

void plan_minor(struct plan *plan)
{
    add_if_allowed(plan, (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
}

void plan_collect(struct plan *plan)
{
    add_if_allowed(plan, (struct event){.op = OP_COLLECT, .operands = {COLLECT_FULL}});
}

bool plan_step(struct plan *plan, uint64_t units)
{
    const uint64_t most = (uint64_t)event_spec(OP_STEP)->operands[0].max;
    const int64_t count = (int64_t)min_u64(max_u64(units, 1), most);
    const size_t before = plan->trace->events.count;
    add_if_allowed(plan, (struct event){.op = OP_SCHEDULE, .operands = {count}});
    add_if_allowed(plan, (struct event){.op = OP_STEP, .operands = {count}});
    return plan->trace->events.count > before;
}

static void add_wait(struct plan *plan, struct wait wait, int64_t rounds, struct event event)
{
    if (plan->wait_count == MAX_WAITS || !plan_allows(plan, &event))
        return;
    plan_repeat(plan, rounds);
    wait.start = plan->trace->events.count;
    plan->waits[plan->wait_count++] = wait;
    append(plan, event);
    plan_end(plan);
}

void plan_age(struct plan *plan)
{
    plan_collect(plan);
    add_wait(plan, (struct wait){.until = UNTIL_OLD}, MOST_AGEING_COLLECTIONS,
             (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
}

/* Makes garbage until the collector collects by itself. */
static void await_collection(struct plan *plan)
{
    const int64_t bytes = plan_draw(plan, 480, 64, 2048);
    const uint64_t round_bytes = GARBAGE_PER_ROUND * gcvet_charge(2, (uint64_t)bytes, 0);
    add_wait(
        plan, (struct wait){.until = UNTIL_COLLECTED},
        (int64_t)(plan->design.wait_bytes / round_bytes + 1),
        (struct event){.op = OP_CHURN, .operands = {GARBAGE_PER_ROUND, 2, bytes, 0, plan->as}});
}

/* What a collector needs in order to trace so much may be refused too. */
static void collect_in_want(struct plan *plan)
{
    const int64_t request = plan_draw(plan, 1, 1, 16);
    const int64_t times = plan_draw(plan, 1, 1, 4);
    add_if_allowed(plan, (struct event){.op = OP_FAIL, .operands = {request, times}});
    plan_collect(plan);
}

static void give_turn(struct plan *plan)
{
    const uint32_t way = plan_choose(plan, 8);
    const int64_t units = plan_draw(plan, 1, plan->weight / 16 + 1, 2 * plan->weight);
    if (way < 2 && ALLOWS(plan, OP_COLLECT, COLLECT_MINOR))
        plan_minor(plan);
    else if (way < 4 && plan_step(plan, (uint64_t)units))
        return;
    else if (way % 2 == 0)
        await_collection(plan);
    else if (way == 7)
        collect_in_want(plan);
    else
        plan_collect(plan);
}

/* ---- The tail ---- */

static void finalize(struct plan *plan)
{
    for (size_t i = 0; i < plan->trace->events.count; i++) {
        if (plan->trace->events.items[i].op == OP_FINALIZER) {
            add_if_allowed(plan, (struct event){.op = OP_FINALIZE});
            return;
        }
    }
}

static bool is_assigned(const struct plan *plan, enum plan_root root)
{
    for (size_t i = plan->trace->events.count; i-- > 0;) {
        const struct event *event = &plan->trace->events.items[i];
        const enum operand_type first = event_spec(event->op)->operands[0].type;
        if ((event->op == OP_DROP || first == OPERAND_TARGET) && event->operands[0] == root)
            return event->op != OP_DROP;
    }
    return false;
}

/* Returns whether there was anything to drop. */
static bool drop(struct plan *plan, enum plan_root root)
{
    if (!is_assigned(plan, root))
        return false;
    ADD(plan, OP_DROP, root);
    return true;
}

static void drop_scratch(struct plan *plan)
{
    for (enum plan_root root = ITEM; root < PLAN_ROOT_COUNT; root++)
        drop(plan, root);
}

/* The smallest kind of work comes first, since a larger one may repair what it would lose. */
static void settle(struct plan *plan)
{
    if (plan->design.is_plain) {
        plan_minor(plan);
        await_collection(plan);
        plan_collect(plan);
    }
    for (uint32_t left = plan->design.is_plain ? 0 : 1 + plan_choose(plan, 3); left > 0; left--)
        give_turn(plan);
    finalize(plan);
    if (plan->main_has_slots && plan_choose(plan, 2) == 0 && !plan->design.recipe->release &&
        plan->weight <= HEAVY_WEIGHT &&
        (ALLOWS(plan, OP_COLLECT, COLLECT_MINOR) || !plan->design.is_plain)) {
        plan_attach(plan, MAIN, 1);
        give_turn(plan);
    }
}

/* Memory that was freed wrongly may show it only when it is used again. */
static void let_go(struct plan *plan, enum plan_root root)
{
    if (!drop(plan, root))
        return;
    if (plan_choose(plan, 4) == 3)
        give_turn(plan);
    else
        plan_collect(plan);
    finalize(plan);
}

static void write_body(struct plan *plan, struct random random)
{
    plan->random = random;
    plan->design.recipe->build(plan, (int64_t)plan->design.amount);
    drop_scratch(plan);
}

static void write_tail(struct plan *plan, struct random body_random)
{
    plan->random = (struct random){mix64(plan->design.tail_seed)};
    settle(plan);
    plan->settled_end = plan->trace->events.count;
    if (plan->design.recipe->release)
        plan->design.recipe->release(plan, (int64_t)plan->design.amount);
    drop_scratch(plan);
    let_go(plan, SIDE);
    let_go(plan, MAIN);
    if (plan_choose(plan, 4) == 3)
        await_collection(plan);
    const bool has_room = plan->body_end < MAX_GENERATED_EVENTS / 4;
    if (plan_choose(plan, plan->weight <= LIGHT_WEIGHT ? 2 : 6) == 0 && has_room &&
        (plan->weight <= LIGHT_WEIGHT || !plan->design.is_plain)) {
        const size_t quantity_start = plan->quantity_start;
        const struct random tail_random = plan->random;
        write_body(plan, body_random);
        plan->quantity_start = quantity_start;
        plan->random = tail_random;
    }
    plan_collect(plan);
}

/* ---- The whole ---- */

/* One of the items that are not left out, or 0 if there is none. */
static int64_t choose_item(struct plan *plan, const char *const *names)
{
    const bool *left_out = limits_left_out(plan->limits, plan->collector, names);
    const uint32_t count = (uint32_t)min_u64(name_count(names), UINT8_MAX + 1);
    const uint32_t first = plan_choose(plan, count);
    for (uint32_t i = 0; i < count; i++) {
        if (!left_out[(first + i) % count])
            return (first + i) % count;
    }
    return 0;
}

/* Large objects often have a space of their own, with its own stack, marks and counts. */
static int64_t choose_item_bytes(struct plan *plan)
{
    const uint32_t way = plan_choose(plan, 6);
    if (plan->design.recipe->trait == HAS_LARGE_ITEMS)
        return plan_draw(plan, LARGE_ITEM_BYTES, LARGE_ITEM_BYTES / 32, MOST_ITEM_BYTES);
    return way < 4 ? 0 : plan_draw(plan, 0, 1, way == 4 ? 256 : LARGE_ITEM_BYTES / 8);
}

static void choose_ways(struct plan *plan)
{
    const struct gcvet_collector *collector = plan->collector;
    plan->as = choose_item(plan, collector->representations);
    plan->holder_as = choose_item(plan, collector->representations);
    if (plan_choose(plan, 2) == 0)
        plan->holder_as = plan->as;
    plan->item_bytes = choose_item_bytes(plan);
    plan->via = choose_item(plan, collector->store_paths);
    const int64_t mode = choose_item(plan, collector->modes);
    if (plan_choose(plan, 4) != 0 || plan->limits->without_mode[0])
        add_if_allowed(plan, (struct event){.op = OP_MODE, .operands = {mode}});
}

struct plan plan_write(struct trace *trace, const struct gcvet_collector *collector,
                       const struct limits *limits, const struct design *design)
{
    struct plan plan = {.trace = trace,
                        .collector = collector,
                        .limits = limits,
                        .features = heap_features(collector),
                        .design = *design,
                        .random = {mix64(design->body_seed)},
                        .is_possible = true,
                        .main_has_slots = true};
    trace->events.count = 0;
    choose_ways(&plan);
    const struct random body_random = plan.random;
    write_body(&plan, body_random);
    plan.body_end = trace->events.count;
    plan.weight = trace_weight(trace);
    if (plan.is_possible)
        write_tail(&plan, body_random);
    return plan;
}
