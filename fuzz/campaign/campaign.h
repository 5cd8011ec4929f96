/* The built-in engine: supervised workers that each make up inputs and run them. */
#ifndef FUZZ_CAMPAIGN_CAMPAIGN_H
#define FUZZ_CAMPAIGN_CAMPAIGN_H

#include "fuzz/campaign/ledger.h"
#include "fuzz/generate/generate.h"
#include "fuzz/subject/replay.h"

enum {
    MAX_JOBS = 256
};

struct campaign {
    const struct subject *subject;
    struct ledger *ledger;
    struct limits limits;
    uint64_t seed;
    uint64_t runs;  /* 0 for no limit */
    double seconds; /* 0 for no limit; the caller sets the deadline by it */
    uint32_t jobs;
    bool is_check;   /* as in `struct rota` */
    bool keep_going; /* after a new bug */
    /* Called several times a second with the figures so far, and what is going on. May be NULL. */
    void (*progress)(const struct result *so_far, const char *activity);
};

/* Runs until a new bug, the last run or the deadline, and adds to the result. */
void campaign_run(const struct campaign *campaign, struct result *result);

#endif
