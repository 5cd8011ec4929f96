#include "fuzz/generate/magnitude.h"

#include "oracle/support/base.h"

enum {
    WORD_BYTES = 8,
    PAGE_BYTES = 4096,
    HEADER_BITS = 5 /* headers of up to 2^5 words, with the short ones likelier */
};

static uint64_t between(struct random *random, uint64_t low, uint64_t high)
{
    return low + random_next(random) % (high - low + 1);
}

uint64_t magnitude_between(struct random *random, uint64_t low, uint64_t high)
{
    if (high <= low)
        return high;
    const uint64_t top = UINT64_C(1) << between(random, bit_length(low), bit_length(high - 1));
    return between(random, max_u64(low, top / 2), min_u64(high, top));
}

uint64_t magnitude_round(struct random *random, uint64_t about)
{
    const uint64_t power = UINT64_C(1) << bit_length(about / 2);
    const uint32_t way = random_below(random, 8);
    uint64_t grain = power;
    if (way == 0 && about >= PAGE_BYTES)
        grain = PAGE_BYTES;
    else if (way <= 2)
        grain = max_u64(power >> random_between(random, 1, 3), 1);
    return max_u64((about + grain / 2) / grain * grain, 1);
}

uint64_t magnitude_near_edge(struct random *random, uint64_t about, uint32_t unit_bytes)
{
    const bool takes_room = unit_bytes > 0;
    unit_bytes += !takes_room;
    const uint64_t edge_bytes = magnitude_round(random, about * unit_bytes);
    const uint64_t header_bytes = !takes_room || random_one_in(random, 4)
                                      ? 0
                                      : WORD_BYTES * (uint64_t)random_scale(random, HEADER_BITS);
    const uint64_t units = (edge_bytes - min_u64(header_bytes, edge_bytes)) / unit_bytes;
    /* One more or fewer finds a comparison that is off by one, and a size that is rounded up. */
    const uint64_t nudged = units + (random_one_in(random, 2) ? 1 : random_below(random, 3));
    return max_u64(nudged, 2) - 1;
}
