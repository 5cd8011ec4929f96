/*
 * Passes that each propose smaller traces, repeated until none is taken. They know events only
 * from the table, but for a few that can stand in for others.
 */
#include "fuzz/shrink/shrink.h"

#include "fuzz/shrink/trial.h"
#include "oracle/capability.h"
#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_UNROLLED_EVENTS = 100000,
    SHORT_TRACE_EVENTS = 48, /* the costly passes wait until the trace is this short */
    GOOD_ENOUGH_EVENTS = 6,
    RUN_ON_UNITS = 256,
    MAX_SCENES = 1000,
    LONGEST_SCENE_EVENTS = 12,
    MAX_SCENE_OPERATIONS = 200,
    MAX_GAMBLES = 4000,
    MAX_GAMBLE_OPERATIONS = 1000000
};

struct shrinker {
    struct trials trials;
    struct trace *best;
    struct trace candidate;
    feature_set features;
    struct random random;
    bool progressed;
};

static size_t length_of(const struct shrinker *s)
{
    return s->trials.stopped ? 0 : s->best->events.count;
}

/* Starts a candidate: the best trace without `count` events from `from`. */
static struct event *propose_without(struct shrinker *s, size_t from, size_t count)
{
    const struct trace *best = s->best;
    s->candidate.settings = best->settings;
    s->candidate.events.count = 0;
    for (size_t i = 0; i < best->events.count; i++) {
        if (i < from || i >= from + count)
            ARRAY_PUSH(s->candidate.events, best->events.items[i]);
    }
    return s->candidate.events.items;
}

static struct event *propose(struct shrinker *s)
{
    return propose_without(s, 0, 0);
}

static void remove_event(struct trace *trace, size_t at)
{
    struct event *events = trace->events.items;
    memmove(events + at, events + at + 1, (--trace->events.count - at) * sizeof *events);
}

/* Numbers the lines. Returns false if the trace is not one that the parser would take. */
static bool prepare(struct trace *trace, feature_set features, bool *has_blocks)
{
    int depth = 0;
    for (size_t i = 0; i < trace->events.count && depth >= 0; i++) {
        struct event *event = &trace->events.items[i];
        event->line = (uint32_t)i + 1;
        depth += (event->op == OP_REPEAT) - (event->op == OP_END);
        *has_blocks |= depth > 0;
        if (event_lacks(event, features))
            return false;
    }
    return depth == 0;
}

/* Takes the candidate if it fails, less any events after the failure. */
static bool attempt(struct shrinker *s)
{
    bool has_blocks = false;
    if (!prepare(&s->candidate, s->features, &has_blocks) ||
        !trial_fails(&s->trials, &s->candidate))
        return false;
    /* An event on a thread can fail after later lines have run. */
    if (s->trials.failed_line > 0 && !has_blocks && !(s->features & FEATURE_BIT(FEATURE_RECLAIM)))
        s->candidate.events.count = s->trials.failed_line;
    s->best->settings = s->candidate.settings;
    s->best->events.count = 0;
    for (size_t i = 0; i < s->candidate.events.count; i++)
        ARRAY_PUSH(s->best->events, s->candidate.events.items[i]);
    s->progressed = true;
    return true;
}

/* ---- Fewer events ---- */

/* Drops expectations, which would come to mean other objects, and unrolls blocks if it can. */
static bool flatten(struct shrinker *s)
{
    struct cursor cursor = {.trace = s->best};
    propose_without(s, 0, s->best->events.count);
    const struct event *event = cursor_next(&cursor);
    for (size_t run = 0; event && run < MAX_UNROLLED_EVENTS; event = cursor_next(&cursor), run++) {
        if (!event_is_expectation(event))
            ARRAY_PUSH(s->candidate.events, *event);
    }
    if (attempt(s))
        return true;
    s->candidate.events.count = 0;
    for (size_t i = 0; i < s->best->events.count; i++) {
        if (!event_is_expectation(&s->best->events.items[i]))
            ARRAY_PUSH(s->candidate.events, s->best->events.items[i]);
    }
    return attempt(s);
}

