/*
 * The pass for a long trace that does one thing to many objects, each reached in its own way. No
 * block of its own events can do that, since it would come to the same objects in each round. So
 * this starts again from one of its events, and gives that event other objects every time: new
 * ones, or the nodes of a list that collections have made old.
 */
#include "fuzz/shrink/shrinker.h"

enum {
    MAX_SWEEPS = 600,
    AGEING_COLLECTIONS = 16,
    LONGEST_ENDING = 4
};

/* The roots of a sweep. Operand number N of its event is in root N. */
enum {
    ROOT_HEAD = MAX_OPERANDS,
    ROOT_KEPT,
    ROOT_SCRATCH
};

enum role {
    ROLE_AS_IT_IS, /* it is not an object that the event reads */
    ROLE_SHARED,   /* one object for all rounds */
    ROLE_FRESH,
    ROLE_LISTED
};

struct plan {
    struct event event;
    enum role roles[MAX_OPERANDS];
    struct event makers[MAX_OPERANDS]; /* each allocates its operand */
    uint64_t rounds;
};

static struct event on_root(enum opcode op, int64_t root, int64_t second, int64_t third)
{
    return (struct event){.op = (uint8_t)op, .operands = {root, second, third}};
}

/* The last event before `at` to make one object for the root from nothing, or else a plain one. */
static struct event maker_of(const struct trace *trace, size_t at, int32_t root)
{
    while (at-- > 0) {
        const struct event *event = &trace->events.items[at];
        if ((event->op == OP_NEW || event->op == OP_TABLE) && event->operands[0] == root)
            return *event;
    }
    return event_make(OP_NEW);
}

static struct plan make_plan(struct shrinker *s)
{
    const struct trace *best = s->best;
    const size_t at = random_below(&s->random, (uint32_t)best->events.count);
    struct plan plan = {.event = best->events.items[at]};
    for (size_t i = 0; i < best->events.count; i++)
        plan.rounds += best->events.items[i].op == plan.event.op;
    plan.rounds *= random_scale(&s->random, 2);

    bool has_list = false;
    for (size_t k = 0; k < MAX_OPERANDS; k++) {
        const enum operand_type type = event_spec(plan.event.op)->operands[k].type;
        const int32_t root = event_root(&plan.event, k);
        /* Slot 0 of a node holds the rest of the list. */
        if (type == OPERAND_SLOT && plan.roles[k - 1] == ROLE_LISTED)
            plan.event.operands[k] = 1;
        /* Objects can stand in for integers, as the keys of a table. */
        if (root == NO_ROOT && (type != OPERAND_VALUE || random_one_in(&s->random, 2)))
            continue;
        event_set_root(&plan.event, k, (int32_t)k);
        if (type == OPERAND_TARGET)
            continue;
        plan.roles[k] =
            random_between(&s->random, ROLE_SHARED, has_list ? ROLE_FRESH : ROLE_LISTED);
        has_list |= plan.roles[k] == ROLE_LISTED;
        plan.makers[k] = maker_of(best, at, root);
        plan.makers[k].operands[0] = (int64_t)k;
    }
    return plan;
}

static struct event collection(const struct shrinker *s, bool minor)
{
    const bool can = (s->features & FEATURE_BIT(FEATURE_MINOR)) != 0;
    return on_root(OP_COLLECT, minor && can ? COLLECT_MINOR : COLLECT_FULL, 0, 0);
}

static void propose_setup(struct shrinker *s, const struct plan *plan)
{
    for (size_t i = s->best->events.count; i-- > 0 && s->candidate.events.count == 0;) {
        if (s->best->events.items[i].op == OP_MODE)
            propose_add(s, s->best->events.items[i]);
    }
    for (int32_t k = 0; k < MAX_OPERANDS; k++) {
        if (plan->roles[k] == ROLE_SHARED)
            propose_add(s, plan->makers[k]);
        if (plan->roles[k] != ROLE_LISTED)
            continue;
        struct event list = on_root(OP_LIST, k, (int64_t)plan->rounds, 0);
        if (plan->makers[k].op == OP_NEW && random_one_in(&s->random, 2)) {
            list.operands[2] = plan->makers[k].operands[2];
            list.operands[4] = plan->makers[k].operands[4];
        }
        propose_add(s, list);
        propose_add(s, on_root(OP_SET, ROOT_HEAD, value_operand_from_root(k), 0));
    }
    if (random_one_in(&s->random, 4))
        return;
    propose_add(s, repeat_event(random_one_in(&s->random, 2) ? AGEING_COLLECTIONS : 1));
    propose_add(s, collection(s, random_one_in(&s->random, 2)));
    propose_add(s, event_make(OP_END));
}

static void propose_rounds(struct shrinker *s, const struct plan *plan)
{
    propose_add(s, repeat_event(plan->rounds));
    for (int32_t k = 0; k < MAX_OPERANDS; k++) {
        if (plan->roles[k] == ROLE_FRESH)
            propose_add(s, plan->makers[k]);
    }
    propose_add(s, plan->event);
    const int32_t kept = event_root(&plan->event, random_below(&s->random, 2));
    if (kept != NO_ROOT && random_one_in(&s->random, 2))
        propose_keeping(s, kept, ROOT_KEPT, ROOT_SCRATCH);
    for (int32_t k = 0; k < MAX_OPERANDS; k++) {
        if (plan->roles[k] == ROLE_LISTED)
            propose_add(s, on_root(OP_LOAD, k, k, 0));
    }
    propose_add(s, event_make(OP_END));
}

/* Drops some of the objects, and ends as the trace did or with collections. */
static void propose_ending(struct shrinker *s, const struct plan *plan)
{
    for (int32_t k = 0; k < MAX_OPERANDS; k++) {
        if (plan->roles[k] != ROLE_AS_IT_IS && random_one_in(&s->random, 2))
            propose_add(s, on_root(OP_DROP, plan->roles[k] == ROLE_LISTED ? ROOT_HEAD : k, 0, 0));
    }
    const size_t count = s->best->events.count;
    if (random_one_in(&s->random, 2))
        propose_copy(s, count - random_between(&s->random, 1, LONGEST_ENDING), count);
    propose_add(s, collection(s, true));
    propose_add(s, collection(s, false));
}

void sweep(struct shrinker *s)
{
    if (!(s->features & FEATURE_BIT(FEATURE_HEAP)) || length_of(s) <= GOAL_LINES)
        return;
    for (int round = 0; round < MAX_SWEEPS && length_of(s) > 0; round++) {
        const struct plan plan = make_plan(s);
        propose_start(s, 0);
        propose_setup(s, &plan);
        propose_rounds(s, &plan);
        propose_ending(s, &plan);
        struct detour detour = detour_begin(s);
        if (attempt(s))
            remove_runs(s);
        if (detour_end(s, &detour))
            return;
    }
}
