/*
 * The contract between gcvet and a liveness-based collector.
 *
 * Such a collector needs the program, so one table covers a small Scheme, its analysis and its
 * heap. gcvet runs a program through the table several times, and watches through
 * `struct gcvet_observer`. A plug-in exports the table as `gcvet_liveness_plugin`.
 * docs/liveness.md gives the language.
 *
 * Later releases only append to these enumerations and to the structures passed by pointer.
 */
#ifndef GCVET_LIVENESS_H
#define GCVET_LIVENESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define GCVET_LIVENESS_ABI_VERSION 1

struct gcvet_program;
struct gcvet_analysis;
struct gcvet_machine;

/* ---- Programs ---- */

/* Both count from 1, and a column is a character. All zeros is no place. */
struct gcvet_place {
    uint32_t line;
    uint32_t column;
};

struct gcvet_program_error {
    struct gcvet_place place;
    char message[400];
};

/* One root of a frame at a point. The strings belong to the program. */
struct gcvet_variable {
    const char *name; /* NULL for an intermediate result */
    const char *function;
    struct gcvet_place defined;
    struct gcvet_place point;
};

/* ---- Automata ---- */

enum gcvet_field {
    GCVET_CAR,
    GCVET_CDR
};

/* A path of fields is live if it does not lead to state 0, which is dead and leads to itself. */
typedef struct gcvet_state {
    uint32_t index;
} gcvet_state;

struct gcvet_analysis_options {
    /*
     * A function is analysed once for each demand on its result, up to this many. Its other calls
     * share one more context, which serves every demand.
     */
    uint32_t context_limit;
};

struct gcvet_analysis_summary {
    uint32_t points;
    uint32_t states;  /* without the dead one; all the automata share them */
    uint32_t widened; /* languages that were too costly, and were replaced by larger ones */
};

/* Where a frame can be during a collection: at a `cons` or waiting for a call, in one context. */
typedef struct gcvet_point {
    uint32_t index;
} gcvet_point;

/* The live paths of one root at one point. */
struct gcvet_automaton {
    struct gcvet_variable variable;
    gcvet_state start;
    uint32_t context;   /* among its function's, from 1 */
    gcvet_state demand; /* on the function's result, in that context */
};

/* ---- Runs ---- */

/* The Nth cell that a run allocates is cell N, wherever it moves. */
typedef struct gcvet_cell {
    uint32_t id;
} gcvet_cell;

enum gcvet_datum_kind {
    GCVET_DATUM_ATOM,
    GCVET_DATUM_CELL,
    GCVET_DATUM_CUT,     /* a reference that a collection did not follow */
    GCVET_DATUM_DANGLING /* a reference to no cell of the heap */
};

/* What a root or field holds. */
struct gcvet_datum {
    enum gcvet_datum_kind kind;
    gcvet_cell cell; /* for GCVET_DATUM_CELL */
    uint64_t atom;   /* for GCVET_DATUM_ATOM: equal atoms have equal bits */
};

struct gcvet_pair {
    gcvet_cell cell;
    struct gcvet_datum fields[2];
};

/* A run that is paused at a `cons`, whose operands are among the roots. */
struct gcvet_pause {
    const struct gcvet_machine *machine;
    struct gcvet_place place;
    uint32_t allocated;       /* cells so far, not counting this one: the run's clock */
    uint32_t cell_count;      /* in the heap now */
    uint32_t frame_count;     /* calls under way */
    uint32_t root_count;      /* of all frames, the oldest first */
    uint32_t unchanged_roots; /* the program has not written these first ones since the last cons */
    uint32_t scanned_frames;  /* after a collection: a measure of its work */
};

enum gcvet_order {
    GCVET_ORDER_CONTINUE, /* collect only if the heap is full */
    GCVET_ORDER_COLLECT,
    GCVET_ORDER_STOP
};

/* Any function may be NULL. */
struct gcvet_observer {
    enum gcvet_order (*allocating)(struct gcvet_observer *self, const struct gcvet_pause *pause);
    void (*collecting)(struct gcvet_observer *self, const struct gcvet_pause *pause);
    /* Returns false to stop the run. */
    bool (*collected)(struct gcvet_observer *self, const struct gcvet_pause *pause);
    void (*allocated)(struct gcvet_observer *self, const struct gcvet_pair *pair);
    /* The program takes a field of the cell, tests it, compares it or prints it. */
    void (*used)(struct gcvet_observer *self, gcvet_cell cell, struct gcvet_place place);
};

enum gcvet_tracing {
    GCVET_TRACE_NOTHING, /* never collect */
    GCVET_TRACE_REACHABLE,
    GCVET_TRACE_LIVE
};

struct gcvet_run_options {
    enum gcvet_tracing tracing;
    const struct gcvet_analysis *analysis; /* for GCVET_TRACE_LIVE */
    uint32_t heap_cells;                   /* of one semi-space */
    uint64_t step_limit;
    struct gcvet_observer *observer; /* never NULL */
};

enum gcvet_ending {
    GCVET_END_VALUE,
    GCVET_END_ERROR, /* the program's own, such as `car` of an integer */
    GCVET_END_STEP_LIMIT,
    GCVET_END_HEAP_FULL,
    GCVET_END_CUT_USED, /* the collector was wrong about a reference */
    GCVET_END_STOPPED   /* by the observer */
};

/* A value with a longer text is an error. */
#define GCVET_MAX_VALUE_BYTES (16 << 20)

struct gcvet_run_result {
    enum gcvet_ending ending;
    char *value; /* as Scheme prints it, for the caller to free(); NULL for the other endings */
    uint64_t steps;
    struct gcvet_program_error error; /* where and why, for the other endings */
};

/* ---- The table ---- */

/* Every operation is required. */
struct gcvet_liveness {
    uint32_t abi_version; /* GCVET_LIVENESS_ABI_VERSION */
    uint32_t size;        /* sizeof(struct gcvet_liveness) */

    /* The source is UTF-8. Returns NULL and fills in `error` if it is not a program. */
    struct gcvet_program *(*compile)(const char *source, size_t length,
                                     struct gcvet_program_error *error);
    void (*free_program)(struct gcvet_program *program);

    /* The program must outlive its analysis. */
    struct gcvet_analysis *(*analyse)(const struct gcvet_program *program,
                                      const struct gcvet_analysis_options *options,
                                      struct gcvet_analysis_summary *summary);
    void (*free_analysis)(struct gcvet_analysis *analysis);
    /* Describes root `slot` of a frame at the point. Returns false past the last. */
    bool (*automaton)(const struct gcvet_analysis *analysis, gcvet_point point, uint32_t slot,
                      struct gcvet_automaton *automaton);
    gcvet_state (*next)(const struct gcvet_analysis *analysis, gcvet_state state,
                        enum gcvet_field field);

    /* Evaluates `(main)`. */
    void (*run)(const struct gcvet_program *program, const struct gcvet_run_options *options,
                struct gcvet_run_result *result);

    /* For observers, during a pause. Indexes are below the pause's counts. */
    struct gcvet_datum (*root)(const struct gcvet_machine *machine, uint32_t index);
    void (*root_variable)(const struct gcvet_machine *machine, uint32_t index,
                          struct gcvet_variable *variable);
    void (*cell)(const struct gcvet_machine *machine, uint32_t index, struct gcvet_pair *pair);
};

__attribute__((visibility("default"))) extern const struct gcvet_liveness gcvet_liveness_plugin;

#ifdef __cplusplus
}
#endif

#endif
