/*
 * The passes for a trace in which many events each add to a count that the collector keeps. None
 * of them can go, unless another is made to add more.
 */
#include "fuzz/shrink/scale.h"
#include "fuzz/shrink/shrinker.h"

enum {
    MOST_WIDE_PARTS = 4,
    MOST_PARTS = 16,
    LONGEST_WINDOW = 32,
    LONGEST_WINDOW_IN_PLACE = 3,
    MOST_EVENTS_IN_PLACE = 200,
    MOST_RAISED_COUNTS = 12,
    LEAST_RAISED_WEIGHT = 8
};

/* ---- Raising a count ---- */

/* Goes on from a candidate that has more to spare than the best trace. */
static bool remove_after_attempt(struct shrinker *s)
{
    struct detour detour = detour_begin(s);
    if (attempt(s))
        remove_long_runs(s);
    return detour_end(s, &detour);
}

/* Returns false if the number cannot grow, or adds next to nothing to the trace's weight. */
static bool propose_raised(struct shrinker *s, size_t at, size_t operand, int64_t factor)
{
    struct event *event = &propose(s)[at];
    const struct operand_spec *spec = &event_spec(event->op)->operands[operand];
    if (spec->type != OPERAND_NUMBER || spec->max <= UINT8_MAX ||
        event->operands[operand] > spec->max / factor)
        return false;
    event->operands[operand] *= factor;
    return is_count(event, operand) &&
           trace_weight(&s->candidate) >= s->best_weight + LEAST_RAISED_WEIGHT;
}

/* Tries the blocks first, since each of them stands for many events already. */
void raise_counts(struct shrinker *s)
{
    const int64_t factor = is_costly(s) ? 2 : 4;
    size_t raised = 0;
    for (int blocks = 1; blocks >= 0; blocks--) {
        for (size_t i = 0; i < length_of(s) * MAX_OPERANDS && raised < MOST_RAISED_COUNTS; i++) {
            const struct event *event = &s->best->events.items[i / MAX_OPERANDS];
            if ((event->op == OP_REPEAT) != blocks || !is_number(event, i % MAX_OPERANDS) ||
                (!blocks && length_of(s) > SHORT_TRACE_EVENTS) ||
                !propose_raised(s, i / MAX_OPERANDS, i % MAX_OPERANDS, factor))
                continue;
            raised++;
            if (remove_after_attempt(s))
                return;
        }
    }
}

/* ---- Repeating a few events ---- */

static void propose_block(struct shrinker *s, size_t from, size_t count, uint64_t rounds)
{
    propose_add(s, repeat_event(rounds));
    propose_copy(s, from, from + count);
    propose_add(s, event_make(OP_END));
}

/* Too many rounds can undo the work, as when they fill the nursery. So a few are tried too. */
static bool replace_with_window(struct shrinker *s, size_t from, size_t until)
{
    const size_t length = until - from;
    for (size_t window = 1; window <= LONGEST_WINDOW && window + 2 < length;
         window += window < 4 ? 1 : window / 2) {
        const uint64_t rounds[] = {2 * length / window, 2 * length};
        for (size_t i = 0; i < 2 * COUNT_OF(rounds); i++) {
            propose_start(s, from);
            propose_block(s, i % 2 ? until - window : from, window, rounds[i / 2]);
            if (attempt_with_rest(s, until))
                return true;
        }
    }
    return false;
}

/* Replaces a part of the trace with a few of its events, many times over. */
static void repeat_windows_in(struct shrinker *s, size_t most_parts)
{
    if (lines_of(s->best) <= PLAIN_LINES)
        return;
    for (size_t parts = 2; parts <= most_parts; parts *= 2) {
        const size_t length = length_of(s) / parts;
        for (size_t from = 0; length > 3 && from + length <= length_of(s); from += length / 2) {
            if (replace_with_bulk(s, from, from + length) ||
                replace_with_window(s, from, from + length))
                return;
        }
    }
}

void repeat_wide_windows(struct shrinker *s)
{
    repeat_windows_in(s, MOST_WIDE_PARTS);
}

void repeat_windows(struct shrinker *s)
{
    repeat_windows_in(s, MOST_PARTS);
}

/* For a short trace, where the events that count are scattered among others that must stay. */
void repeat_in_place(struct shrinker *s)
{
    if (lines_of(s->best) <= PLAIN_LINES || length_of(s) > MOST_EVENTS_IN_PLACE)
        return;
    for (size_t window = 1; window <= LONGEST_WINDOW_IN_PLACE; window++) {
        for (size_t until = window; until < length_of(s); until++) {
            /* If the block adds to the count, the next event like its last can go. */
            const struct event *events = s->best->events.items;
            size_t like = until;
            while (like < length_of(s) && events[like].op != events[until - 1].op)
                like++;
            propose_start(s, until - window);
            propose_block(s, until - window, window, 2 * length_of(s));
            propose_copy(s, until, like);
            propose_copy(s, like + 1, SIZE_MAX);
            if (like < length_of(s) && remove_after_attempt(s))
                return;
        }
    }
}
