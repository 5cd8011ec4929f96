/* Choosing which allocations to watch. */
#ifndef ORACLE_LIFETIMES_SAMPLER_H
#define ORACLE_LIFETIMES_SAMPLER_H

#include "oracle/support/random.h"
#include "oracle/support/text.h"

/* A fraction in its lowest terms, above 0 and at most 1. */
struct sampling_rate {
    uint32_t taken;
    uint32_t out_of;
};

/* Reads `1/100`, `1%` or `0.01`. */
bool sampling_rate_parse(struct sampling_rate *rate, const char *word, struct error *error);

/*
 * Takes exactly `taken` of each `out_of` allocations in a row, at random places: a fixed stride
 * would keep step with a loop. Each class has a sampler of its own, so that chance does not
 * change the mix of classes. All zeros is a new one.
 */
struct sampler {
    uint32_t countdown; /* allocations up to and including the next sample; 0 if none is chosen */
    struct sampling_rate left; /* of the round, after that sample */
};

/* Chooses the next sample. */
void sampler_advance(struct sampler *sampler, struct sampling_rate rate, struct random *random);

static inline bool sampler_takes(struct sampler *sampler, struct sampling_rate rate,
                                 struct random *random)
{
    if (sampler->countdown == 0)
        sampler_advance(sampler, rate, random);
    return --sampler->countdown == 0;
}

#endif
