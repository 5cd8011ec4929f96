#include "fuzz/shrink/shrinker.h"

#include <string.h>

size_t length_of(const struct shrinker *s)
{
    return s->trials.stopped ? 0 : s->best->events.count;
}

struct event *propose_without(struct shrinker *s, size_t from, size_t count)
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

struct event *propose(struct shrinker *s)
{
    return propose_without(s, 0, 0);
}

void remove_event(struct trace *trace, size_t at)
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

bool attempt(struct shrinker *s)
{
    bool has_blocks = false;
    if (!prepare(&s->candidate, s->features, &has_blocks) ||
        !trial_fails(&s->trials, AS_INPUT(&s->candidate)))
        return false;
    if (s->trials.failed_line > 0 && !has_blocks && !s->trials.subject->kind->fails_late)
        s->candidate.events.count = s->trials.failed_line;
    s->best->settings = s->candidate.settings;
    s->best->events.count = 0;
    for (size_t i = 0; i < s->candidate.events.count; i++)
        ARRAY_PUSH(s->best->events, s->candidate.events.items[i]);
    s->progressed = true;
    return true;
}

bool uses_root(const struct event *event, int32_t root)
{
    for (size_t k = 0; k < MAX_OPERANDS; k++) {
        if (event_root(event, k) == root)
            return true;
    }
    return false;
}

size_t list_roots(const struct trace *trace, int32_t roots[MAX_ROOTS])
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

bool is_number(const struct event *event, size_t operand)
{
    const enum operand_type type = event_spec(event->op)->operands[operand].type;
    return type == OPERAND_NUMBER || type == OPERAND_SLOT || type == OPERAND_CHOICE ||
           type == OPERAND_CLASS;
}
