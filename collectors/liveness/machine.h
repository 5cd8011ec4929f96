/* A running program: its stack and its heap. */
#ifndef LIVENESS_MACHINE_H
#define LIVENESS_MACHINE_H

#include "analysis/analysis.h"

struct cell {
    value fields[2];
    gcvet_cell name;
    uint32_t last_visit; /* during a collection, in from-space: the newest visit, or NONE */
};

typedef VECTOR(struct cell) cell_space;

/* A cell that a collection has reached in one state. */
struct visit {
    uint32_t original;
    uint32_t copy;
    gcvet_state state;
    uint32_t previous; /* to the same cell, or NONE */
};

struct frame {
    uint32_t base;    /* of its slots in the stack */
    uint32_t context; /* what is wanted of its result, if there is an analysis */
    uint32_t point;   /* where it waits */
    uint32_t call;    /* the instruction that waits, in a caller */
};

struct gcvet_machine {
    const struct gcvet_program *program;
    const struct gcvet_analysis *analysis; /* NULL unless collecting by liveness */
    const struct gcvet_run_options *options;
    struct gcvet_run_result *result;

    uint32_t pc;
    VECTOR(struct frame) frames; /* the last is running */
    VECTOR(value) stack;         /* each frame starts where its caller's roots end */
    VECTOR(value) arguments;     /* on their way to a callee */
    uint32_t unchanged_roots;
    uint32_t inert_frames; /* these oldest ones wait, and hold no reference to a cell */

    cell_space heap;
    cell_space spare;
    VECTOR(struct visit) visits;
    uint32_t allocated;
};

/* ---- interpreter.c ---- */

void scheme_run(const struct gcvet_program *program, const struct gcvet_run_options *options,
                struct gcvet_run_result *result);
/* Tells the observer that the program looks at a value. Ends the run if it was cut. */
bool machine_use(struct gcvet_machine *machine, value used, struct gcvet_place place);

/* ---- collector.c ---- */

/* Moves cells. Every frame must be at its `point`. Returns how many frames it scanned. */
uint32_t machine_collect(struct gcvet_machine *machine);

/* ---- printer.c ---- */

/* Ends the run with the value as its result, unless that cannot be printed. */
void machine_print(struct gcvet_machine *machine, value result);

/* ---- liveness.c ---- */

void machine_view_cell(const struct gcvet_machine *machine, uint32_t index,
                       struct gcvet_pair *pair);

#endif
