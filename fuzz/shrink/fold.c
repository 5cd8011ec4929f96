/* The passes that write a run of like events as a block, or as one bulk event. */
#include "fuzz/shrink/shrinker.h"

#include "oracle/trace/course.h"

enum {
    LONGEST_PERIOD = 24,
    LEAST_ROUNDS = 3,
    SHORTEST_RUN = 5,
    SHORTEST_LONG_RUN = 64,
    MOST_RUNS = 16, /* so a run must be this share of the trace */
    MOST_KEPT_ROOTS = 2
};

/* ---- Bulk events ---- */

/* What some events allocate between them. */
struct allocations {
    uint64_t count;
    struct event typical; /* a `new` of their mean size, in the root of the last */
    int64_t last_set;     /* the root that a list of them may have its head in */
};

struct event as_new(const struct event *event)
{
    const int64_t *its = event->operands;
    if (event->op == OP_LIST || (event->op == OP_TREE && its[1] == 0))
        return (struct event){.op = OP_NEW, .operands = {its[0], 2, its[2], its[3], its[4]}};
    if (event->op == OP_CHURN)
        return (struct event){.op = OP_NEW, .operands = {0, its[1], its[2], its[3], its[4]}};
    return event->op == OP_NEW ? *event : (struct event){0};
}

static struct allocations allocations_in(const struct trace *trace, size_t from, size_t until)
{
    struct allocations made = {0};
    struct course course = {0};
    struct error ignored; /* an `end` of a block that began earlier */
    uint64_t slots = 0;
    uint64_t bytes = 0;
    for (size_t i = from; i < until; i++) {
        const struct event *event = &trace->events.items[i];
        const uint64_t count = course_rounds(&course) * event_id_count(event);
        course_add(&course, event, &ignored);
        if (event->op == OP_NEW || event->op == OP_LIST || event->op == OP_SET)
            made.last_set = event->operands[0];
        if (as_new(event).op != OP_NEW)
            continue;
        made.typical = as_new(event);
        made.count += count;
        slots += count * (uint64_t)made.typical.operands[1];
        bytes += count * (uint64_t)made.typical.operands[2];
    }
    if (made.count > 0) {
        made.typical.operands[1] = (int64_t)((slots + made.count - 1) / made.count);
        made.typical.operands[2] = (int64_t)((bytes + made.count - 1) / made.count);
    }
    return made;
}

bool replace_with_bulk(struct shrinker *s, size_t from, size_t until)
{
    const struct allocations made = allocations_in(s->best, from, until);
    const int64_t count = (int64_t)made.count;
    const int64_t *like = made.typical.operands;
    const struct event bulks[] = {
        {.op = OP_CHURN, .operands = {count, like[1], like[2], like[3], like[4]}},
        {.op = OP_LIST, .operands = {made.last_set, count, like[2], like[3], like[4]}},
        {.op = OP_LIST, .operands = {like[0], count, like[2], like[3], like[4]}},
        {.op = OP_ROOTS, .operands = {count, like[1], like[2], like[3], like[4]}}};
    for (size_t i = 0; i < COUNT_OF(bulks) && count > 1; i++) {
        propose_start(s, from);
        propose_add(s, bulks[i]);
        if (count <= event_spec(bulks[i].op)->operands[bulks[i].op == OP_LIST].max &&
            attempt_with_rest(s, until))
            return true;
    }
    return false;
}

void fold_blocks(struct shrinker *s)
{
    for (size_t at = 0; at < length_of(s); at++) {
        if (s->best->events.items[at].op == OP_REPEAT)
            replace_with_bulk(s, at, trace_after_unit(s->best, at));
    }
}

/* Stores into the object in one root. All zeros is none. */
struct stores {
    uint64_t count;
    int64_t low_slot;
    int64_t high_slot;
    struct event last;
};

static void stores_add(struct stores *stores, const struct event *store)
{
    const int64_t slot = store->operands[1];
    stores->low_slot = stores->count++ == 0 || slot < stores->low_slot ? slot : stores->low_slot;
    stores->high_slot = slot > stores->high_slot ? slot : stores->high_slot;
    stores->last = *store;
}

