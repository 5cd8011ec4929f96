/* The blocks of `repeat` and `body`, and the passes that treat one as a whole. */
#include "fuzz/shrink/shrinker.h"

struct event repeat_event(uint64_t rounds)
{
    return (struct event){.op = OP_REPEAT, .operands = {(int64_t)min_u64(rounds, INT32_MAX)}};
}

void remove_empty_blocks(struct trace *trace)
{
    struct event *events = trace->events.items;
    size_t kept = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (events[i].op == OP_END && kept > 0 && event_opens_block(&events[kept - 1]))
            kept--;
        else
            events[kept++] = events[i];
    }
    trace->events.count = kept;
}

void propose_emptied(struct shrinker *s, size_t from, size_t until)
{
    propose_start(s, from);
    for (size_t i = from; i < until; i++) {
        if (event_is_bracket(&s->best->events.items[i]))
            propose_add(s, s->best->events.items[i]);
    }
    propose_copy(s, until, SIZE_MAX);
    remove_empty_blocks(&s->candidate);
}

bool propose_unrolled(struct shrinker *s, size_t most_events)
{
    struct cursor cursor = {.trace = s->best};
    bool repeats = false;
    for (size_t i = 0; i < s->best->events.count; i++)
        repeats |= s->best->events.items[i].op == OP_REPEAT;
    if (!repeats)
        return false;
    propose_start(s, 0);
    for (const struct event *event = NULL; (event = cursor_next(&cursor));) {
        if (s->candidate.events.count >= most_events)
            return false;
        propose_copy(s, cursor.next - cursor_span(&cursor, event), cursor.next);
    }
    return true;
}

/* Ends the outermost block with the round in which the failure came. */
static void cut_rounds(struct trace *trace, const struct failure *failure)
{
    struct cursor cursor = {.trace = trace};
    const struct event *event = NULL;
    for (uint64_t i = 0; i < failure->events; i++)
        event = cursor_next(&cursor);
    if (event && event->line == failure->line && cursor.depth > 0)
        trace->events.items[cursor.blocks[0].start - 1].operands[0] -=
            cursor.blocks[0].rounds_left - 1;
}

void cut_after_failure(struct trace *trace, const struct failure *failure)
{
    if (failure->line == 0 || failure->line > trace->events.count)
        return;
    size_t last = 0;
    while (trace_after_unit(trace, last) < failure->line)
        last = trace_after_unit(trace, last);
    const size_t until = trace_after_unit(trace, last);
    /* Even one that never runs has an effect, on the room that the collector is given for roots. */
    for (size_t i = until; i < trace->events.count; i++) {
        if (trace->events.items[i].op == OP_ROOTS)
            return;
    }
    trace->events.count = until;
    if (trace->events.items[last].op == OP_REPEAT)
        cut_rounds(trace, failure);
}

/* The operand that says how many times over an event does its work, or MAX_OPERANDS. */
static size_t multiplier_of(const struct event *event)
{
    if (event->op == OP_REPEAT || event->op == OP_CHURN || event->op == OP_STEP)
        return 0;
    return event->op == OP_LIST ? 1 : MAX_OPERANDS;
}

/* Has the block's events run just once. One of them may make up for the other rounds. */
static void unwrap(struct shrinker *s, size_t at, size_t until)
{
    const int64_t rounds = s->best->events.items[at].operands[0];
    for (size_t raised = at; raised < until; raised++) {
        const size_t operand = multiplier_of(&s->best->events.items[raised]);
        if (operand == MAX_OPERANDS)
            continue;
        struct event *event = &propose_without(s, until - 1, 1)[raised];
        event->operands[operand] *= rounds;
        if (raised > at && event->operands[operand] > event_spec(event->op)->operands[operand].max)
            continue;
        remove_event(&s->candidate, at);
        if (attempt(s))
            return;
    }
}

/* A body's events may do as well where they stand, or about where its finalizer runs. */
static void hoist(struct shrinker *s, size_t at, size_t until)
{
    const size_t last = length_of(s) <= SHORT_TRACE_EVENTS ? length_of(s) : until;
    for (size_t to = until; to <= last; to++) {
        propose_start(s, at);
        propose_copy(s, until, to);
        propose_copy(s, at + 1, until - 1);
        if (attempt_with_rest(s, to))
            return;
    }
}

void remove_blocks(struct shrinker *s)
{
    for (size_t at = length_of(s); at-- > 0;) {
        if (at >= length_of(s) || !event_opens_block(&s->best->events.items[at]))
            continue;
        const bool is_body = s->best->events.items[at].op == OP_BODY;
        const size_t until = trace_after_unit(s->best, at);
        propose_emptied(s, at, until);
        if (!attempt(s))
            (is_body ? hoist : unwrap)(s, at, until);
    }
}

/* In a block of a few rounds, each round may need only some of the events. */
void unroll_blocks(struct shrinker *s)
{
    if (!propose_unrolled(s, SHORT_TRACE_EVENTS))
        return;
    struct detour detour = detour_begin(s);
    if (attempt(s))
        remove_runs(s);
    detour_end(s, &detour);
}
