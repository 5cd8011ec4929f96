/* What the gcvet command and a fuzz target say to each other. */
#ifndef FUZZ_ENGINES_TARGET_BOARD_H
#define FUZZ_ENGINES_TARGET_BOARD_H

#include "fuzz/campaign/campaign.h"
#include "fuzz/engines/mutate/input.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Gives the path of a board. Under an engine's own command line there is none. */
#define BOARD_VARIABLE "GCVET_BOARD"
/* Gives a target its place among the board's desks. Without it, that is the first. */
#define JOB_VARIABLE "GCVET_JOB"
#define WITHOUT_VARIABLE "GCVET_ENGINE_WITHOUT"

/*
 * A target's first argument: only start up, run the board's examination, or write its portrait to
 * the file that the second argument names.
 */
#define GREET_FLAG "--gcvet-greet"
#define EXAMINE_FLAG "--gcvet-examine"
#define PORTRAIT_FLAG "--gcvet-portrait"

/* The section of a target's file that holds its stamp: a uint64_t, which is 0 if it has none. */
#define STAMP_SECTION "gcvet_stamp"

/* Starts the name of an input in the inbox that a target died on. */
#define LOST_PREFIX "lost-"

#define LOST_THREADS \
    "a constructor starts a thread, which is lost when the target forks; start it in `create`"

/* Goes up when the board or a portrait changes in a way that leaves its size the same. */
#define BOARD_REVISION 1
#define BOARD_VERSION ((uint64_t)sizeof(struct board) << 16 | BOARD_REVISION)

/* Whether `large`, `mutator` or `feedback` is turned off. The last two serve to measure their
 * worth. */
static inline bool engine_goes_without(const char *part)
{
    const char *parts = getenv(WITHOUT_VARIABLE);
    return parts && strstr(parts, part);
}

/* One trace, to be run with the target's sanitizers. */
struct examination {
    bool shrinks;
    struct settings settings; /* these replace the text's own */
    struct name text_path;    /* of the trace; a shrunk one is written over it */
    struct allowance allowance;
    double timeout_seconds;
    double deadline; /* as deadline_set() takes it */

    bool has_run; /* so there is a finding or there is none... */
    bool done;    /* ...and any shrinking is over too */
    bool create_failed;
    struct finding finding;
    size_t event_count;
};

/* A job has one target at a time, which alone writes to this. */
struct desk {
    struct tally tally;
    double due_at;       /* when the last run began, or for a large input when it had to end */
    size_t input_length; /* of the input that is running, or that the last target died on; or 0 */
    bool is_large;
    uint8_t input[MAX_INPUT_BYTES];
};

/* Plain data in shared memory. */
struct board {
    uint64_t version;
    char collector[PATH_MAX]; /* as a trace names it */
    struct limits limits;
    double timeout_seconds; /* the engine's, for one input */

    char inbox[PATH_MAX];          /* the folder for inputs with findings, and lost ones */
    bool tolerant;                 /* a finding need not end the target */
    _Atomic uint64_t inbox_rounds; /* goes up each time that the command has read the inbox */
    struct patterns patterns;

    _Atomic bool opened;          /* a target has got through its start-up */
    _Atomic bool has_threads;     /* it had started some by then, which a fork does not copy */
    _Atomic uint64_t runs;        /* those that began... */
    _Atomic uint64_t judged;      /* ...those that passed or broke a rule... */
    _Atomic uint64_t passed;      /* ...and those that passed */
    _Atomic uint32_t lost_inputs; /* that a target found on its desk */
    _Atomic uint32_t lost_large;  /* those of them that were large */
    _Atomic rule_set rules;
    _Atomic bool create_failed;

    struct examination examination;
    struct desk desks[MAX_JOBS];
};

#endif