/* One event for two or more, with the last one's value or with new objects like `child`. */
static struct event stores_in_bulk(const struct stores *stores, bool spawns, struct event child)
{
    const int64_t *last = stores->last.operands;
    const uint64_t span = (uint64_t)(stores->high_slot - stores->low_slot);
    const int64_t every = (int64_t)max_u64(span / max_u64(stores->count - 1, 1), 1);
    if (spawns)
        return (struct event){
            .op = OP_SPAWN,
            .operands = {last[0], stores->high_slot + 1, 1, child.operands[2], child.operands[4]}};
    return (struct event){.op = OP_FILL,
                          .operands = {last[0], last[2], stores->low_slot, every, last[3]}};
}

static bool stores_into(const struct event *event, int32_t root)
{
    return event->op == OP_STORE && event->operands[0] == root;
}

/* Puts a bulk event in the place of the last store into the root, and drops the others. */
static void gather_stores_into(struct shrinker *s, int32_t root)
{
    const struct event *events = s->best->events.items;
    struct stores stores = {0};
    for (size_t i = 0; i < length_of(s); i++) {
        if (stores_into(&events[i], root))
            stores_add(&stores, &events[i]);
    }
    if (stores.count < SHORTEST_RUN || stores.high_slot < SHORTEST_RUN)
        return;
    const struct event child = allocations_in(s->best, 0, s->best->events.count).typical;
    for (int spawns = 0; spawns < 2; spawns++) {
        propose_start(s, 0);
        for (size_t i = 0, seen = 0; i < s->best->events.count; i++) {
            if (!stores_into(&events[i], root))
                propose_add(s, events[i]);
            else if (++seen == stores.count)
                propose_add(s, stores_in_bulk(&stores, spawns, child));
        }
        if (attempt(s))
            return;
    }
}

void gather_stores(struct shrinker *s)
{
    int32_t roots[MAX_ROOTS];
    for (size_t i = list_roots(s->best, roots); i-- > 0;)
        gather_stores_into(s, roots[i]);
}

/* ---- Runs ---- */

/* So many rounds of `period` events, which are alike from one round to the next. */
struct run_of_events {
    size_t from;
    size_t period;
    size_t rounds;
};

static size_t start_of(struct run_of_events run, size_t round)
{
    return run.from + round * run.period;
}

static void propose_round(struct shrinker *s, struct run_of_events run, size_t round)
{
    propose_copy(s, start_of(run, round), start_of(run, round + 1));
}

static bool attempt_for(struct shrinker *s, struct run_of_events run)
{
    propose_copy(s, start_of(run, run.rounds), SIZE_MAX);
    return s->candidate.events.count < s->best->events.count && attempt(s);
}

/* The first and last rounds can stay as they are, since other events may use their roots. */
static bool repeat_round(struct shrinker *s, struct run_of_events run, size_t round,
                         bool keeps_ends)
{
    propose_start(s, start_of(run, keeps_ends));
    propose_add(s, repeat_event(run.rounds - (keeps_ends ? 2 : 0)));
    propose_round(s, run, round);
    propose_add(s, event_make(OP_END));
    if (keeps_ends)
        propose_round(s, run, run.rounds - 1);
    return attempt_for(s, run);
}

/* Whether this event of the last round stores into another slot than it did a round before. */
static bool walks_slots(const struct shrinker *s, struct run_of_events run, size_t at)
{
    const struct event *event = &s->best->events.items[at];
    return event->op == OP_STORE && event->operands[1] != (event - run.period)->operands[1];
}

static struct event bulk_store(const struct shrinker *s, struct run_of_events run, size_t at,
                               bool spawns)
{
    struct stores stores = {0};
    for (size_t back = run.rounds; back-- > 0;)
        stores_add(&stores, &s->best->events.items[at - back * run.period]);
    return stores_in_bulk(&stores, spawns,
                          allocations_in(s->best, run.from, start_of(run, run.rounds)).typical);
}

static bool store_in_bulk(struct shrinker *s, struct run_of_events run, bool spawns)
{
    bool stores = false;
    propose_start(s, run.from);
    for (size_t at = start_of(run, run.rounds - 1); at < start_of(run, run.rounds); at++) {
        const bool walks = walks_slots(s, run, at);
        propose_add(s, walks ? bulk_store(s, run, at, spawns) : s->best->events.items[at]);
        stores |= walks;
    }
    return stores && attempt_for(s, run);
}

void propose_keeping(struct shrinker *s, int32_t root, int32_t list, int32_t scratch)
{
    struct event cell = event_make(OP_NEW);
    cell.operands[0] = scratch;
    propose_add(s, cell);
    propose_add(
        s, (struct event){.op = OP_STORE, .operands = {scratch, 0, value_operand_from_root(list)}});
    propose_add(
        s, (struct event){.op = OP_STORE, .operands = {scratch, 1, value_operand_from_root(root)}});
    propose_add(s,
                (struct event){.op = OP_SET, .operands = {list, value_operand_from_root(scratch)}});
}

