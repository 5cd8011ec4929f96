#include "oracle/lifetimes/sampler.h"

#include <ctype.h>

#define MAX_DENOMINATOR UINT64_C(1000000000)
#define MAX_DIGITS_VALUE UINT64_C(1000000000000000)

/* Appends digits to `number`, and multiplies `scale` by ten for each. False if there are none. */
static bool read_digits(const char **at, uint64_t *number, uint64_t *scale)
{
    const char *start = *at;
    for (; isdigit((unsigned char)**at) && max_u64(*number, *scale) < MAX_DIGITS_VALUE; (*at)++) {
        *number = *number * 10 + (uint64_t)(**at - '0');
        *scale *= 10;
    }
    return *at != start;
}

static bool read_fraction(const char *at, uint64_t *above, uint64_t *below)
{
    uint64_t unused = 0;
    *above = 0;
    *below = 1;
    bool has_digits = read_digits(&at, above, &unused);
    if (*at == '/') {
        at++;
        *below = 0;
        return has_digits && read_digits(&at, below, &unused) && !*at;
    }
    if (*at == '.') {
        at++;
        has_digits = read_digits(&at, above, below);
    }
    if (*at == '%') {
        at++;
        *below *= 100;
    }
    return has_digits && !*at;
}

static uint64_t greatest_common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        const uint64_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

bool sampling_rate_parse(struct sampling_rate *rate, const char *word, struct error *error)
{
    uint64_t above = 0;
    uint64_t below = 0;
    if (!read_fraction(word, &above, &below) || below == 0)
        return error_set(error, 0, "expected a rate such as `1/100` or `1%%`, not `%s`", word);
    if (above == 0 || above > below)
        return error_set(error, 0, "a rate is above 0%% and at most 100%%, and `%s` is not", word);
    const uint64_t divisor = greatest_common_divisor(above, below);
    if (below / divisor > MAX_DENOMINATOR)
        return error_set(error, 0, "`%s` is finer than one in a billion", word);
    *rate = (struct sampling_rate){(uint32_t)(above / divisor), (uint32_t)(below / divisor)};
    return true;
}

void sampler_advance(struct sampler *sampler, struct sampling_rate rate, struct random *random)
{
    struct sampling_rate *left = &sampler->left;
    uint32_t rest_of_round = 0;
    if (left->taken == 0) {
        rest_of_round = left->out_of;
        *left = rate;
    }
    /* Knuth's selection sampling. The last of a round is uniform, and so needs only one draw. */
    uint32_t gap = 0;
    if (left->taken == 1) {
        gap = random_below(random, left->out_of);
    } else {
        while (random_below(random, left->out_of - gap) >= left->taken)
            gap++;
    }
    left->taken--;
    left->out_of -= gap + 1;
    sampler->countdown = rest_of_round + gap + 1;
}
