/* The order of the passes, which are repeated until none makes progress. */
#include "fuzz/shrink/shrink.h"

#include "fuzz/shrink/shrinker.h"

#include <stdlib.h>

#define MAX_SHRINK_SECONDS 30.0

static void run_passes(struct shrinker *s)
{
    shrink_pass *const costly[] = {remove_with_repairs, make_collections_explicit, remove_pairs,
                                   remove_and_run_on, gamble};
    do {
        s->progressed = false;
        restage(s);
        remove_runs(s);
        remove_families(s);
        remove_settings(s);
        bring_refusals_near(s);
        simplify_events(s);
        for (size_t i = 0; i < COUNT_OF(costly) && !s->progressed; i++) {
            if (length_of(s) <= SHORT_TRACE_EVENTS || costly[i] == gamble)
                costly[i](s);
        }
    } while (s->progressed);
}

/* Roots without names of their own become a, b, c. */
static void rename_in_order(struct shrinker *s)
{
    int32_t roots[MAX_ROOTS];
    int32_t renamed[MAX_ROOTS] = {0};
    const size_t count = list_roots(s->best, roots);
    for (size_t i = 0; i < count; i++)
        renamed[roots[i]] = (int32_t)i;
    struct event *events = propose(s);
    for (size_t i = 0; i < s->candidate.events.count; i++) {
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            if (event_root(&events[i], k) != NO_ROOT)
                event_set_root(&events[i], k, renamed[event_root(&events[i], k)]);
        }
    }
    attempt(s);
}

/* Without any of the events before it, an expectation fails for another reason. */
static void cut_after_line(struct trace *trace, uint32_t line)
{
    int depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (depth == 0 && event->line > line)
            trace->events.count = i;
        depth += (event->op == OP_REPEAT) - (event->op == OP_END);
    }
}

void shrink_trace(const struct subject *subject, struct input *input, const struct finding *finding,
                  const struct aim *aim)
{
    struct trace *trace = &input->trace;
    if (finding->rule == RULE_EXPECTATION) {
        cut_after_line(trace, finding->line);
        return;
    }
    struct shrinker s = {.best = trace, .features = subject->features};
    trials_open(&s.trials, subject, finding->rule, aim, MAX_SHRINK_SECONDS);
    if (flatten(&s)) {
        run_passes(&s);
        if (trace->root_names.count == 0)
            rename_in_order(&s);
    }
    trials_close(&s.trials);
    free(s.candidate.events.items);
}
