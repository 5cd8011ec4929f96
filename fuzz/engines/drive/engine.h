/* libFuzzer and AFL++: what each is called, and how it is started. */
#ifndef FUZZ_ENGINES_DRIVE_ENGINE_H
#define FUZZ_ENGINES_DRIVE_ENGINE_H

#include "fuzz/engines/drive/process.h"

/* One process of an engine. */
struct shift {
    const char *target;
    const char *parts; /* the folder with AFL++'s mutator */
    const char *workshop;
    uint32_t job;
    uint32_t seed; /* never 0 */
    uint64_t runs; /* 0 for no limit */
    double timeout_seconds;
};

struct engine {
    const char *name; /* as --engine and the targets' file names have it */
    const char *title;
    const char *packages;
    const char *program;     /* that it needs on the PATH, or NULL */
    bool ends_at_each_crash; /* so it is started again */
    struct launch (*launch)(const struct shift *shift);
};

extern const struct engine engine_libfuzzer, engine_afl;

#endif
