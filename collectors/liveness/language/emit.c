/* Slots, scopes and instructions. */
#include "language/compiler.h"

/* The analysis takes time and memory in proportion to slots times instructions. */
#define MAX_PROGRAM_SIZE (UINT64_C(1) << 24)

struct variable compiler_declare(struct compiler *compiler, uint32_t name, struct gcvet_place place)
{
    PUSH(compiler->program->variables, (struct declaration){name, place});
    if (compiler->function->slot_count <= compiler->slots.count)
        compiler->function->slot_count = compiler->slots.count + 1;
    return (struct variable){compiler->program->variables.count - 1, compiler->slots.count};
}

void compiler_hold(struct compiler *compiler, struct variable variable)
{
    compiler->slots.count = variable.slot;
    PUSH(compiler->slots, variable.id);
}

bool compiler_bind(struct compiler *compiler, uint32_t first_slot)
{
    for (uint32_t slot = first_slot; slot < compiler->slots.count; slot++) {
        const uint32_t id = compiler->slots.items[slot];
        const struct declaration declaration = compiler->program->variables.items[id];
        struct variable *meaning = &compiler->meanings[declaration.name].variable;
        if (meaning->id != NONE && meaning->slot >= first_slot)
            return REFUSE(compiler->error, declaration.place, "`%s` is bound twice",
                          (const char *)interned_key(&compiler->program->names, declaration.name));
        PUSH(compiler->shadows, (struct shadow){declaration.name, *meaning});
        *meaning = (struct variable){id, slot};
    }
    return true;
}

void compiler_unbind(struct compiler *compiler, uint32_t shadow_count)
{
    while (compiler->shadows.count > shadow_count) {
        const struct shadow shadow = compiler->shadows.items[--compiler->shadows.count];
        compiler->meanings[shadow.name].variable = shadow.variable;
    }
}

static uint32_t add_point(struct compiler *compiler, struct gcvet_place place)
{
    struct gcvet_program *program = compiler->program;
    const uint32_t function = (uint32_t)(compiler->function - program->functions.items);
    PUSH(program->points,
         (struct point){function, place, program->roots.count, compiler->slots.count});
    for (uint32_t slot = 0; slot < compiler->slots.count; slot++)
        PUSH(program->roots, compiler->slots.items[slot]);
    return program->points.count - 1;
}

static bool append(struct compiler *compiler, struct instruction instruction,
                   const struct variable *operands, uint32_t operand_count)
{
    struct gcvet_program *program = compiler->program;
    const uint64_t length = program->code.count - compiler->function->entry;
    if (compiler->finished_size + length * compiler->function->slot_count > MAX_PROGRAM_SIZE)
        return REFUSE(compiler->error, instruction.place,
                      "the program is too large to analyse: this function holds %u values at once; "
                      "split it up",
                      compiler->function->slot_count);

    const bool may_collect = instruction.operation == OP_CONS || instruction.operation == OP_CALL;
    instruction.point = may_collect ? add_point(compiler, instruction.place) : NONE;
    if (instruction.operation == OP_CALL || instruction.operation == OP_TAIL_CALL)
        instruction.site = compiler->function->site_count++;
    instruction.first_operand = program->operands.count;
    instruction.operand_count = operand_count;
    for (uint32_t i = 0; i < operand_count; i++)
        PUSH(program->operands, operands[i]);
    PUSH(program->code, instruction);
    return true;
}

bool compiler_emit(struct compiler *compiler, struct instruction instruction,
                   const struct variable *operands, uint32_t operand_count)
{
    if (!is_tail(compiler, instruction.result))
        return append(compiler, instruction, operands, operand_count);
    if (instruction.operation == OP_CALL || instruction.operation == OP_MOVE) {
        instruction.operation = instruction.operation == OP_CALL ? OP_TAIL_CALL : OP_RETURN;
        return append(compiler, instruction, operands, operand_count);
    }
    const struct instruction leave = {
        .operation = OP_RETURN, .result = instruction.result, .place = instruction.place};
    instruction.result = compiler_declare(compiler, NONE, instruction.place);
    return append(compiler, instruction, operands, operand_count) &&
           append(compiler, leave, &instruction.result, 1);
}

bool compiler_emit_constant(struct compiler *compiler, value constant, struct gcvet_place place,
                            struct variable destination)
{
    const struct instruction instruction = {
        .operation = OP_CONSTANT, .result = destination, .constant = constant, .place = place};
    return compiler_emit(compiler, instruction, NULL, 0);
}