static void remove_runs(struct shrinker *s)
{
    for (size_t size = (length_of(s) + 1) / 2; size > 0; size = size > 4 ? size / 2 : size - 1) {
        /* Short runs are tried at every position. */
        const size_t stride = size > 4 ? size : 1;
        for (size_t end = length_of(s); end >= size && !s->trials.stopped;) {
            propose_without(s, end - size, size);
            const size_t back = attempt(s) ? size : stride;
            end = min_u64(end - back, length_of(s));
        }
    }
}

static bool uses_root(const struct event *event, int32_t root)
{
    for (size_t k = 0; k < MAX_OPERANDS; k++) {
        if (event_root(event, k) == root)
            return true;
    }
    return false;
}

/* Removes all events of one kind, or all that use one root. */
static void remove_families(struct shrinker *s)
{
    for (int32_t family = 0; family < OP_LIMIT + MAX_ROOTS; family++) {
        propose_without(s, 0, s->best->events.count);
        for (size_t i = 0; i < length_of(s); i++) {
            const struct event *event = &s->best->events.items[i];
            if (family < OP_LIMIT ? event->op != family : !uses_root(event, family - OP_LIMIT))
                ARRAY_PUSH(s->candidate.events, *event);
        }
        if (s->candidate.events.count + 1 < length_of(s))
            attempt(s);
    }
}

static void remove_pairs(struct shrinker *s)
{
    for (size_t i = 0; i < length_of(s); i++) {
        for (size_t k = i + 2; k < length_of(s); k++) {
            propose_without(s, k, 1);
            remove_event(&s->candidate, i);
            attempt(s);
        }
    }
}

static void rename_root(struct trace *trace, size_t from, size_t until, int32_t old, int32_t new)
{
    for (size_t i = from; i < until; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            if (event_root(&trace->events.items[i], k) == old)
                event_set_root(&trace->events.items[i], k, new);
        }
    }
}

/* Fills `roots` in the order of first use, and returns how many there are. */
static size_t list_roots(const struct trace *trace, int32_t roots[MAX_ROOTS])
{
    bool listed[MAX_ROOTS] = {false};
    size_t count = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const int32_t root = event_root(&trace->events.items[i], k);
            if (root != NO_ROOT && !listed[root]) {
                listed[root] = true;
                roots[count++] = root;
            }
        }
    }
    return count;
}

/* Removes an event that names a root, and has the events after it or before it use another. */
static bool bypass(struct shrinker *s, size_t at)
{
    const int32_t root = event_root(&s->best->events.items[at], 0);
    int32_t roots[MAX_ROOTS];
    const size_t count = root == NO_ROOT ? 0 : list_roots(s->best, roots);
    for (size_t i = 0; i < count; i++) {
        if (roots[i] == root)
            continue;
        propose_without(s, at, 1);
        rename_root(&s->candidate, at, s->candidate.events.count, root, roots[i]);
        if (attempt(s))
            return true;
        propose_without(s, at, 1);
        rename_root(&s->candidate, 0, s->candidate.events.count, roots[i], root);
        if (attempt(s))
            return true;
    }
    return false;
}

static bool is_number(const struct event *event, size_t operand)
{
    const enum operand_type type = event_spec(event->op)->operands[operand].type;
    return type == OPERAND_NUMBER || type == OPERAND_SLOT || type == OPERAND_CHOICE ||
           type == OPERAND_CLASS;
}

