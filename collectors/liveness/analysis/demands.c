/*
 * The liveness equations (Asati, Sanyal, Karkare and Mycroft), as a grammar.
 *
 * Writing 0 for car and 1 for cdr, a demand s on an instruction's result asks of its operand:
 *
 *     (car x)         the cell itself, and 0 s
 *     (cons x y)      of x, what follows 0 in s, written 0-bar s; of y, 1-bar s
 *     (null? x), ...  the cell itself
 *     (f x)           I(p) and D(p) s, where p is the parameter that receives x
 *
 * I and D are f's summary. I(v) is what f asks of its variable v whatever the caller wants, and
 * D(v) turns the demand on f's result into one on v. L(v) is the demand on v when f's result
 * bears the demands of all its calls together.
 */
#include "analysis/demands.h"

enum {
    EVERY_PATH = FIRST_NONTERMINAL,
    FIRST_VARIABLE_SYMBOL
};

static symbol independent(uint32_t variable)
{
    return FIRST_VARIABLE_SYMBOL + 3 * variable;
}

static symbol dependent(uint32_t variable)
{
    return independent(variable) + 1;
}

static symbol live(uint32_t variable)
{
    return independent(variable) + 2;
}

/* A demand s on the result asks `always`, and `through` followed by s. Either may be NONE. */
struct transfer {
    symbol always;
    symbol through;
};

static struct transfer transfer_of(const struct gcvet_program *program,
                                   const struct instruction *instruction, uint32_t position)
{
    switch (instruction->operation) {
    case OP_MOVE:
    case OP_RETURN:
        return (struct transfer){NONE, EPSILON};
    case OP_CAR:
        return (struct transfer){EPSILON, CAR};
    case OP_CDR:
        return (struct transfer){EPSILON, CDR};
    case OP_CONS:
        return (struct transfer){NONE, position == 0 ? CAR_BAR : CDR_BAR};
    case OP_CALL:
    case OP_TAIL_CALL: {
        const struct function *callee = &program->functions.items[instruction->target];
        const uint32_t parameter = callee->first_parameter + position;
        return (struct transfer){independent(parameter), dependent(parameter)};
    }
    default:
        return (struct transfer){EPSILON, NONE};
    }
}

static void add_use(struct grammar *grammar, const struct gcvet_program *program,
                    const struct instruction *instruction, uint32_t position)
{
    const uint32_t x = program->operands.items[instruction->first_operand + position].id;
    const uint32_t result = instruction->result.id;
    const struct transfer transfer = transfer_of(program, instruction, position);
    if (transfer.always != NONE) {
        grammar_add(grammar, independent(x), transfer.always, EPSILON);
        grammar_add(grammar, live(x), transfer.always, EPSILON);
    }
    if (transfer.through != NONE) {
        grammar_add(grammar, independent(x), transfer.through, independent(result));
        grammar_add(grammar, dependent(x), transfer.through, dependent(result));
        grammar_add(grammar, live(x), transfer.through, live(result));
    }
}

static void add_equations(struct grammar *grammar, const struct gcvet_program *program)
{
    /* The value of (main) is printed in full. */
    grammar_add(grammar, EVERY_PATH, EPSILON, EPSILON);
    grammar_add(grammar, EVERY_PATH, CAR, EVERY_PATH);
    grammar_add(grammar, EVERY_PATH, CDR, EVERY_PATH);
    grammar_add(grammar, live(program->functions.items[program->main].result), EVERY_PATH, EPSILON);

    for (uint32_t f = 0; f < program->functions.count; f++)
        grammar_add(grammar, dependent(program->functions.items[f].result), EPSILON, EPSILON);

    for (uint32_t pc = 0; pc < program->code.count; pc++) {
        const struct instruction *instruction = &program->code.items[pc];
        for (uint32_t position = 0; position < instruction->operand_count; position++)
            add_use(grammar, program, instruction, position);
        if (instruction->operation == OP_CALL || instruction->operation == OP_TAIL_CALL) {
            const struct function *callee = &program->functions.items[instruction->target];
            grammar_add(grammar, live(callee->result), live(instruction->result.id), EPSILON);
        }
    }
}

void demands_init(struct demands *demands, const struct gcvet_program *program)
{
    demands->program = program;
    languages_init(&demands->store);
    grammar_init(&demands->grammar, independent(program->variables.count));
    for (uint32_t variable = 0; variable < program->variables.count; variable++)
        demands->grammar.symbols[dependent(variable)].kind = TRANSFORMER;
    add_equations(&demands->grammar, program);
    grammar_finish(&demands->grammar, &demands->store);
}

void demands_free(struct demands *demands)
{
    grammar_free(&demands->grammar);
    languages_free(&demands->store);
}

static language solve(struct demands *demands, symbol wanted)
{
    return wanted == NONE ? NO_PATHS : grammar_language(&demands->grammar, wanted, &demands->store);
}

language demand_on_operand(struct demands *demands, const struct instruction *instruction,
                           uint32_t position, language on_result)
{
    const struct transfer transfer = transfer_of(demands->program, instruction, position);
    const language always = solve(demands, transfer.always);
    const language through = solve(demands, transfer.through);
    return paths_combine(&demands->store, always, through, on_result);
}

language demand_of_all_calls(struct demands *demands, const struct function *function)
{
    return solve(demands, live(function->result));
}
