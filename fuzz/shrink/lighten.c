/* The first pass on a large trace. It goes for what makes a run long, so that the rest are quick.
 */
#include "fuzz/shrink/scale.h"
#include "fuzz/shrink/shrinker.h"

enum {
    MOST_EVENTS = 200
};

/* A try that passes is cheap, since the heavy part is not in it. */
static void remove_heavy_parts(struct shrinker *s, uint64_t share)
{
    for (size_t at = length_of(s); at-- > 0;) {
        if (at >= length_of(s) || s->best->events.items[at].op == OP_END)
            continue;
        propose_emptied(s, at, trace_after_unit(s->best, at));
        if (trace_weight(&s->candidate) < s->best_weight - s->best_weight / share)
            attempt(s);
    }
}

static void scale_down(struct shrinker *s)
{
    const double factors[] = {1.0 / 256, 1.0 / 16, 1.0 / 4, 1.0 / 2};
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        do {
            propose(s);
            scale_counts(&s->candidate, factors[i]);
        } while (attempt(s));
    }
}

/* Much of a trace may only be there to make the collector start a collection by itself. */
static void end_with_collection(struct shrinker *s)
{
    size_t last = 0;
    while (last < length_of(s) && trace_after_unit(s->best, last) < length_of(s))
        last = trace_after_unit(s->best, last);
    for (int64_t kind = COLLECT_FULL; kind <= COLLECT_MINOR; kind++) {
        if (last >= length_of(s) || s->best->events.items[last].op == OP_COLLECT)
            return;
        propose_start(s, last);
        propose_add(s, (struct event){.op = OP_COLLECT, .operands = {kind}});
        attempt(s);
    }
}

/* The weight of the event or block at this position, which is in no block. */
static uint64_t weight_of_unit(const struct trace *trace, size_t at)
{
    const struct trace unit = trace_part(trace, at, trace_after_unit(trace, at));
    return trace_weight(&unit);
}

/* Whether it gives a needed root its object, or with `edges` does anything to that. */
static bool serves(const struct event *event, const bool needed[MAX_ROOTS], bool edges)
{
    const int32_t root = event_root(event, 0);
    if (root == NO_ROOT)
        return event->op == OP_COLLECT || event->op == OP_MODE;
    return needed[root] && (edges || event_spec(event->op)->operands[0].type == OPERAND_TARGET);
}

/* Keeps the parts with 1/`share` of the weight, the last part, and what serves any of those. */
static void propose_heavy_parts(struct shrinker *s, uint64_t share, bool edges)
{
    const struct trace *best = s->best;
    bool needed[MAX_ROOTS] = {false};
    bool kept[MOST_EVENTS] = {false};
    for (size_t at = 0; at < best->events.count; at = trace_after_unit(best, at)) {
        const size_t until = trace_after_unit(best, at);
        const bool is_heavy = weight_of_unit(best, at) >= s->best_weight / share;
        for (size_t i = at; i < until; i++)
            kept[i] = is_heavy || until == best->events.count;
    }
    for (size_t i = best->events.count; i-- > 0;) {
        const struct event *event = &best->events.items[i];
        kept[i] |= event_is_bracket(event) || serves(event, needed, edges);
        for (size_t k = 0; k < MAX_OPERANDS && kept[i]; k++) {
            if (event_root(event, k) != NO_ROOT)
                needed[event_root(event, k)] = true;
        }
    }
    propose_start(s, 0);
    for (size_t i = 0; i < best->events.count; i++)
        propose_copy(s, i, i + kept[i]);
    remove_empty_blocks(&s->candidate);
}

/* There may be time for only a few runs, so this guesses at all that can go. */
static void keep_heavy_parts(struct shrinker *s)
{
    const struct {
        uint64_t share;
        bool edges;
    } guesses[] = {{4, false}, {4, true}, {64, true}};
    for (size_t i = 0; i < COUNT_OF(guesses) && is_costly(s) && length_of(s) > PLAIN_LINES; i++) {
        propose_heavy_parts(s, guesses[i].share, guesses[i].edges);
        if (attempt(s))
            return;
    }
}

void lighten(struct shrinker *s)
{
    if (!is_costly(s) && s->best_weight < LARGE_COUNT)
        return;
    end_with_collection(s);
    scale_down(s);
    /* No one event of a long trace weighs much. */
    if (length_of(s) > MOST_EVENTS)
        return;
    remove_heavy_parts(s, 4);
    keep_heavy_parts(s);
    halve_heavy_counts(s);
}
