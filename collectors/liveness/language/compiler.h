/*
 * The conversion to administrative normal form, as its files share it.
 *
 * An expression is compiled into a destination. It may use the slots from `slots.count` up while
 * it runs, even the destination's own, which only its last instruction writes.
 */
#ifndef LIVENESS_COMPILER_H
#define LIVENESS_COMPILER_H

#include "language/program.h"
#include "language/reader.h"

/* What a name stands for just now. Either may be NONE. */
struct meaning {
    struct variable variable;
    uint32_t function;
};

struct compiler {
    struct gcvet_program *program;
    struct syntax syntax;
    struct gcvet_program_error *error;
    struct meaning *meanings; /* by name */
    struct function *function;
    VECTOR(uint32_t) slots; /* the ids of the variables that hold values here */
    VECTOR(struct shadow {
        uint32_t name;
        struct variable variable;
    })
    shadows;                           /* the meanings that inner variables hide */
    VECTOR(struct variable) arguments; /* of the calls that are being compiled */
    uint64_t finished_size;            /* slots times instructions, over the earlier functions */
};

static inline const struct form *item(const struct compiler *compiler, const struct form *list,
                                      uint32_t index)
{
    return &compiler->syntax.forms.items[list->first + index];
}

static inline const char *spelling(const struct compiler *compiler, const struct form *name)
{
    return interned_key(&compiler->program->names, name->name);
}

/* An expression in tail position has the function's result as its destination. */
static inline bool is_tail(const struct compiler *compiler, struct variable destination)
{
    return destination.id == compiler->function->result;
}

/* ---- emit.c ---- */

/* Declares a variable for the first free slot, which it takes once compiler_hold() is called. */
struct variable compiler_declare(struct compiler *compiler, uint32_t name,
                                 struct gcvet_place place);
/* Notes that the variable holds its value, and that the slots above it are free. */
void compiler_hold(struct compiler *compiler, struct variable variable);
/* Brings the variables in the slots from `first_slot` up into scope. Names must differ. */
bool compiler_bind(struct compiler *compiler, uint32_t first_slot);
void compiler_unbind(struct compiler *compiler, uint32_t shadow_count);
/* A frame's roots at a cons or a call are the slots that are held when it is emitted. */
bool compiler_emit(struct compiler *compiler, struct instruction instruction,
                   const struct variable *operands, uint32_t operand_count);
bool compiler_emit_constant(struct compiler *compiler, value constant, struct gcvet_place place,
                            struct variable destination);

/* ---- expression.c ---- */

bool compile_expression(struct compiler *compiler, const struct form *form,
                        struct variable destination);
/* Gives a variable that holds the expression's value, in a new slot unless it is one already. */
bool compile_operand(struct compiler *compiler, const struct form *form, struct variable *operand);
/* The list's items from `first` on, in order; the last gives the value. */
bool compile_body(struct compiler *compiler, const struct form *list, uint32_t first,
                  struct variable destination);
bool is_keyword(const char *name);

/* ---- call.c ---- */

bool compile_call(struct compiler *compiler, const struct form *call, struct variable destination);
bool compile_quotation(struct compiler *compiler, const struct form *form,
                       struct variable destination);

#endif
