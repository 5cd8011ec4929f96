/* The passes that leave plainer events and settings. */
#include "fuzz/shrink/shrinker.h"

#include "oracle/heap/remote.h"
#include "oracle/trace/print.h"

#include <string.h>

enum {
    MAX_NEAR_REQUEST = 8
};

void remove_settings(struct shrinker *s)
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

/* In every event at once, since two objects may have to be of one type. */
static bool try_row(struct shrinker *s, int64_t old, int64_t new)
{
    const struct gcvet_collector *collector = &s->trials.subject->table;
    struct event *events = propose(s);
    for (size_t i = 0; i < s->candidate.events.count * MAX_OPERANDS; i++) {
        struct event *event = &events[i / MAX_OPERANDS];
        if (operand_names(collector, event->op, i % MAX_OPERANDS) == collector->representations &&
            event->operands[i % MAX_OPERANDS] == old)
            event->operands[i % MAX_OPERANDS] = new;
    }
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
    /* The rows of a driver are in no order, so there is nothing to bisect. */
    const struct remote *remote = s->trials.subject->remote;
    const bool is_row = remote && strcmp(spec->name, "as") == 0;
    if (is_row && !try_row(s, high, 0) && remote->representations[high].like != 0)
        try_row(s, high, remote->representations[high].like);
    if (is_row || high >= LARGE_COUNT)
        return;
    for (int64_t low = spec->min; low + 1 < high;) {
        const int64_t middle = low + (high - low) / 2;
        if (try_operand(s, at, operand, middle))
            high = middle;
        else
            low = middle;
    }
}

/* A more usual event that does the like, or else one with no opcode. */
static struct event plainer_twin(const struct event *event)
{
    const int64_t *operands = event->operands;
    switch (event->op) {
    case OP_REALLOCATE:
        return (struct event){.op = OP_RESIZE, .operands = {operands[0], operands[1]}};
    case OP_IMMORTAL:
        return (struct event){.op = OP_NEW,
                              .operands = {operands[0], operands[1], operands[2], 0, operands[4]}};
    case OP_CLONE:
        return (struct event){.op = OP_SET,
                              .operands = {operands[0], value_operand_from_root(operands[1])}};
    case OP_RETARGET:
        return operands[2] == VALUE_OPERAND_NIL
                   ? (struct event){.op = OP_WEAK, .operands = {operands[0], operands[1]}}
                   : (struct event){.op = OP_EPHEMERON,
                                    .operands = {operands[0], operands[1], operands[2]}};
    case OP_REGISTER:
        return (struct event){.op = OP_FINALIZER, .operands = {operands[1], NO_ROOT}};
    default:
        return (struct event){0};
    }
}

/* Tries a plainer event that does part of the same job. */
static void substitute(struct shrinker *s, size_t at)
{
    const struct event event = s->best->events.items[at];
    if (plainer_twin(&event).op != 0) {
        propose(s)[at] = plainer_twin(&event);
        if (attempt(s))
            return;
    }
    /* It may be there only to make garbage of what its root held. */
    if (rule_is_leak(s->trials.rule) && event_spec(event.op)->operands[0].type == OPERAND_TARGET) {
        propose(s)[at] = (struct event){.op = OP_DROP, .operands = {event.operands[0]}};
        if (attempt(s))
            return;
    }
    struct event plain =
        event_make(event.op == OP_CHURN || event.op == OP_STEP ? OP_COLLECT : OP_NEW);
    if (plain.op == OP_NEW) {
        if (event.op == OP_FILL)
            plain = (struct event){.op = OP_STORE,
                                   .operands = {event.operands[0], event.operands[2],
                                                event.operands[1], event.operands[4]}};
        else if (event.op == OP_NEW || event_id_count(&event) == 0)
            return;
        plain.operands[0] = event.op == OP_ROOTS ? spare_root(s->best, 0) : event.operands[0];
    }
    propose(s)[at] = plain;
    if (attempt(s) || event.op == OP_NEW || as_new(&event).op != OP_NEW)
        return;
    plain.operands[0] = COLLECT_MINOR;
    propose(s)[at] = event.op == OP_CHURN ? plain : as_new(&event);
    attempt(s);
}

/* An event may only hand an object to a root: by a read, or by resurrection. */
static void hand_over_directly(struct shrinker *s, size_t at)
{
    const struct event event = s->best->events.items[at];
    const bool reads =
        event.op == OP_LOAD || event.op == OP_DEREF || event.op == OP_GET || event.op == OP_NEXT;
    if (!reads && event.op != OP_FINALIZER && event.op != OP_REGISTER)
        return;
    const int32_t target = event_root(&event, reads ? 0 : event.op == OP_FINALIZER ? 1 : 3);
    int32_t roots[MAX_ROOTS];
    const size_t count = target == NO_ROOT ? 0 : list_roots(s->best, roots);
    for (size_t i = 0; i < count; i++) {
        propose(s)[at] =
            (struct event){.op = OP_SET, .operands = {target, value_operand_from_root(roots[i])}};
        if (attempt(s))
            return;
    }
}

void simplify_events(struct shrinker *s)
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
void make_collections_explicit(struct shrinker *s)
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

/* A `fail` that counts from afar needs every request on the way, so bring it to the last event. */
void bring_refusals_near(struct shrinker *s)
{
    for (size_t at = 0; at + 2 < length_of(s); at++) {
        if (s->best->events.items[length_of(s) - 2].op == OP_FAIL)
            return;
        struct event refusal = s->best->events.items[at];
        for (int64_t request = 1; refusal.op == OP_FAIL && request <= MAX_NEAR_REQUEST; request++) {
            struct event *events = propose_without(s, at, 1);
            const struct event last = events[s->candidate.events.count - 1];
            refusal.operands[0] = request;
            events[s->candidate.events.count - 1] = refusal;
            ARRAY_PUSH(s->candidate.events, last);
            if (attempt(s))
                break;
        }
    }
}
