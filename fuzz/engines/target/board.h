/* What the gcvet command and a fuzz target say to each other. */
#ifndef FUZZ_ENGINES_TARGET_BOARD_H
#define FUZZ_ENGINES_TARGET_BOARD_H

#include "fuzz/campaign/signature.h"
#include "fuzz/generate/generate.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Names the descriptor of a board. Under an engine's own command line there is none. */
#define BOARD_VARIABLE "GCVET_BOARD"

/* A target's first argument, to run the request on its board, or to write its `struct portrait`. */
#define EXAMINE_FLAG "--gcvet-examine"
#define PORTRAIT_FLAG "--gcvet-portrait"

/* Goes up when the board or a portrait changes in a way that leaves its size the same. */
#define BOARD_REVISION 1
#define BOARD_STAMP ((uint64_t)sizeof(struct board) << 16 | BOARD_REVISION)

/* Whether `mutator` or `feedback` is turned off, to measure what it is worth. */
static inline bool engine_goes_without(const char *part)
{
    const char *parts = getenv("GCVET_ENGINE_WITHOUT");
    return parts && strstr(parts, part);
}

/* One trace, to be run with the target's sanitizers. */
struct examination {
    bool shrinks;
    struct settings settings; /* these replace the text's own */
    int text_fd;              /* the trace; a shrunk one is written over it */
    double timeout_seconds;

    bool done;
    struct finding finding;
    size_t event_count;
};

/* Plain data in shared memory. */
struct board {
    uint64_t stamp;
    char collector[PATH_MAX]; /* as a trace names it */
    struct limits limits;

    char inbox[PATH_MAX];          /* the folder for inputs with findings */
    bool tolerant;                 /* a finding need not end the target */
    _Atomic uint64_t inbox_rounds; /* goes up each time that the command has read the inbox */
    struct patterns patterns;

    _Atomic uint64_t runs;
    _Atomic uint64_t events;
    _Atomic uint64_t skipped;
    _Atomic uint64_t collections;
    _Atomic uint64_t checks;
    _Atomic rule_set rules;
    _Atomic bool create_failed;

    struct examination examination;
};

#endif
