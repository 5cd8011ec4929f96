/* Demands: the paths that may be followed from a value. */
#ifndef LIVENESS_DEMANDS_H
#define LIVENESS_DEMANDS_H

#include "analysis/grammar.h"
#include "language/program.h"

struct demands {
    const struct gcvet_program *program;
    struct grammar grammar;
    struct languages store;
};

void demands_init(struct demands *demands, const struct gcvet_program *program);
void demands_free(struct demands *demands);

language demand_on_operand(struct demands *demands, const struct instruction *instruction,
                           uint32_t position, language on_result);

/* A demand on the function's result that is safe for every call of it. */
language demand_of_all_calls(struct demands *demands, const struct function *function);

#endif