/* Folds an event such as `step 3` into the next or last of its kind. */
static bool merge(struct shrinker *s, size_t at)
{
    const struct event event = s->best->events.items[at];
    const struct operand_spec *specs = event_spec(event.op)->operands;
    size_t amount = 0;
    while (amount < MAX_OPERANDS && (specs[amount].type != OPERAND_NUMBER || specs[amount].keyed))
        amount++;
    for (size_t other = 0; amount < MAX_OPERANDS && other + 1 < length_of(s); other++) {
        struct event *into = &propose_without(s, at, 1)[other];
        if (into->op != event.op ||
            into->operands[amount] + event.operands[amount] > specs[amount].max)
            continue;
        into->operands[amount] += event.operands[amount];
        if (attempt(s))
            return true;
    }
    return false;
}

static void remove_with_repairs(struct shrinker *s)
{
    for (size_t at = length_of(s); at-- > 0;) {
        if (at < length_of(s) && !merge(s, at))
            bypass(s, at);
    }
}

/* ---- Plainer events ---- */

static void remove_settings(struct shrinker *s)
{
    for (size_t i = s->best->settings.count; i-- > 0;) {
        propose(s);
        struct settings *settings = &s->candidate.settings;
        memmove(settings->items + i, settings->items + i + 1,
                (--settings->count - i) * sizeof *settings->items);
        attempt(s);
    }
}

static bool try_operand(struct shrinker *s, size_t at, size_t operand, int64_t value)
{
    if (at >= length_of(s) || s->best->events.items[at].operands[operand] == value)
        return false;
    propose(s)[at].operands[operand] = value;
    return attempt(s);
}

static void simplify_operand(struct shrinker *s, size_t at, size_t operand)
{
    const struct event event = s->best->events.items[at];
    const struct operand_spec *spec = &event_spec(event.op)->operands[operand];
    int64_t high = event.operands[operand];
    if (spec->optional && (high == spec->fallback || try_operand(s, at, operand, spec->fallback)))
        return;
    if (spec->type == OPERAND_VALUE && high != VALUE_OPERAND_NIL &&
        !try_operand(s, at, operand, VALUE_OPERAND_NIL))
        try_operand(s, at, operand, value_operand_from_integer(0));
    if (!is_number(&event, operand) || high == spec->min || try_operand(s, at, operand, spec->min))
        return;
    for (int64_t low = spec->min; low + 1 < high;) {
        const int64_t middle = low + (high - low) / 2;
        if (try_operand(s, at, operand, middle))
            high = middle;
        else
            low = middle;
    }
}

/* Tries a plainer event that does part of the same job. */
static void substitute(struct shrinker *s, size_t at)
{
    const struct event event = s->best->events.items[at];
    struct event plain =
        event_make(event.op == OP_CHURN || event.op == OP_STEP ? OP_COLLECT : OP_NEW);
    if (plain.op == OP_NEW) {
        if (event.op == OP_NEW || event_id_count(&event) == 0)
            return;
        plain.operands[0] = event.operands[0];
    }
    propose(s)[at] = plain;
    if (!attempt(s) && event.op == OP_CHURN) {
        plain.operands[0] = COLLECT_MINOR;
        propose(s)[at] = plain;
        attempt(s);
    }
}

/* An event may only hand an object to a root: by a read, or by resurrection. */
static void hand_over_directly(struct shrinker *s, size_t at)
{
    const struct event event = s->best->events.items[at];
    const bool reads = event.op == OP_LOAD || event.op == OP_DEREF || event.op == OP_GET;
    if (!reads && event.op != OP_FINALIZER)
        return;
    const int32_t target = event_root(&event, reads ? 0 : 1);
    int32_t roots[MAX_ROOTS];
    const size_t count = target == NO_ROOT ? 0 : list_roots(s->best, roots);
    for (size_t i = 0; i < count; i++) {
        propose(s)[at] =
            (struct event){.op = OP_SET, .operands = {target, value_operand_from_root(roots[i])}};
        if (attempt(s))
            return;
    }
}

static void simplify_events(struct shrinker *s)
{
    for (size_t at = 0; at < length_of(s); at++) {
        substitute(s, at);
        if (at < length_of(s) && length_of(s) <= SHORT_TRACE_EVENTS)
            hand_over_directly(s, at);
        for (size_t k = 0; k < MAX_OPERANDS && at < length_of(s); k++)
            simplify_operand(s, at, k);
    }
}

