/*
 * The passes that lower counts and sizes. At first a count is only halved, which makes later runs
 * cheap and leaves room to remove other events. The exact threshold is looked for last.
 */
#include "fuzz/shrink/scale.h"
#include "fuzz/shrink/shrinker.h"

enum {
    PEER_DISTANCE = 2,
    LEAST_HEAVY_SHARE = 4 /* a count is heavy if it makes 1/4 of the trace's weight */
};

/* Counts that are nearly equal may have to stay so, such as an object's slots and its last slot. */
struct count {
    size_t at;
    size_t operand;
    bool with_peers;
};

static int64_t value_of(const struct shrinker *s, struct count count)
{
    return s->best->events.items[count.at].operands[count.operand];
}

/* Returns how many operands it changed. */
static size_t propose_value(struct shrinker *s, struct count count, int64_t value)
{
    const int64_t old = value_of(s, count);
    struct event *events = propose(s);
    size_t changed = 1;
    events[count.at].operands[count.operand] = value;
    for (size_t i = 0; count.with_peers && i < s->candidate.events.count; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const struct event *peer = &s->best->events.items[i];
            const struct operand_spec *spec = &event_spec(peer->op)->operands[k];
            const int64_t offset = peer->operands[k] - old;
            if (!is_count(peer, k) || offset < -PEER_DISTANCE || offset > PEER_DISTANCE ||
                value + offset < spec->min || (i == count.at && k == count.operand))
                continue;
            events[i].operands[k] = value + offset;
            changed++;
        }
    }
    return changed;
}

static bool try_lower(struct shrinker *s, struct count count, int64_t value)
{
    if (count.at >= length_of(s) || value >= value_of(s, count))
        return false;
    propose_value(s, count, value);
    return attempt(s);
}

/* Lowers each count that is at least `least`. `degree` is passed on. */
static void lower_each(struct shrinker *s, int64_t least,
                       void (*lower)(struct shrinker *s, struct count count, int64_t degree),
                       int64_t degree)
{
    for (size_t i = 0; i < length_of(s) * MAX_OPERANDS * 2; i++) {
        const struct count count = {i / 2 / MAX_OPERANDS, i / 2 % MAX_OPERANDS, i % 2 == 0};
        const struct event *event = &s->best->events.items[count.at];
        if (is_count(event, count.operand) && value_of(s, count) >= least &&
            (!count.with_peers || propose_value(s, count, value_of(s, count)) > 1))
            lower(s, count, degree);
    }
}

/* ---- To within a factor of two ---- */

/* Bisects the number of halvings. With a `share`, only if the first takes off so much weight. */
static void halve(struct shrinker *s, struct count count, int64_t share)
{
    const int64_t start = value_of(s, count);
    propose_value(s, count, start / 2);
    const uint64_t saved = s->best_weight - min_u64(trace_weight(&s->candidate), s->best_weight);
    /* A block may collect, which costs far more than its weight shows. */
    if (share > 0 && saved < s->best_weight / 2 / (uint64_t)share &&
        s->best->events.items[count.at].op != OP_REPEAT)
        return;
    if (!attempt(s))
        return;
    uint32_t failing = 1;
    uint32_t passing = bit_length((uint64_t)start);
    for (uint32_t next = passing - 1; failing + 1 < passing; next = (failing + passing) / 2) {
        if (try_lower(s, count, start >> next))
            failing = next;
        else
            passing = next;
    }
}

void halve_counts(struct shrinker *s)
{
    lower_each(s, LARGE_COUNT, halve, 0);
}

void halve_heavy_counts(struct shrinker *s)
{
    lower_each(s, 0, halve, LEAST_HEAVY_SHARE);
}

/* ---- To the threshold ---- */

/* Rounded down, to as few digits as keep it within `slack`. */
static int64_t rounded(int64_t value, int64_t slack)
{
    int64_t unit = 1;
    while (unit <= value / 10 && value % (unit * 10) <= slack)
        unit *= 10;
    return value - value % unit;
}

/* Lowers it until 1/`precision` less would pass. Steps double until one passes, and then halve. */
static void settle(struct shrinker *s, struct count count, int64_t precision)
{
    const int64_t tolerance = (int64_t)max_u64((uint64_t)(value_of(s, count) / precision), 1);
    int64_t passing = 0;
    for (int64_t step = tolerance; count.at < length_of(s);) {
        const int64_t gap = value_of(s, count) - passing;
        if (gap <= tolerance)
            return;
        step = step < gap / 2 ? step : gap / 2;
        const int64_t value = rounded(value_of(s, count) - step, step / 4);
        if (try_lower(s, count, value))
            step *= 8;
        else
            passing = value;
    }
}

/* All counts get near their thresholds before any gets exactly there. */
void settle_counts(struct shrinker *s)
{
    lower_each(s, 0, settle, 8);
    if (s->trials.failure.shortage == SHORTAGE_STACK)
        return;
    lower_each(s, 0, settle, 256);
    lower_each(s, 0, settle, INT64_MAX);
}

/* ---- Away from the threshold ---- */

static void add_quarter(struct event *event)
{
    for (size_t k = 0; k < MAX_OPERANDS; k++) {
        const struct operand_spec *spec = &event_spec(event->op)->operands[k];
        const int64_t value = event->operands[k];
        if (is_count(event, k) && spec->type != OPERAND_SLOT)
            event->operands[k] = (int64_t)min_u64((uint64_t)rounded(value + value / 3, value / 12),
                                                  (uint64_t)spec->max);
    }
}

/* Returns whether the heap has grown, which it does not if the collector refuses the rest. */
static bool grow_with(struct shrinker *s, const struct settings *settings)
{
    const uint64_t heap_bytes = s->trials.failure.heap_bytes;
    struct event *events = propose(s);
    s->candidate.settings = *settings;
    for (size_t i = 0; i < s->candidate.events.count; i++)
        add_quarter(&events[i]);
    return attempt(s) && s->trials.failure.heap_bytes > heap_bytes + heap_bytes / 5;
}

/* How deep the stack lets a collector go differs a little between processes, and builds. */
void leave_margin(struct shrinker *s, const struct settings *first_settings)
{
    if (s->trials.failure.shortage == SHORTAGE_STACK && !grow_with(s, &s->best->settings) &&
        s->best_weight >= LARGE_WEIGHT)
        grow_with(s, first_settings);
}
