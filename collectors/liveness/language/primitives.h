/* The built-in functions, and what those on atoms compute. */
#ifndef LIVENESS_PRIMITIVES_H
#define LIVENESS_PRIMITIVES_H

#include "language/program.h"

/* How a call becomes instructions. */
enum shape {
    SHAPE_PLAIN, /* one instruction */
    SHAPE_FOLD,  /* (+ a b c) is (+ (+ a b) c), and (- a) is (- unit a) */
    SHAPE_CHAIN, /* (< a b c) is (< a b) and (< b c) */
    SHAPE_PATH,  /* cadr and the like: the name spells the fields */
    SHAPE_LIST
};

struct primitive {
    const char *name;
    enum operation operation;
    enum shape shape;
    uint32_t operand_count; /* exactly this many if plain or a path; otherwise at least */
    int64_t unit;
};

/* NULL if there is none. */
const struct primitive *primitive_named(const char *name);
const char *operation_name(enum operation operation);

/* For OP_NOT and later. An operation on one operand gets it twice. */
bool primitive_apply(const struct instruction *instruction, value a, value b, value *result,
                     struct gcvet_program_error *error);

/* As Scheme prints it, or "a pair". Returns `buffer` or a literal. */
const char *value_text(value v, char buffer[static 24]);

#endif
