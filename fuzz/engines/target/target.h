/* A fuzz target, apart from its engine: one collector, and the oracle to judge it. */
#ifndef FUZZ_ENGINES_TARGET_TARGET_H
#define FUZZ_ENGINES_TARGET_TARGET_H

#include "fuzz/engines/mutate/mutate.h"
#include "fuzz/engines/target/board.h"
#include "fuzz/generate/feedback.h"
#include "fuzz/subject/replay.h"
#include "fuzz/supervise/apart.h"

/* The library is linked with its own symbols made local, but for those marked so. */
#define EXPORTED __attribute__((visibility("default")))
#define IF_PRESENT __attribute__((weak, visibility("default")))

struct target {
    struct subject subject;
    struct board *board; /* a private one if the gcvet command did not start the engine */
    struct desk *desk;   /* its own, on the board */
    bool supervised;
    bool gives_feedback;
    bool runs_named_files;   /* and so is not fuzzing */
    struct patterns *posted; /* what this process has put in the inbox... */
    uint64_t posted_round;   /* ...in this one of its rounds */
    struct input input;
    struct outcome outcome;
    struct run_listener listener;
    struct bytes bytes; /* that the input came from */
    /* The engine's counters of branches, if they are not in shared memory. */
    struct kept_range counters;
};

/*
 * Exits on an error, and after doing what a flag from board.h asks. `timeout_seconds` is the
 * engine's limit for one input, as far as its own command line tells.
 */
void target_open(struct target *target, int count, char *const *words, double timeout_seconds);

/* How much of an input's coverage the engine is to see, and so what it may keep the input for. */
enum credit {
    CREDIT_ALL,
    /* Which branches ran, but not how often. Any large input has new counts, and would be kept. */
    CREDIT_BRANCHES,
    /* One that fails would breed more that fail. One that was cut short might never end in a
     * replay. */
    CREDIT_NONE
};

/*
 * Sets the flags of the states that count. At a finding it reports and aborts, unless the board
 * allows it to go on.
 */
enum credit target_run(struct target *target, struct bytes bytes, uint8_t states[FEEDBACK_STATES]);
/* Lowers an engine's counters of branches to what the credit lets it see. */
void credit_apply(enum credit credit, uint8_t *counters, size_t count);

#endif
