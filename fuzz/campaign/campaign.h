/* The built-in engine: supervised workers that each make up inputs and run them. */
#ifndef FUZZ_CAMPAIGN_CAMPAIGN_H
#define FUZZ_CAMPAIGN_CAMPAIGN_H

#include "fuzz/campaign/ledger.h"
#include "fuzz/generate/generate.h"
#include "fuzz/subject/replay.h"

#include <signal.h>

enum {
    MAX_JOBS = 256
};

struct campaign {
    const struct subject *subject;
    struct ledger *ledger;
    struct limits limits;
    uint64_t seed;
    uint64_t runs;  /* 0 for no limit */
    double seconds; /* 0 for no limit */
    uint32_t jobs;
    bool keep_going; /* after a new bug */
    const volatile sig_atomic_t *interrupted;
    /* Called several times a second with the figures so far, and what is going on. May be NULL. */
    void (*progress)(const struct result *so_far, const char *activity);
};

/* Runs until a new bug or a limit, and adds to the result. */
void campaign_run(const struct campaign *campaign, struct result *result);

#endif
