/* Running one trace of a probe, and noting how the collector took it. */
#ifndef FUZZ_GENERATE_ATTEMPT_H
#define FUZZ_GENERATE_ATTEMPT_H

#include "fuzz/generate/plan.h"

/* What can be seen of a collector's behaviour. Between two amounts that differ here is an edge. */
struct signs {
    bool was_refused;
    bool has_moved;      /* the object in MAIN, while the tail settled */
    uint8_t generation;  /* of that object, at the end of the body */
    uint8_t collections; /* the bits in the number of those that the body set off */
    bool has_worked;     /* in some other way that the body did not ask for */
};

struct attempt {
    uint64_t amount;
    struct signs signs;
    bool lacked_memory; /* that is why it was refused */
    bool has_ended;     /* it ran to the end, with no finding */
    bool was_too_slow;  /* it did not, for lack of time or of effort */
    uint64_t effort;
    uint64_t heap_bytes; /* charged, at the end of the body */
    double seconds;
};

/*
 * `run` is for the plan's trace. A block is cut short once an event in it is skipped, or once it is
 * a wait that is over. Its count is then lowered in the trace, so that a replay does the same.
 * The whole is cut short after so many seconds. For a collector with no `destroy` it runs in a
 * fork, so the trace and the outcome must be in shared memory.
 */
struct attempt attempt_run(const struct run *run, const struct plan *plan, double seconds);

#endif
