#include "fuzz/shrink/age.h"

#include "oracle/capability.h"

#include <string.h>

enum {
    AGEING_COLLECTIONS = 16,
    MAX_TRIES = 16
};

/* Returns false if the event makes nothing, or nothing out of the ordinary. */
static bool make_ordinary(struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    bool was_special = event->op != OP_NEW;
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        if (strcmp(spec->operands[i].name, "as") == 0) {
            was_special |= event->operands[i] != 0;
            event->operands[i] = 0;
        }
    }
    return was_special && event_id_count(event) > 0 && event->op != OP_CHURN;
}

/* A plain object in the same root, with as many slots. */
static struct event as_plain_object(const struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    struct event plain = event_make(OP_NEW);
    plain.operands[0] = event->operands[0];
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        if (strcmp(spec->operands[i].name, "slots") == 0)
            plain.operands[1] = event->operands[i];
    }
    return plain;
}

struct rewrite {
    size_t from; /* the event to take out */
    size_t to;   /* where to put the allocation and its ageing; no later than that */
    struct event allocation;
    bool absorbs_resizes; /* the plain object has its later slots from the start */
};

static bool try_rewrite(const struct subject *subject, struct trace *trace, enum rule rule,
                        struct rewrite rewrite)
{
    struct trace aged = trace_copy(trace);
    aged.events.count = rewrite.to;
    trace_append(&aged, rewrite.allocation);
    for (int i = 0; i < AGEING_COLLECTIONS; i++)
        trace_append(&aged, (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
    for (size_t i = rewrite.to; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (rewrite.absorbs_resizes && i > rewrite.from && event->op == OP_RESIZE &&
            event->operands[0] == rewrite.allocation.operands[0])
            aged.events.items[rewrite.to].operands[1] = event->operands[1];
        else if (i != rewrite.from)
            trace_append(&aged, *event);
    }
    const bool still_fails = replay_supervised(subject, &aged, NULL).finding.rule == rule;
    trace_free(still_fails ? trace : &aged);
    if (still_fails)
        *trace = aged;
    return still_fails;
}

void age_the_plain_way(const struct subject *subject, struct trace *trace, enum rule rule)
{
    if (!(collector_features(&subject->table) & FEATURE_BIT(FEATURE_MINOR)))
        return;
    for (size_t at = 0, tries = 0; at < trace->events.count && tries < MAX_TRIES; at++) {
        struct event event = trace->events.items[at];
        if (!make_ordinary(&event))
            continue;
        tries++;
        /* At the start, the collections age nothing else. */
        const struct rewrite rewrites[] = {
            {at, 0, as_plain_object(&event), true}, {at, 0, event, false}, {at, at, event, false}};
        for (size_t i = 0; i < COUNT_OF(rewrites); i++) {
            if (try_rewrite(subject, trace, rule, rewrites[i]))
                break;
        }
    }
}