/* A block cannot keep each round's objects in other roots or slots, but it can in a list. */
static bool repeat_and_keep(struct shrinker *s, struct run_of_events run)
{
    const int32_t scratch = spare_root(s->best, 0);
    size_t kept = 0;
    propose_start(s, run.from);
    propose_add(s, repeat_event(run.rounds));
    for (size_t at = start_of(run, run.rounds - 1); at < start_of(run, run.rounds); at++) {
        const struct event *event = &s->best->events.items[at];
        const int32_t root = event_root(event, 0);
        if (walks_slots(s, run, at) && event_root(event, 2) != NO_ROOT) {
            propose_keeping(s, event_root(event, 2), root, scratch);
            kept++;
            continue;
        }
        propose_add(s, *event);
        if (event_id_count(event) > 0 && root != event_root(event - run.period, 0)) {
            propose_keeping(s, root, spare_root(s->best, 1), scratch);
            kept++;
        }
    }
    propose_add(s, event_make(OP_END));
    return kept > 0 && kept <= MOST_KEPT_ROOTS && attempt_for(s, run);
}

static bool fold(struct shrinker *s, struct run_of_events run)
{
    return repeat_round(s, run, run.rounds - 1, false) || repeat_round(s, run, 0, false) ||
           store_in_bulk(s, run, false) || store_in_bulk(s, run, true) ||
           replace_with_bulk(s, run.from, start_of(run, run.rounds)) ||
           repeat_round(s, run, 1, true) || repeat_and_keep(s, run);
}

/* ---- Finding runs ---- */

enum likeness {
    SAME_EVENT,
    SAME_SIZES, /* it may have other roots, values and slots */
    SAME_NAME,
    LIKENESS_COUNT
};

static bool are_alike(const struct event *a, const struct event *b, enum likeness likeness)
{
    if (a->op != b->op || event_is_bracket(a))
        return false;
    for (size_t k = 0; k < MAX_OPERANDS && likeness != SAME_NAME; k++) {
        const enum operand_type type = event_spec(a->op)->operands[k].type;
        const bool matters = likeness == SAME_EVENT || (is_number(a, k) && type != OPERAND_SLOT);
        if (matters && a->operands[k] != b->operands[k])
            return false;
    }
    return true;
}

/* Two rounds as one can make roots take turns, but more would only repeat the same tries. */
static bool has_much_shorter_period(const struct event *events, size_t period,
                                    enum likeness likeness)
{
    for (size_t shorter = 1; 2 * shorter < period; shorter++) {
        size_t i = 0;
        while (i < period && are_alike(&events[i], &events[i + shorter], likeness))
            i++;
        if (i == period)
            return true;
    }
    return false;
}

static void fold_with_period(struct shrinker *s, size_t period, enum likeness likeness,
                             size_t shortest)
{
    for (size_t from = 0; from < length_of(s);) {
        const struct event *events = s->best->events.items;
        size_t until = from + period;
        while (until < length_of(s) && are_alike(&events[until - period], &events[until], likeness))
            until++;
        const struct run_of_events run = {from, period, (until - from) / period};
        const bool is_worth_it = run.rounds >= LEAST_ROUNDS && until - from >= shortest &&
                                 until - from >= length_of(s) / MOST_RUNS &&
                                 !has_much_shorter_period(events + from, period, likeness);
        /* The events before the run may look like the end of a round. */
        const struct run_of_events late = {until - run.rounds * period, period, run.rounds};
        if (!is_worth_it || !(fold(s, run) || (late.from != from && fold(s, late))))
            from = until - period + 1;
    }
}

static void fold_runs_of(struct shrinker *s, size_t shortest)
{
    for (enum likeness likeness = SAME_EVENT; likeness < LIKENESS_COUNT; likeness++) {
        for (size_t period = 1; period <= LONGEST_PERIOD && length_of(s) >= shortest; period++)
            fold_with_period(s, period, likeness, shortest);
    }
}

void fold_runs(struct shrinker *s)
{
    if (lines_of(s->best) > PLAIN_LINES)
        fold_runs_of(s, SHORTEST_RUN);
}

void fold_long_runs(struct shrinker *s)
{
    fold_runs_of(s, is_costly(s) ? GOAL_LINES : SHORTEST_LONG_RUN);
}
