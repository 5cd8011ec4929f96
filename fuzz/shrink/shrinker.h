/*
 * What the shrinker's passes share. Each proposes smaller traces and attempts them. They know
 * events only from the table, but for a few that can stand in for others.
 */
#ifndef FUZZ_SHRINK_SHRINKER_H
#define FUZZ_SHRINK_SHRINKER_H

#include "fuzz/shrink/trial.h"
#include "oracle/support/map.h"
#include "oracle/support/random.h"
#include "oracle/trace/options.h"

enum {
    SHORT_TRACE_EVENTS = 48, /* the costly passes wait until the trace is this short */
    /* These count as lines_of() does. */
    GOAL_LINES = 18,   /* with its header, such a file has 20 */
    PLAIN_LINES = 10,  /* so few read better as they are than folded */
    LARGE_COUNT = 4096 /* a number from here up is left to counts.c */
};

struct shrinker {
    struct trials trials;
    struct trace *best;
    uint64_t best_hash;
    uint64_t best_weight;
    struct trace candidate;
    struct map passed;    /* the hashes of candidates */
    uint64_t effort_left; /* for the pass in hand */
    feature_set features;
    struct random random;
    bool progressed;
};

/* Of the best trace; 0 once time or the pass's effort has run out, which ends every pass. */
size_t length_of(const struct shrinker *s);
/* The options and events, `repeat` and `end` among them. */
size_t lines_of(const struct trace *trace);
/* Whether the best trace takes so long that every try counts. */
bool is_costly(const struct shrinker *s);

/* These start a candidate: the best trace, or that without `count` events from `from`. */
struct event *propose(struct shrinker *s);
struct event *propose_without(struct shrinker *s, size_t from, size_t count);
/* These build one piece by piece. The first starts it with the best trace's first events. */
void propose_start(struct shrinker *s, size_t count);
void propose_add(struct shrinker *s, struct event event);
void propose_copy(struct shrinker *s, size_t from, size_t until);
/* Takes the candidate if it fails, less any events after the failure. */
bool attempt(struct shrinker *s);
/* The same with the best trace's events from `from` added. */
bool attempt_with_rest(struct shrinker *s, size_t from);

/* A detour may take larger traces. At its end it is undone, unless it has led to fewer lines. */
struct detour {
    struct trace start;
    struct failure failure;
    bool progressed;
};

struct detour detour_begin(const struct shrinker *s);
bool detour_end(struct shrinker *s, struct detour *detour);

void remove_event(struct trace *trace, size_t at);
bool uses_root(const struct event *event, int32_t root);
bool is_number(const struct event *event, size_t operand);
/* Fills `roots` in the order of first use, and returns how many there are. */
size_t list_roots(const struct trace *trace, int32_t roots[MAX_ROOTS]);
/* A different root for each index, and if possible one that the trace does not use. */
int32_t spare_root(const struct trace *trace, size_t index);

typedef void shrink_pass(struct shrinker *s);

/* blocks.c */
struct event repeat_event(uint64_t rounds);
void remove_empty_blocks(struct trace *trace);
/* Proposes the best trace without those events, but with the brackets of any block that stays. */
void propose_emptied(struct shrinker *s, size_t from, size_t until);
/* Returns false if there is no `repeat`, or they would come to more than so many events. */
bool propose_unrolled(struct shrinker *s, size_t most_events);
/* Leaves out what did not run. The trace's lines are its positions. */
void cut_after_failure(struct trace *trace, const struct failure *failure);
shrink_pass remove_blocks, unroll_blocks;
/* remove.c */
shrink_pass remove_runs, remove_long_runs, remove_families, remove_pairs, remove_with_repairs,
    remove_and_run_on;
/* simplify.c */
shrink_pass remove_settings, simplify_events, make_collections_explicit, bring_refusals_near;
/* retime.c */
shrink_pass gamble, restage;
/* lighten.c */
shrink_pass lighten;
/* counts.c */
shrink_pass halve_counts, halve_heavy_counts, settle_counts;
/* For a stack overflow. It may go back to the settings that the trace came with. */
void leave_margin(struct shrinker *s, const struct settings *first_settings);
/* fold.c */
/* A `new` like each object that the event makes, or else an event with no opcode. */
struct event as_new(const struct event *event);
/* Tries one bulk event that allocates as much as those events do, in their place. */
bool replace_with_bulk(struct shrinker *s, size_t from, size_t until);
/* Adds events that put the object in `root` at the front of a list, whose head is in `list`. */
void propose_keeping(struct shrinker *s, int32_t root, int32_t list, int32_t scratch);
shrink_pass fold_runs, fold_long_runs, fold_blocks, gather_stores;
/* amplify.c */
shrink_pass repeat_wide_windows, repeat_windows, repeat_in_place, raise_counts;
/* sweep.c */
shrink_pass sweep;

#endif
