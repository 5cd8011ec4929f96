/* The entry points that libFuzzer calls. They take no context, so the state is global. */
#include "fuzz/engines/target/target.h"

#include <string.h>

EXPORTED int LLVMFuzzerInitialize(int *count, char ***words);
EXPORTED int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);
EXPORTED size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t length, size_t max_length,
                                        unsigned seed);
EXPORTED size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_length,
                                          const uint8_t *second, size_t second_length, uint8_t *out,
                                          size_t max_length, unsigned seed);

/* Other engines that use these entry points have neither. */
IF_PRESENT size_t LLVMFuzzerMutate(uint8_t *bytes, size_t length, size_t max_length);
extern IF_PRESENT uint8_t __start___sancov_cntrs[], __stop___sancov_cntrs[];

static struct target target;
static struct breeder *breeder; /* NULL to leave the mutations to libFuzzer */

/* libFuzzer reads this section as more coverage, and clears it before each input. */
__attribute__((section("__libfuzzer_extra_counters"), used,
               aligned(64))) static uint8_t states[FEEDBACK_STATES];

int LLVMFuzzerInitialize(int *count, char ***words)
{
    target_open(&target, *count, *words);
    const struct portrait portrait = portrait_of(&target.subject, &target.board->limits);
    if (!engine_goes_without("mutator") || !LLVMFuzzerMutate)
        breeder = breeder_new(&portrait);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    /* With no coverage, an input that fails is not kept to breed more that fail. */
    if (!target_run(&target, (struct bytes){bytes, length}, states)) {
        memset(states, 0, sizeof states);
        if (__start___sancov_cntrs)
            memset(__start___sancov_cntrs, 0,
                   (size_t)(__stop___sancov_cntrs - __start___sancov_cntrs));
    }
    return 0;
}

static size_t deliver(uint8_t *out, struct bytes child)
{
    memcpy(out, child.start, child.length);
    return child.length;
}

size_t LLVMFuzzerCustomMutator(uint8_t *bytes, size_t length, size_t max_length, unsigned seed)
{
    if (!breeder)
        return LLVMFuzzerMutate(bytes, length, max_length);
    return deliver(bytes, breed_mutant(breeder, (struct bytes){bytes, length}, max_length, seed));
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_length, const uint8_t *second,
                                 size_t second_length, uint8_t *out, size_t max_length,
                                 unsigned seed)
{
    if (!breeder)
        return 0;
    return deliver(out, breed_cross(breeder, (struct bytes){first, first_length},
                                    (struct bytes){second, second_length}, max_length, seed));
}
