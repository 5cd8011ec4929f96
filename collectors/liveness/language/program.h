/*
 * A program in administrative normal form: each instruction applies one operation to variables,
 * and names its result. Jumps go only forward, and a variable is assigned once along any path.
 *
 * A frame is a stack of slots. At a point its first `root_count` slots are the roots: the
 * variables in scope, and the intermediate results that are still awaited.
 */
#ifndef LIVENESS_PROGRAM_H
#define LIVENESS_PROGRAM_H

#include "language/value.h"
#include "support.h"

enum operation {
    OP_CONSTANT,
    OP_MOVE,
    OP_CONS,
    OP_CAR,
    OP_CDR,
    OP_CALL,
    OP_TAIL_CALL,
    OP_RETURN,
    OP_JUMP,
    OP_JUMP_IF_FALSE,
    /* The rest look at their operands and give an atom. These take any value: */
    OP_NOT,
    OP_IS_NULL,
    OP_IS_PAIR,
    OP_IS_INTEGER,
    OP_IS_BOOLEAN,
    OP_IS_SAME,
    OP_BOTH,
    /* These take integers: */
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE,
    OP_QUOTIENT,
    OP_REMAINDER,
    OP_MODULO,
    OP_MIN,
    OP_MAX,
    OP_ABS,
    OP_EQUAL,
    OP_LESS,
    OP_GREATER,
    OP_AT_MOST,
    OP_AT_LEAST,
    OP_IS_ZERO,
    OP_IS_POSITIVE,
    OP_IS_NEGATIVE,
    OP_IS_EVEN,
    OP_IS_ODD
};

struct variable {
    uint32_t id;
    uint32_t slot;
};

struct declaration {
    uint32_t name; /* NONE for an intermediate result */
    struct gcvet_place place;
};

struct instruction {
    enum operation operation;
    struct variable result; /* for a return or a tail call, the function's */
    uint32_t first_operand;
    uint32_t operand_count;
    uint32_t target; /* the instruction that a jump goes to, or the function called */
    uint32_t point;  /* for a cons or a call; otherwise NONE */
    uint32_t site;   /* for a call or a tail call: its number within the function */
    value constant;
    struct gcvet_place place;
};

struct function {
    uint32_t name;
    struct gcvet_place place;
    uint32_t result;          /* a variable that stands for the function's value */
    uint32_t first_parameter; /* their ids run on from this */
    uint32_t parameter_count;
    uint32_t slot_count;
    uint32_t entry;
    uint32_t end; /* just after its last instruction */
    uint32_t site_count;
    uint32_t first_point; /* its points stand together, and so do their roots */
    uint32_t point_count;
    uint32_t first_root;
    uint32_t root_count;
};

struct point {
    uint32_t function;
    struct gcvet_place place;
    uint32_t first_root;
    uint32_t root_count;
};

struct gcvet_program {
    struct interner names;
    VECTOR(struct function) functions;
    VECTOR(struct instruction) code;
    VECTOR(struct variable) operands;
    VECTOR(struct declaration) variables; /* by id */
    VECTOR(struct point) points;
    VECTOR(uint32_t) roots; /* the ids of each point's variables, by slot */
    uint32_t main;
};

struct gcvet_program *scheme_compile(const char *source, size_t length,
                                     struct gcvet_program_error *error);
void scheme_free_program(struct gcvet_program *program);
struct gcvet_variable scheme_variable(const struct gcvet_program *program, uint32_t point,
                                      uint32_t slot);

#endif
