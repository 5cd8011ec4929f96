#include "pacing.h"

enum {
    OPTION_PACE = FIRST_OPTION_AFTER_CYCLE
};

void paced_step(void *instance, uint32_t units)
{
    struct paced *gc = instance;
    if (gc->mode == MODE_STOP_THE_WORLD)
        cycle_collect(&gc->cycle.runtime, 0);
    else
        cycle_step(&gc->cycle, units);
}

struct object *paced_allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct paced *gc = (struct paced *)runtime;
    struct cycle *cycle = &gc->cycle;
    (void)representation;

    const uint64_t units = runtime->host->options[OPTION_PACE] * (bytes / sizeof(struct object));
    if (units > 0 && cycle_has_work(cycle, bytes))
        paced_step(gc, units < UINT32_MAX ? (uint32_t)units : UINT32_MAX);

    /* The sweep is lazy: beyond its pace, it goes only as far as this request needs. */
    struct object *block;
    while (!(block = cycle_take(cycle, bytes)) && cycle->phase == SWEEPING)
        cycle_work(cycle, 1);
    return block;
}

void paced_set_mode(void *instance, uint32_t mode)
{
    struct paced *gc = instance;
    gc->mode = (enum mode)mode;
    if (gc->mode == MODE_STOP_THE_WORLD)
        cycle_finish(&gc->cycle);
}

const char *const paced_modes[] = {"incremental", "stop-the-world", NULL};

const struct gcvet_option paced_options[] = {
    CYCLE_OPTIONS,
    {.name = "pace",
     .help = "units of work for every 64 bytes allocated; with 0, only `step` starts a cycle",
     .fallback = "8",
     .fuzz = "0 0 1 1 2 8",
     .max = 1024},
    {0},
};
