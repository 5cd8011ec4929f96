/* Seeded random numbers (SplitMix64). The same seed gives the same sequence everywhere. */
#ifndef ORACLE_SUPPORT_RANDOM_H
#define ORACLE_SUPPORT_RANDOM_H

#include <stdbool.h>
#include <stdint.h>

struct random {
    uint64_t state;
};

/* Scrambles a word; also serves as a hash. */
static inline uint64_t mix64(uint64_t bits)
{
    bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
    return bits ^ (bits >> 31);
}

static inline uint64_t random_next(struct random *random)
{
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return mix64(random->state);
}

/* From 0 up to but not including `bound`; 0 if that is 0. */
static inline uint32_t random_below(struct random *random, uint32_t bound)
{
    return (uint32_t)(((random_next(random) >> 32) * bound) >> 32);
}

static inline uint32_t random_between(struct random *random, uint32_t low, uint32_t high)
{
    return low + random_below(random, high - low + 1);
}

static inline bool random_one_in(struct random *random, uint32_t chances)
{
    return random_below(random, chances) == 0;
}

/* From 1 to 2^max_bits, with each order of magnitude about equally likely. */
static inline uint32_t random_scale(struct random *random, uint32_t max_bits)
{
    const uint32_t top = UINT32_C(1) << random_below(random, max_bits + 1);
    return random_between(random, top / 2 + 1, top);
}

#endif