/* A collection that the trace asks for can free it from needing a heap of some exact size. */
static void make_collections_explicit(struct shrinker *s)
{
    for (int64_t kind = COLLECT_FULL; kind <= COLLECT_MINOR; kind++) {
        for (size_t at = length_of(s); at-- > 0;) {
            if (at >= length_of(s) || s->best->events.items[at].op == OP_COLLECT)
                continue;
            propose(s)[at] = (struct event){.op = OP_COLLECT, .operands = {kind}};
            attempt(s);
        }
    }
}

/* An event may only bring the damage to light, which would show anyway if the collector went on. */
static void remove_and_run_on(struct shrinker *s)
{
    const struct event run_on = {.op = OP_STEP, .operands = {RUN_ON_UNITS}};
    for (size_t at = length_of(s); at-- > 0 && (s->features & FEATURE_BIT(FEATURE_STEP));) {
        if (at >= length_of(s) || s->best->events.items[at].op == OP_STEP ||
            s->best->events.items[at].op == OP_COLLECT)
            continue;
        propose_without(s, at, 1);
        ARRAY_PUSH(s->candidate.events, run_on);
        attempt(s);
    }
}

/* ---- When timing matters ---- */

static void perturb(struct shrinker *s, struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    const size_t operand = random_below(&s->random, (uint32_t)event_operand_count(spec));
    if (!is_number(event, operand))
        return;
    const struct operand_spec *range = &spec->operands[operand];
    const int64_t old = event->operands[operand];
    const int64_t span = random_one_in(&s->random, 2) ? old - range->min + 4 : range->common * 4L;
    const int64_t value =
        range->min + random_below(&s->random, (uint32_t)min_u64((uint64_t)span * 2, 1 << 16));
    if (value <= range->max)
        event->operands[operand] = value;
}

static void perturb_setting(struct shrinker *s)
{
    const struct gcvet_collector *collector = &s->trials.subject->table;
    const struct gcvet_option *option =
        collector->options + random_below(&s->random, option_count(collector));
    const uint32_t count = word_count(option->fuzz);
    struct error ignored;
    if (count > 0)
        settings_put(&s->candidate.settings, option->name,
                     word_at(option->fuzz, random_below(&s->random, count)).text, 0, &ignored);
}

static uint64_t operation_count(const struct trace *trace)
{
    uint64_t count = 0;
    for (size_t i = 0; i < trace->events.count; i++)
        count += 1 + event_id_count(&trace->events.items[i]);
    return count;
}

/*
 * An event may matter only because it moves the collector on to the right moment. So remove some
 * at random, and change numbers elsewhere in the hope of making up for them.
 */
static void gamble(struct shrinker *s)
{
    if (s->trials.aim && s->trials.aim->only_simplify)
        return;
    uint64_t operations = 0;
    for (int round = 0; round < MAX_GAMBLES && operations < MAX_GAMBLE_OPERATIONS; round++) {
        if (length_of(s) <= GOOD_ENOUGH_EVENTS)
            return;
        struct event *events = propose(s);
        struct trace *candidate = &s->candidate;
        for (uint32_t left = random_scale(&s->random, 2); left > 0; left--)
            remove_event(candidate, random_below(&s->random, (uint32_t)candidate->events.count));
        for (uint32_t left = random_scale(&s->random, 2); left > 0; left--)
            perturb(s, &events[random_below(&s->random, (uint32_t)candidate->events.count)]);
        if (option_count(&s->trials.subject->table) > 0 && random_one_in(&s->random, 8))
            perturb_setting(s);
        /* A tree grows so fast with its depth that one try could outlast all the others. */
        if (operation_count(candidate) > 4 * operation_count(s->best) + 1024)
            continue;
        operations += operation_count(candidate);
        if (attempt(s))
            return;
    }
}

