/* The passes that leave fewer events. */
#include "fuzz/shrink/shrinker.h"

enum {
    RUN_ON_UNITS = 256
};

/* Removes ever shorter runs, until the trace would have more than so many of them. */
static void remove_runs_down_to(struct shrinker *s, size_t parts)
{
    for (size_t size = (length_of(s) + 1) / 2; size > 0; size = size > 4 ? size / 2 : size - 1) {
        if (length_of(s) / size > parts)
            return;
        /* Short runs are tried at every position, if that is cheap. */
        const size_t stride = size > 4 || is_costly(s) ? size : 1;
        for (size_t end = length_of(s); end >= size;) {
            propose_emptied(s, end - size, end);
            const size_t back = attempt(s) ? size : stride;
            end = min_u64(end - back, length_of(s));
        }
    }
}

void remove_runs(struct shrinker *s)
{
    remove_runs_down_to(s, SIZE_MAX);
}

void remove_long_runs(struct shrinker *s)
{
    remove_runs_down_to(s, SHORT_TRACE_EVENTS);
}

/* Removes all events of one kind, or all that use one root. */
void remove_families(struct shrinker *s)
{
    for (int32_t family = 0; family < OP_LIMIT + MAX_ROOTS; family++) {
        propose_without(s, 0, s->best->events.count);
        for (size_t i = 0; i < length_of(s); i++) {
            const struct event *event = &s->best->events.items[i];
            if (family < OP_LIMIT ? event->op != family : !uses_root(event, family - OP_LIMIT))
                ARRAY_PUSH(s->candidate.events, *event);
        }
        remove_empty_blocks(&s->candidate);
        if (s->candidate.events.count + 1 < length_of(s))
            attempt(s);
    }
}

void remove_pairs(struct shrinker *s)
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

void remove_with_repairs(struct shrinker *s)
{
    for (size_t at = length_of(s); at-- > 0;) {
        if (at < length_of(s) && !merge(s, at))
            bypass(s, at);
    }
}

/* An event may only bring the damage to light, which would show anyway if the collector went on. */
void remove_and_run_on(struct shrinker *s)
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
