/*
 * What a run without collection shows of every cell: its fields, its last use, and when it ceased
 * to be reachable.
 *
 * Time counts allocations. A collection at time T comes just before cell T + 1 is allocated.
 * Programs are deterministic, so cell N is the same cell in every run.
 */
#ifndef ORACLE_LIVENESS_HISTORY_H
#define ORACLE_LIVENESS_HISTORY_H

#include "oracle/support/base.h"

#include <gcvet/liveness.h>

/* A compiled program, with what every run of it needs. */
struct specimen {
    const struct gcvet_liveness *collector;
    const struct gcvet_program *program;
    const struct gcvet_analysis *analysis;
    uint64_t step_limit;
    volatile uint64_t *pulse; /* goes up with each allocation */
};

/* The allocations of one run that have restarted the clock. */
struct stopwatch {
    uint32_t next;  /* one more than the latest */
    uint32_t limit; /* the most that the run can rightly make */
};

/* A collector that tries one allocation again and again, or cannot be stopped, gets no pulse. */
static inline void specimen_pulse(const struct specimen *specimen, struct stopwatch *stopwatch,
                                  const struct gcvet_pause *pause)
{
    if (pause->allocated >= stopwatch->next && pause->allocated <= stopwatch->limit) {
        stopwatch->next = pause->allocated + 1;
        ++*specimen->pulse;
    }
}

/* A cell's id, or a hash of an atom that is no id. */
typedef struct {
    uint64_t bits;
} content;

/* Cell N is live at the times from N up to but not including `dead`; likewise reachable. */
struct life {
    content fields[2];
    uint32_t dead;
    uint32_t unreachable;
};

struct census {
    uint32_t reachable;
    uint32_t live;
};

struct history {
    struct gcvet_run_result result; /* the rest is valid unless this is an error */
    ARRAY(struct life) cells;       /* by id; the first is unused */
    struct census *censuses;        /* by time */
    struct census peak;
    uint32_t peak_stack; /* frames plus roots */
};

void history_record(struct history *history, const struct specimen *specimen, uint32_t cell_limit);
void history_free(struct history *history);
/* The most cells on any path. */
uint32_t history_longest_chain(const struct history *history);

content content_of(struct gcvet_datum datum);

/* 0 for an atom. */
static inline uint32_t content_cell(content held)
{
    return held.bits <= UINT32_MAX ? (uint32_t)held.bits : 0;
}

/* The run met a limit. Its cells may have later uses, so only its own collections can be judged. */
static inline bool history_is_cut_short(const struct history *history)
{
    return history->result.ending == GCVET_END_STEP_LIMIT ||
           history->result.ending == GCVET_END_HEAP_FULL;
}

static inline uint32_t history_length(const struct history *history)
{
    return (uint32_t)history->cells.count - 1;
}

#endif
