/* What a profiled run comes to. Plain data, so that a worker can leave it in shared memory. */
#ifndef ORACLE_LIFETIMES_FIGURES_H
#define ORACLE_LIFETIMES_FIGURES_H

#include "oracle/support/base.h"

enum {
    LIFETIME_BINS = 20, /* of 5% of the run each, upper end included: the first is short-lived */
    DELAY_BINS = 33,    /* 0 events, 1, 2 to 3, 4 to 7, and so on */
    MOST_ALLOCATED_PERCENT = 1,
    PRETENURE_PERCENT = 80 /* of a class's objects that must be long-lived */
};

/* One object. Each time is the number of an event, or 0 if it never happened. */
struct life {
    uint32_t born;
    uint32_t died;
    uint32_t reclaimed;
    uint32_t observed; /* its ephemeron was mourned */
    uint32_t bytes;
    uint16_t class_index;
    bool sampled;
};

/* An object that has no end counts as living until the last event. */
struct lifetimes {
    uint64_t count;
    uint64_t bytes;
    uint64_t ended_count;
    uint64_t total_events;
    uint64_t bins[LIFETIME_BINS];
};

/* From each death to something that follows it, or else to the last event. */
struct delays {
    uint64_t count;
    uint64_t total_events;
    uint64_t longest_events;
    uint64_t bins[DELAY_BINS];
};

struct class_figures {
    struct lifetimes exact;
    struct delays until_reclaimed;
    struct lifetimes observed; /* of the samples */
    struct delays until_observed;
    uint64_t copied_bytes;
};

/* Bytes are the extents that the collector shows; its hidden helpers are not among them. */
struct run_cost {
    uint64_t collections;
    uint64_t copied_bytes;
    uint64_t allocated_bytes; /* with the ephemerons */
    uint64_t ephemeron_bytes;
    uint64_t peak_bytes; /* allocated and not yet reclaimed */
};

struct lifetime_figures {
    uint64_t events;
    uint64_t allocations;
    uint64_t traversals;     /* that Merlin's algorithm made */
    uint64_t refusals;       /* events and ephemerons that the heap had no room for */
    uint64_t missed_samples; /* chosen, but left with no ephemeron */
    bool gave_up;            /* at a refusal, as the plan allowed */
    struct run_cost cost;
    uint32_t class_count; /* the trace's, and class 0 for the objects that have none */
    struct class_figures classes[];
};

static inline size_t lifetime_figures_bytes(size_t class_count)
{
    return sizeof(struct lifetime_figures) + class_count * sizeof(struct class_figures);
}

/* `end` may be 0. */
void lifetimes_count(struct lifetimes *lifetimes, const struct life *life, uint32_t end,
                     uint64_t run_events);
void delays_count(struct delays *delays, const struct life *life, uint32_t end,
                  uint64_t run_events);

struct class_figures figures_total(const struct lifetime_figures *figures);

/* A fraction of the run. The count must be above 0. */
double lifetimes_relative_mean(const struct lifetimes *lifetimes, uint64_t run_events);

bool lifetimes_are_most_allocated(const struct lifetimes *part, const struct lifetimes *whole);
bool lifetimes_are_short(const struct lifetimes *lifetimes, uint64_t run_events);
/* The mean would not do: a few immortal objects among many that die young raise it too. */
bool lifetimes_favour_pretenuring(const struct lifetimes *part, const struct lifetimes *whole);

#endif
