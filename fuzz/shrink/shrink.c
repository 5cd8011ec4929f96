/* The order of the passes, which are repeated until none makes progress. */
#include "fuzz/shrink/shrink.h"

#include "fuzz/shrink/shrinker.h"

#include <stdlib.h>

#define MAX_SHRINK_SECONDS 30.0
/* A runtime has many bugs, and no one of them may use up a search. */
#define MAX_REMOTE_SECONDS 15.0

enum {
    MOST_EVENTS_UNROLLED_AT_FIRST = 256
};

/*
 * The effort that each group of passes has left, of which ten million take about a second. Small
 * traces never use it up. The passes that remove draw on theirs only once the trace is short.
 */
struct purses {
    uint64_t removing;
    uint64_t amplifying;
    uint64_t polishing;
    uint64_t settling;
    uint64_t restaging; /* only a driver's tries are dear enough to need this one */
};

static const struct purses full_purses = {60000000, 100000000, 30000000, 25000000, 0};

static const struct purses remote_purses = {60000000, 20000000, 40000000, 10000000, 10000000};
static const struct purses leak_purses = {60000000, 0, 40000000, 10000000, 0};

static void spend(struct shrinker *s, uint64_t *purse, shrink_pass *pass)
{
    s->effort_left = *purse;
    pass(s);
    *purse = s->effort_left;
    s->effort_left = UINT64_MAX;
}

/* Runs the passes in turn until one makes progress, and returns whether one did. */
static bool try_each(struct shrinker *s, uint64_t *purse, shrink_pass *const *passes)
{
    const bool had_progressed = s->progressed;
    for (s->progressed = false; *passes && !s->progressed; passes++)
        spend(s, purse, *passes);
    const bool progressed = s->progressed;
    s->progressed |= had_progressed;
    return progressed;
}

/*
 * A trace that stays long when large parts are taken out has many events that add to one count.
 * To try each of them would take the square of its length, and leave most.
 */
static void shorten_long_trace(struct shrinker *s, struct purses *purses)
{
    shrink_pass *const passes[] = {
        fold_runs,           remove_families, gather_stores,  raise_counts,
        repeat_wide_windows, sweep,           repeat_windows, NULL};
    /* Without the events that come between them, the rest may fold at once. */
    if (length_of(s) >= LARGE_COUNT) {
        remove_families(s);
        spend(s, &purses->amplifying, fold_runs);
    }
    do
        remove_long_runs(s);
    while (length_of(s) > SHORT_TRACE_EVENTS && try_each(s, &purses->amplifying, passes));
}

static void remove_all_that_can_go(struct shrinker *s, struct purses *purses)
{
    shrink_pass *const passes[] = {remove_blocks,   remove_runs,  remove_families,
                                   remove_settings, halve_counts, fold_blocks};
    for (size_t i = 0; i < COUNT_OF(passes); i++) {
        if (lines_of(s->best) > GOAL_LINES)
            passes[i](s);
        else
            spend(s, &purses->removing, passes[i]);
    }
}

static void run_round(struct shrinker *s, struct purses *purses)
{
    shrink_pass *const repairs[] = {remove_with_repairs, make_collections_explicit,
                                    remove_pairs,        remove_and_run_on,
                                    unroll_blocks,       NULL};
    shrink_pass *const amplifiers[] = {fold_runs,       gather_stores, raise_counts, repeat_windows,
                                       repeat_in_place, sweep,         NULL};
    lighten(s);
    spend(s, &purses->amplifying, fold_long_runs);
    if (s->trials.subject->remote)
        spend(s, &purses->restaging, restage);
    else
        restage(s);
    if (length_of(s) > SHORT_TRACE_EVENTS)
        shorten_long_trace(s, purses);
    remove_all_that_can_go(s, purses);
    if (lines_of(s->best) > GOAL_LINES && try_each(s, &purses->amplifying, amplifiers))
        return;
    spend(s, &purses->polishing, bring_refusals_near);
    spend(s, &purses->polishing, simplify_events);
    if (!s->progressed && length_of(s) <= SHORT_TRACE_EVENTS)
        try_each(s, &purses->polishing, repairs);
    if (!s->progressed)
        try_each(s, &purses->polishing, amplifiers);
    if (!s->progressed)
        spend(s, &purses->polishing, gamble);
}

static void run_passes(struct shrinker *s)
{
    struct purses purses = full_purses;
    /* Garbage that is kept to the end does not depend on a moment, or on a count. */
    if (s->trials.subject->remote)
        purses = rule_is_leak(s->trials.rule) ? leak_purses : remote_purses;
    do {
        s->progressed = false;
        run_round(s, &purses);
    } while (s->progressed);
    spend(s, &purses.settling, settle_counts);
}

/* Drops expectations, which would come to mean other objects. */
static bool attempt_without_expectations(struct shrinker *s)
{
    trace_drop_expectations(&s->candidate);
    return attempt(s);
}

static bool make_first_attempt(struct shrinker *s)
{
    if (propose_unrolled(s, MOST_EVENTS_UNROLLED_AT_FIRST) && attempt_without_expectations(s))
        return true;
    propose(s);
    return attempt_without_expectations(s);
}

/* A pass may have brought in a root, and its letter may be the name of another. */
static void drop_names_unless_complete(struct trace *trace)
{
    int32_t roots[MAX_ROOTS];
    bool complete = true;
    for (size_t i = list_roots(trace, roots); i-- > 0;)
        complete &= (size_t)roots[i] < trace->root_names.count;
    while (!complete && trace->root_names.count > 0)
        free(trace->root_names.items[--trace->root_names.count]);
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

void shrink_trace(const struct subject *subject, struct input *input, const struct finding *finding,
                  const struct aim *aim)
{
    struct trace *trace = &input->trace;
    /* Without any of the events before it, an expectation fails for another reason. */
    if (finding->rule == RULE_EXPECTATION) {
        trace_cut_after_line(trace, finding->line);
        return;
    }
    struct shrinker s = {.best = trace, .effort_left = UINT64_MAX, .features = subject->features};
    const struct settings first_settings = trace->settings;
    trials_open(&s.trials, subject, finding->rule, aim,
                subject->remote && aim ? MAX_REMOTE_SECONDS : MAX_SHRINK_SECONDS);
    if (make_first_attempt(&s)) {
        run_passes(&s);
        leave_margin(&s, &first_settings);
        drop_names_unless_complete(trace);
        if (trace->root_names.count == 0)
            rename_in_order(&s);
    }
    trials_close(&s.trials);
    map_free(&s.passed);
    free(s.candidate.events.items);
}
