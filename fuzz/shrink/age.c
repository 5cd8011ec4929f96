/*
 * A trace can get an old object sooner by asking for a large or pretenured one. This undoes such
 * short cuts where the rule still fails without them: the object gets the default representation,
 * and is aged by collections. The trace grows, but shows what the bug needs.
 */
#include "fuzz/shrink/shrink.h"

#include <string.h>

enum {
    AGEING_COLLECTIONS = 16,
    MAX_TRIES = 16,
    WAITING_ROOT = MAX_ROOTS - 1 /* holds an object that is made early */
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

static void append_minors(struct trace *trace, int count)
{
    for (int i = 0; i < count; i++)
        trace_append(trace, (struct event){.op = OP_COLLECT, .operands = {COLLECT_MINOR}});
}

/* Takes ownership of `aged`. */
static bool adopt_if_it_fails(const struct subject *subject, struct trace *trace, enum rule rule,
                              struct trace aged)
{
    const bool still_fails = replay_supervised(subject, AS_INPUT(&aged), NULL).finding.rule == rule;
    trace_free(still_fails ? trace : &aged);
    if (still_fails)
        *trace = aged;
    return still_fails;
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
    const int64_t root = rewrite.allocation.operands[0];
    rewrite.allocation.operands[0] = WAITING_ROOT;
    trace_append(&aged, rewrite.allocation);
    append_minors(&aged, AGEING_COLLECTIONS);
    for (size_t i = rewrite.to; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (i == rewrite.from) {
            trace_append(&aged,
                         (struct event){.op = OP_SET,
                                        .operands = {root, value_operand_from_root(WAITING_ROOT)}});
            trace_append(&aged, (struct event){.op = OP_DROP, .operands = {WAITING_ROOT}});
        } else if (rewrite.absorbs_resizes && i > rewrite.from && event->op == OP_RESIZE &&
                   event->operands[0] == root) {
            aged.events.items[rewrite.to].operands[1] = event->operands[1];
        } else {
            trace_append(&aged, *event);
        }
    }
    return adopt_if_it_fails(subject, trace, rule, aged);
}

/* Every allocation is plain, and all that is made before event `at` gets old. */
static bool try_all_plain(const struct subject *subject, struct trace *trace, enum rule rule,
                          size_t at)
{
    struct trace aged = trace_copy(trace);
    aged.events.count = 0;
    aged.settings.count = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event event = trace->events.items[i];
        append_minors(&aged, i == at ? AGEING_COLLECTIONS : 0);
        trace_append(&aged, make_ordinary(&event) ? as_plain_object(&event) : event);
    }
    /* In place of a collection that the short cuts may have started. */
    append_minors(&aged, 1);
    return adopt_if_it_fails(subject, trace, rule, aged);
}

static void age_the_plain_way(const struct subject *subject, struct trace *trace, enum rule rule)
{
    /* Each try at a large trace may take seconds, and its size is seldom just a short cut. */
    if (!(subject->features & FEATURE_BIT(FEATURE_MINOR)) || input_is_large(AS_INPUT(trace)))
        return;
    for (size_t at = 1; at < trace->events.count && at <= MAX_TRIES; at++) {
        if (try_all_plain(subject, trace, rule, at))
            return;
    }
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

void shrink_trace_plainly(const struct subject *subject, struct input *input,
                          const struct finding *finding, const struct aim *aim)
{
    age_the_plain_way(subject, &input->trace, finding->rule);
    shrink_trace(subject, input, finding, aim);
}
