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
    struct sampling_rate left; /* in this round */
};

static inline bool sampler_takes(struct sampler *sampler, struct sampling_rate rate,
                                 struct random *random)
{
    if (sampler->left.out_of == 0)
        sampler->left = rate;
    const uint32_t out_of = sampler->left.out_of--;
    const bool takes =
        sampler->left.taken > 0 && random_below(random, out_of) < sampler->left.taken;
    sampler->left.taken -= takes;
    return takes;
}

#endif
