/* Fuzzing a liveness-based collector: supervised workers that make up programs and study them. */
#ifndef FUZZ_LIVENESS_CAMPAIGN_H
#define FUZZ_LIVENESS_CAMPAIGN_H

#include "fuzz/liveness/supervise.h"

#include <signal.h>

struct program_campaign {
    struct program_runner runner;
    uint64_t seed;
    uint64_t runs;  /* 0 for no limit */
    double seconds; /* 0 for no limit */
    uint32_t jobs;
    bool keep_going; /* after a finding; one is kept for each rule and cause */
    const volatile sig_atomic_t *interrupted;
    void (*progress)(const struct result *so_far, const char *activity);
};

/* Adds to the result. Its exhibits are shrunk, and not yet saved. */
void program_campaign_run(const struct program_campaign *campaign, struct result *result);

#endif
