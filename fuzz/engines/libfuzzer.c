/* The entry points that libFuzzer calls. They take no context, so the state is global. */
#include "fuzz/engines/target/target.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum {
    LIBFUZZER_TIMEOUT_SECONDS = 1200 /* its default */
};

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

/* `fuzzer::FuzzerDriver`, which tells libFuzzer from the engines that imitate it. */
IF_PRESENT void libfuzzer_driver(void) __asm__("_ZN6fuzzer12FuzzerDriverEPiPPPcPFiPKhmE");

static struct target target;
static struct breeder *breeder; /* NULL to leave the mutations to libFuzzer */

/* libFuzzer reads this section as more coverage, and clears it before each input. */
__attribute__((section("__libfuzzer_extra_counters"), used,
               aligned(64))) static uint8_t states[FEEDBACK_STATES];

/*
 * libFuzzer ends a process that asks for 2 GiB or uses as much, which is normal for a collector.
 * So any request is allowed, and only a process that would swamp the machine is ended. These
 * flags go first, so that those on the command line replace them.
 */
static void allow_large_heaps(int *count, char ***words)
{
    static char rss_limit[48];
    static char **all;
    const long machine_mb = sysconf(_SC_PHYS_PAGES) / ((1 << 20) / sysconf(_SC_PAGESIZE));
    snprintf(rss_limit, sizeof rss_limit, "-rss_limit_mb=%ld", machine_mb / 8 * 7);
    char *const first[] = {(*words)[0], rss_limit, "-malloc_limit_mb=2147483647"};
    const size_t given = (size_t)*count - 1;
    all = must_calloc(COUNT_OF(first) + given + 1, sizeof *all);
    memcpy(all, first, sizeof first);
    memcpy(all + COUNT_OF(first), *words + 1, given * sizeof *all);
    *count = (int)(COUNT_OF(first) + given);
    *words = all;
}

/* Another engine that uses these entry points has a limit of its own, which is taken to be short.
 */
static double timeout_from_flags(int count, char *const *words)
{
    static const char flag[] = "-timeout=";
    uint64_t seconds = libfuzzer_driver ? LIBFUZZER_TIMEOUT_SECONDS : 1;
    for (int i = 1; i < count; i++) {
        uint64_t given = 0;
        if (strncmp(words[i], flag, strlen(flag)) == 0 &&
            parse_size(words[i] + strlen(flag), &given) && given > 0)
            seconds = given;
    }
    return (double)seconds;
}

int LLVMFuzzerInitialize(int *count, char ***words)
{
    target_open(&target, *count, *words, timeout_from_flags(*count, *words));
    target.counters = (struct kept_range){__start___sancov_cntrs,
                                          (size_t)(__stop___sancov_cntrs - __start___sancov_cntrs)};
    if (libfuzzer_driver)
        allow_large_heaps(count, words);
    const struct portrait portrait = portrait_of(&target.subject, &target.board->limits);
    if (!engine_goes_without("mutator") || !LLVMFuzzerMutate)
        breeder = breeder_new(&portrait);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    const enum credit credit = target_run(&target, (struct bytes){bytes, length}, states);
    credit_apply(credit, target.counters.start, target.counters.bytes);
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
    breeder_note_time(breeder, seconds_now());
    return deliver(bytes, breed_mutant(breeder, (struct bytes){bytes, length}, max_length, seed));
}

size_t LLVMFuzzerCustomCrossOver(const uint8_t *first, size_t first_length, const uint8_t *second,
                                 size_t second_length, uint8_t *out, size_t max_length,
                                 unsigned seed)
{
    if (!breeder)
        return 0;
    breeder_note_time(breeder, seconds_now());
    return deliver(out, breed_cross(breeder, (struct bytes){first, first_length},
                                    (struct bytes){second, second_length}, max_length, seed));
}
