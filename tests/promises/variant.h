/*
 * What the collectors in this folder share. Each is a small variation of a reference collector,
 * correct only under one promise, and its option `fault` plants a real bug in that same area.
 */
#ifndef TESTS_PROMISES_VARIANT_H
#define TESTS_PROMISES_VARIANT_H

#include "collectors/common/free_list.h"
#include "collectors/common/marker.h"

#ifndef DECLARED
#define DECLARED 1
#endif
#define IF_DECLARED(what) (DECLARED ? (what) : 0)

/* `faults` are the words after "none", in the order of the collector's own `enum fault`. */
/* clang-format off */
#define VARIANT_OPTIONS(faults)                                                   \
    {RUNTIME_OPTIONS,                                                             \
     {.name = "fault", .help = "the bug to plant", .fallback = "none",            \
      .choices = "none " faults},                                                 \
     {0}}
/* clang-format on */

static inline uint64_t fault_of(const struct runtime *runtime)
{
    return runtime->host->options[FIRST_OWN_OPTION];
}

/* One space with free lists, for those that mark in place. */
struct variant {
    struct runtime runtime;
    struct free_list free;
};

static inline void *variant_create(struct gcvet_host *host, const struct algorithm *algorithm,
                                   size_t side_table_bytes)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    struct variant *gc = runtime_create(host, algorithm, heap_bytes + side_table_bytes);
    if (gc)
        gc->free.space = runtime_add_space(&gc->runtime, heap_bytes);
    return gc;
}

static inline struct object *variant_allocate(struct runtime *runtime, size_t bytes,
                                              uint32_t representation)
{
    (void)representation;
    return free_list_take(&((struct variant *)runtime)->free, bytes);
}

/* For a variation that differs only in how it collects. */
#define DEFINE_CREATE(collection)                                                            \
    static void *create(struct gcvet_host *host)                                             \
    {                                                                                        \
        static const struct algorithm algorithm = {.instance_bytes = sizeof(struct variant), \
                                                   .allocate = variant_allocate,             \
                                                   .collect = (collection)};                 \
        return variant_create(host, &algorithm, 0);                                          \
    }

static inline void variant_drain(struct marker *marker)
{
    for (struct object *object; (object = marker_next(marker));)
        tracer_scan(&marker->tracer, object);
}

static inline void variant_sweep(struct runtime *runtime, sweep_test *keeps)
{
    free_list_sweep(&((struct variant *)runtime)->free, keeps);
}

#endif
