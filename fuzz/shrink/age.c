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

static struct trace with_ageing(const struct trace *trace, size_t at, struct event allocation)
{
    struct trace aged = trace_copy(trace);
    aged.events.count = at;
    trace_append(&aged, allocation);
    for (int i = 0; i < AGEING_COLLECTIONS; i++)
        trace_append(&aged, (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
    for (size_t i = at + 1; i < trace->events.count; i++)
        trace_append(&aged, trace->events.items[i]);
    return aged;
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
        struct trace aged = with_ageing(trace, at, event);
        const bool still_fails = replay_supervised(subject, &aged, NULL).finding.rule == rule;
        trace_free(still_fails ? trace : &aged);
        if (still_fails)
            *trace = aged;
    }
}
