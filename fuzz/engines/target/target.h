/* A fuzz target, apart from its engine: one collector, and the oracle to judge it. */
#ifndef FUZZ_ENGINES_TARGET_TARGET_H
#define FUZZ_ENGINES_TARGET_TARGET_H

#include "fuzz/engines/mutate/mutate.h"
#include "fuzz/engines/target/board.h"
#include "fuzz/generate/feedback.h"
#include "fuzz/subject/replay.h"

/* The library is linked with its own symbols made local, but for those marked so. */
#define EXPORTED __attribute__((visibility("default")))
#define IF_PRESENT __attribute__((weak, visibility("default")))

struct target {
    struct subject subject;
    struct board *board; /* a private one if the gcvet command did not start the engine */
    struct desk *desk;   /* its own, on the board */
    bool supervised;
    bool gives_feedback;
    struct patterns *posted; /* what this process has put in the inbox... */
    uint64_t posted_round;   /* ...in this one of its rounds */
    struct input input;
    struct outcome outcome;
    struct run_listener listener;
    struct bytes bytes; /* that the input came from */
};

/* Exits on an error, and after doing what a flag from board.h asks. */
void target_open(struct target *target, int count, char *const *words);

/*
 * Sets the flags of the states reached. At a finding it reports and aborts; or, if the board
 * allows, returns false, and the engine should then not keep the input.
 */
bool target_run(struct target *target, struct bytes bytes, uint8_t states[FEEDBACK_STATES]);

#endif
