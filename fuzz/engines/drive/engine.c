#include "fuzz/engines/drive/engine.h"

#include "fuzz/engines/mutate/input.h"

#include <inttypes.h>

static struct launch launch_libfuzzer(const struct shift *shift)
{
    struct launch launch = {0};
    struct paths *words = &launch.words;
    list_add(words, "%s", shift->target);
    list_add(words, "-seed=%" PRIu32, shift->seed);
    list_add(words, "-max_len=%d", MAX_INPUT_BYTES);
    list_add(words, "-timeout=%.0f", shift->timeout_seconds + 1);
    list_add(words, "-report_slow_units=%d", INT32_MAX);
    list_add(words, "-dict=%s/dictionary", shift->workshop);
    list_add(words, "-artifact_prefix=%s/crashes/", shift->workshop);
    list_add(words, "-print_funcs=0");
    if (shift->runs > 0 && shift->runs <= INT32_MAX)
        list_add(words, "-runs=%" PRIu64, shift->runs);
    list_add(words, "%s/queue", shift->workshop);
    list_add(words, "%s/seeds", shift->workshop);
    list_add(&launch.environment, QUICK_ASAN_OPTIONS);
    list_add(&launch.environment, "UBSAN_OPTIONS=symbolize=0");
    return launch;
}

static struct launch launch_afl(const struct shift *shift)
{
    /* The first three stand in for changes to the machine's settings that afl-fuzz asks for. */
    static const char *const switches[] = {
        "AFL_SKIP_CPUFREQ=1",
        "AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1",
        "AFL_NO_AFFINITY=1",
        "AFL_NO_UI=1",
        "AFL_FAST_CAL=1",
        "AFL_DISABLE_TRIM=1",
        "AFL_FORKSRV_INIT_TMOUT=60000",
        "UBSAN_OPTIONS=abort_on_error=1:symbolize=0",
    };
    struct launch launch = {0};
    for (size_t i = 0; i < COUNT_OF(switches); i++)
        list_add(&launch.environment, "%s", switches[i]);
    list_add(&launch.environment, QUICK_ASAN_OPTIONS ":abort_on_error=1");
    if (!engine_goes_without("mutator")) {
        list_add(&launch.environment, "AFL_CUSTOM_MUTATOR_LIBRARY=%s/afl-mutator.so", shift->parts);
        list_add(&launch.environment, "AFL_CUSTOM_MUTATOR_ONLY=1");
    }
    struct paths *words = &launch.words;
    list_add(words, "afl-fuzz");
    list_add(words, "-i%s/seeds", shift->workshop);
    list_add(words, "-o%s/afl", shift->workshop);
    /* A job with a name waits a second for a main node, so the first has none. */
    if (shift->job > 0)
        list_add(words, "-Sjob%" PRIu32, shift->job);
    list_add(words, "-s%" PRIu32, shift->seed);
    list_add(words, "-t%.0f", 1000 * shift->timeout_seconds + 20);
    list_add(words, "-G%d", MAX_INPUT_BYTES);
    list_add(words, "-x%s/dictionary", shift->workshop);
    list_add(words, "--");
    list_add(words, "%s", shift->target);
    return launch;
}

const struct engine engine_libfuzzer = {.name = "libfuzzer",
                                        .title = "libFuzzer",
                                        .packages = "clang and libclang-rt-dev",
                                        .ends_at_each_crash = true,
                                        .launch = launch_libfuzzer};

const struct engine engine_afl = {.name = "afl",
                                  .title = "AFL++",
                                  .packages = "afl++ and libclang-rt-dev",
                                  .program = "afl-fuzz",
                                  .launch = launch_afl};
