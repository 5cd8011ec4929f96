/*
 * What the shrinker's passes share. Each proposes smaller traces and attempts them. They know
 * events only from the table, but for a few that can stand in for others.
 */
#ifndef FUZZ_SHRINK_SHRINKER_H
#define FUZZ_SHRINK_SHRINKER_H

#include "fuzz/shrink/trial.h"
#include "oracle/support/random.h"
#include "oracle/trace/options.h"

enum {
    SHORT_TRACE_EVENTS = 48 /* the costly passes wait until the trace is this short */
};

struct shrinker {
    struct trials trials;
    struct trace *best;
    struct trace candidate;
    feature_set features;
    struct random random;
    bool progressed;
};

/* Of the best trace; 0 once shrinking has been stopped, which ends every pass. */
size_t length_of(const struct shrinker *s);
/* These start a candidate: the best trace, or that without `count` events from `from`. */
struct event *propose(struct shrinker *s);
struct event *propose_without(struct shrinker *s, size_t from, size_t count);
/* Takes the candidate if it fails, less any events after the failure. */
bool attempt(struct shrinker *s);

void remove_event(struct trace *trace, size_t at);
bool uses_root(const struct event *event, int32_t root);
bool is_number(const struct event *event, size_t operand);
/* Fills `roots` in the order of first use, and returns how many there are. */
size_t list_roots(const struct trace *trace, int32_t roots[MAX_ROOTS]);

typedef void shrink_pass(struct shrinker *s);

/* remove.c */
bool flatten(struct shrinker *s);
shrink_pass remove_runs, remove_families, remove_pairs, remove_with_repairs, remove_and_run_on;
/* simplify.c */
shrink_pass remove_settings, simplify_events, make_collections_explicit, bring_refusals_near;
/* retime.c */
shrink_pass gamble, restage;

#endif
