/* A collector with no oracle: the host ignores what it reports, and nothing is modelled. */
#ifndef TESTS_BENCH_UNCHECKED_H
#define TESTS_BENCH_UNCHECKED_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

enum {
    SCRATCH_ROOTS = 40
};

/* For collectors whose references are addresses. */
struct unchecked {
    struct gcvet_host host;
    const struct gcvet_collector *collector;
    void *gc;
    struct scheduler *scheduler;
    uint64_t options[MAX_OPTIONS];
    const gcvet_tag *tags; /* for the objects to come, since tables hash by them; or NULL */
    uint64_t collections;
    uint32_t requests_to_grant, requests_to_deny;
    uint32_t finalizer_depth;
    uint16_t positions[MAX_ROOTS + SCRATCH_ROOTS]; /* in order of first use, as the oracle has it */
    gcvet_value roots[MAX_ROOTS + SCRATCH_ROOTS];
};

void unchecked_open(struct unchecked *run, const struct gcvet_collector *collector,
                    const struct settings *settings);
void unchecked_close(struct unchecked *run);

static inline gcvet_value unchecked_root(const struct unchecked *run, int64_t root)
{
    return run->positions[root] ? run->roots[run->positions[root] - 1] : gcvet_nil();
}

void unchecked_set(struct unchecked *run, int64_t root, gcvet_value value);
bool unchecked_allocate(struct unchecked *run, int64_t root, struct gcvet_shape shape);
/* As `tree` does, from the top down. It uses the roots from MAX_ROOTS up. */
bool unchecked_tree(struct unchecked *run, int64_t root, int64_t depth, struct gcvet_shape shape);

/* The events must all apply, or be refused memory. It has those of `copying`, but for `roots`. */
void unchecked_apply(struct unchecked *run, const struct event *event);

#endif
