/* How much a run did, and how far it got. No verdict depends on these figures. */
#ifndef ORACLE_RUN_TALLY_H
#define ORACLE_RUN_TALLY_H

#include "oracle/support/base.h"

/* The lists that a trace chooses from. It names an item of each in one byte. */
enum repertoire {
    REPERTOIRE_EVENTS,
    REPERTOIRE_REPRESENTATIONS,
    REPERTOIRE_STORE_PATHS,
    REPERTOIRE_MODES,
    REPERTOIRE_COUNT
};

enum {
    MAX_REPERTOIRE_ITEMS = UINT8_MAX + 1
};

/* A figure that a kind of subject does not have stays at zero. Sizes are charged bytes. */
struct reach {
    uint64_t object_bytes; /* of the largest object */
    uint64_t heap_objects; /* the most that were unreclaimed at one time */
    uint64_t heap_bytes;   /* likewise */
    uint64_t chain_length; /* the most objects on the shortest path from a root to any one */
    uint64_t used[REPERTOIRE_COUNT][MAX_REPERTOIRE_ITEMS / 64]; /* a bit for each item that ran */
};

struct tally {
    uint64_t events;
    uint64_t skipped;
    uint64_t probes;      /* series of large traces, which are not counted as runs */
    uint64_t slow_probes; /* those with a set amount that stopped short of it, to save time */
    uint64_t given_up;    /* inputs that a generator ended early, because so much was skipped */
    uint64_t collections;
    uint64_t automatic_collections; /* those of them that gcvet did not ask for */
    uint64_t unasked_reports;       /* of other work that it did not ask for */
    uint64_t checks;
    uint64_t collector_microseconds; /* as a driver reports them */
    /* Summed over the full collections of a collector that is not exact: */
    uint64_t garbage_objects;
    uint64_t retained_objects;
    struct reach reach;
};

void tally_add(struct tally *sum, const struct tally *part);
/* Sets the counts to zero. What has been reached stays, which saves measuring it again. */
void tally_restart(struct tally *tally);

static inline void reach_raise(uint64_t *record, uint64_t figure)
{
    if (figure > *record)
        *record = figure;
}

static inline void reach_use(struct reach *reach, enum repertoire list, uint8_t item)
{
    reach->used[list][item / 64] |= UINT64_C(1) << item % 64;
}

static inline void reach_unuse(struct reach *reach, enum repertoire list, uint8_t item)
{
    reach->used[list][item / 64] &= ~(UINT64_C(1) << item % 64);
}

static inline bool reach_has_used(const struct reach *reach, enum repertoire list, uint8_t item)
{
    return (reach->used[list][item / 64] >> item % 64 & 1) != 0;
}

#endif