/* Proposes some of the last events that use one root, with steps of random length among them. */
static void propose_scene(struct shrinker *s)
{
    const struct event *events = s->best->events.items;
    const size_t count = s->best->events.count;
    const size_t lead = count - min_u64(random_scale(&s->random, 4), count);
    const int32_t root = event_root(&events[lead], 0);
    size_t first = count;
    for (uint32_t left = random_between(&s->random, 2, 6); left > 0 && first > 0;)
        left -= uses_root(&events[--first], root);

    propose_without(s, 0, count);
    for (size_t i = first; i < count && root != NO_ROOT; i++) {
        if (!uses_root(&events[i], root) || random_one_in(&s->random, 4))
            continue;
        const struct event step = {.op = OP_STEP, .operands = {random_scale(&s->random, 5)}};
        ARRAY_PUSH(s->candidate.events, events[i]);
        ARRAY_PUSH(s->candidate.events, step);
    }
}

/*
 * Where allocation paces the collector, every event helps to set the moment, and none can go. So
 * start again from what happens to one object, and find the moment with explicit steps.
 */
static void restage(struct shrinker *s)
{
    if (!(s->features & FEATURE_BIT(FEATURE_STEP)) ||
        (s->trials.aim && s->trials.aim->only_simplify))
        return;
    for (int round = 0; round < MAX_SCENES && length_of(s) > LONGEST_SCENE_EVENTS; round++) {
        propose_scene(s);
        for (uint32_t left = (uint32_t)round % 2 * option_count(&s->trials.subject->table);
             left > 0; left--)
            perturb_setting(s);
        if (s->candidate.events.count > 0 && operation_count(&s->candidate) < MAX_SCENE_OPERATIONS)
            attempt(s);
    }
}

static void run_passes(struct shrinker *s)
{
    void (*const costly[])(struct shrinker *) = {remove_with_repairs, make_collections_explicit,
                                                 remove_pairs, remove_and_run_on, gamble};
    do {
        s->progressed = false;
        restage(s);
        remove_runs(s);
        remove_families(s);
        remove_settings(s);
        simplify_events(s);
        for (size_t i = 0; i < COUNT_OF(costly) && !s->progressed; i++) {
            if (length_of(s) <= SHORT_TRACE_EVENTS || costly[i] == gamble)
                costly[i](s);
        }
    } while (s->progressed);
}

/* Roots without names of their own become a, b, c. */
static void rename_in_order(struct shrinker *s)
{
    int32_t roots[MAX_ROOTS];
    int32_t renamed[MAX_ROOTS] = {0};
    const size_t count = list_roots(s->best, roots);
    for (size_t i = 0; i < count; i++)
        renamed[roots[i]] = (int32_t)i;
    struct event *events = propose(s);
    for (size_t i = 0; i < s->candidate.events.count; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            if (event_root(&events[i], k) != NO_ROOT)
                event_set_root(&events[i], k, renamed[event_root(&events[i], k)]);
        }
    }
    attempt(s);
}

/* Without any of the events before it, an expectation fails for another reason. */
static void cut_after_line(struct trace *trace, uint32_t line)
{
    int depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (depth == 0 && event->line > line)
            trace->events.count = i;
        depth += (event->op == OP_REPEAT) - (event->op == OP_END);
    }
}

void shrink_trace(const struct subject *subject, struct trace *trace, const struct finding *finding,
                  const struct aim *aim)
{
    if (finding->rule == RULE_EXPECTATION) {
        cut_after_line(trace, finding->line);
        return;
    }
    struct shrinker s = {.best = trace, .features = collector_features(&subject->table)};
    trials_open(&s.trials, subject, finding->rule, aim);
    if (flatten(&s)) {
        run_passes(&s);
        if (trace->root_names.count == 0)
            rename_in_order(&s);
    }
    trials_close(&s.trials);
    free(s.candidate.events.items);
}
