/* The interpreter. It keeps its own stack, and a tail call reuses its caller's frame. */
#include "language/primitives.h"
#include "machine.h"

#include <inttypes.h>

enum {
    MAX_FRAMES = 1 << 22,
    MAX_STACK_SLOTS = 1 << 24
};

/* Ends the run, and gives false. Each step returns whether the run goes on. */
#define END(machine, how, place, ...) \
    ((machine)->result->ending = (how), REFUSE(&(machine)->result->error, place, __VA_ARGS__))

static struct frame *running_frame(const struct gcvet_machine *machine)
{
    return &machine->frames.items[machine->frames.count - 1];
}

static value *slots(const struct gcvet_machine *machine)
{
    return &machine->stack.items[running_frame(machine)->base];
}

static value operand(const struct gcvet_machine *machine, const struct instruction *instruction,
                     uint32_t position)
{
    const struct variable *operands = machine->program->operands.items;
    return slots(machine)[operands[instruction->first_operand + position].slot];
}

static bool assign(struct gcvet_machine *machine, const struct instruction *instruction,
                   value result)
{
    slots(machine)[instruction->result.slot] = result;
    return true;
}

bool machine_use(struct gcvet_machine *machine, value used, struct gcvet_place place)
{
    struct gcvet_observer *observer = machine->options->observer;
    if (same(used, CUT))
        return END(machine, GCVET_END_CUT_USED, place, "a collection cut this reference");
    if (is_cell(used) && observer->used)
        observer->used(observer, machine->heap.items[to_cell(used)].name, place);
    return true;
}

/* ---- Cells ---- */

/* Moves cells. Returns false if the observer stops the run. */
static bool collect_if_due(struct gcvet_machine *machine, const struct instruction *cons)
{
    const struct gcvet_run_options *options = machine->options;
    struct gcvet_observer *observer = options->observer;
    struct frame *frame = running_frame(machine);
    frame->point = cons->point;
    struct gcvet_pause pause = {
        .machine = machine,
        .place = cons->place,
        .allocated = machine->allocated,
        .cell_count = machine->heap.count,
        .frame_count = machine->frames.count,
        .root_count = frame->base + machine->program->points.items[cons->point].root_count,
        .unchanged_roots = machine->unchanged_roots};
    machine->unchanged_roots = frame->base;

    const enum gcvet_order order =
        observer->allocating ? observer->allocating(observer, &pause) : GCVET_ORDER_CONTINUE;
    const bool due = order == GCVET_ORDER_COLLECT || machine->heap.count >= options->heap_cells;
    if (order == GCVET_ORDER_STOP || !due || options->tracing == GCVET_TRACE_NOTHING)
        return order != GCVET_ORDER_STOP;

    if (observer->collecting)
        observer->collecting(observer, &pause);
    pause.scanned_frames = machine_collect(machine);
    pause.cell_count = machine->heap.count;
    return !observer->collected || observer->collected(observer, &pause);
}

static bool step_cons(struct gcvet_machine *machine, const struct instruction *instruction)
{
    if (!collect_if_due(machine, instruction))
        return END(machine, GCVET_END_STOPPED, instruction->place, "the run was stopped");
    if (machine->heap.count >= machine->options->heap_cells)
        return END(machine, GCVET_END_HEAP_FULL, instruction->place,
                   "the heap of %" PRIu32 " cells is full", machine->options->heap_cells);

    /* The operands are read only now, since a collection may have moved them. */
    const struct cell cell = {{operand(machine, instruction, 0), operand(machine, instruction, 1)},
                              {++machine->allocated},
                              NONE};
    PUSH(machine->heap, cell);
    struct gcvet_observer *observer = machine->options->observer;
    if (observer->allocated) {
        struct gcvet_pair pair;
        machine_view_cell(machine, machine->heap.count - 1, &pair);
        observer->allocated(observer, &pair);
    }
    return assign(machine, instruction, from_cell(machine->heap.count - 1));
}

static bool step_select(struct gcvet_machine *machine, const struct instruction *instruction)
{
    const value pair = operand(machine, instruction, 0);
    char buffer[24];
    if (!machine_use(machine, pair, instruction->place))
        return false;
    if (!is_cell(pair))
        return END(machine, GCVET_END_ERROR, instruction->place, "`%s` needs a pair, but got %s",
                   operation_name(instruction->operation), value_text(pair, buffer));
    const enum gcvet_field field = instruction->operation == OP_CAR ? GCVET_CAR : GCVET_CDR;
    return assign(machine, instruction, machine->heap.items[to_cell(pair)].fields[field]);
}

/* ---- Calls ---- */

static void enter(struct gcvet_machine *machine, const struct function *function)
{
    RESERVE(machine->stack, running_frame(machine)->base + function->slot_count);
    machine->pc = function->entry;
}

static bool step_call(struct gcvet_machine *machine, const struct instruction *instruction)
{
    const uint32_t count = instruction->operand_count;
    RESERVE(machine->arguments, count);
    for (uint32_t i = 0; i < count; i++)
        machine->arguments.items[i] = operand(machine, instruction, i);

    const uint32_t context =
        machine->analysis
            ? callee_context(machine->analysis, running_frame(machine)->context, instruction)
            : 0;
    if (instruction->operation == OP_CALL) {
        struct frame *caller = running_frame(machine);
        caller->point = instruction->point;
        caller->call = machine->pc - 1;
        const uint32_t base =
            caller->base + machine->program->points.items[instruction->point].root_count;
        if (machine->frames.count == MAX_FRAMES || base > MAX_STACK_SLOTS)
            return END(machine, GCVET_END_ERROR, instruction->place,
                       "the stack is full after %" PRIu32 " nested calls; does the recursion end?",
                       machine->frames.count);
        PUSH(machine->frames, (struct frame){.base = base});
    }
    running_frame(machine)->context = context;
    enter(machine, &machine->program->functions.items[instruction->target]);
    for (uint32_t i = 0; i < count; i++)
        slots(machine)[i] = machine->arguments.items[i];
    return true;
}

static bool step_return(struct gcvet_machine *machine, const struct instruction *instruction)
{
    const value result = operand(machine, instruction, 0);
    if (machine->frames.count == 1) {
        machine_print(machine, result);
        return false;
    }
    machine->frames.count--;
    if (machine->inert_frames == machine->frames.count)
        machine->inert_frames--;
    const struct frame *caller = running_frame(machine);
    if (machine->unchanged_roots > caller->base)
        machine->unchanged_roots = caller->base;
    machine->pc = caller->call + 1;
    return assign(machine, &machine->program->code.items[caller->call], result);
}

/* ---- The rest ---- */

static bool step_branch(struct gcvet_machine *machine, const struct instruction *instruction)
{
    const value tested = operand(machine, instruction, 0);
    if (same(tested, FALSE_VALUE))
        machine->pc = instruction->target;
    return machine_use(machine, tested, instruction->place);
}

static bool step_primitive(struct gcvet_machine *machine, const struct instruction *instruction)
{
    const value a = operand(machine, instruction, 0);
    const value b = operand(machine, instruction, instruction->operand_count - 1);
    if (!machine_use(machine, a, instruction->place) ||
        !machine_use(machine, b, instruction->place))
        return false;
    if (primitive_apply(instruction, a, b, &slots(machine)[instruction->result.slot],
                        &machine->result->error))
        return true;
    machine->result->ending = GCVET_END_ERROR;
    return false;
}

static bool step(struct gcvet_machine *machine)
{
    const struct instruction *instruction = &machine->program->code.items[machine->pc++];
    if (machine->result->steps == machine->options->step_limit)
        return END(machine, GCVET_END_STEP_LIMIT, instruction->place,
                   "the program is still running at the step limit of %" PRIu64,
                   machine->options->step_limit);
    machine->result->steps++;
    switch (instruction->operation) {
    case OP_CONSTANT:
        return assign(machine, instruction, instruction->constant);
    case OP_MOVE:
        return assign(machine, instruction, operand(machine, instruction, 0));
    case OP_CONS:
        return step_cons(machine, instruction);
    case OP_CAR:
    case OP_CDR:
        return step_select(machine, instruction);
    case OP_CALL:
    case OP_TAIL_CALL:
        return step_call(machine, instruction);
    case OP_RETURN:
        return step_return(machine, instruction);
    case OP_JUMP:
        machine->pc = instruction->target;
        return true;
    case OP_JUMP_IF_FALSE:
        return step_branch(machine, instruction);
    default:
        return step_primitive(machine, instruction);
    }
}

void scheme_run(const struct gcvet_program *program, const struct gcvet_run_options *options,
                struct gcvet_run_result *result)
{
    struct gcvet_machine machine = {.program = program, .options = options, .result = result};
    machine.analysis = options->tracing == GCVET_TRACE_LIVE ? options->analysis : NULL;
    *result = (struct gcvet_run_result){0};
    PUSH(machine.frames, (struct frame){.context = MAIN_CONTEXT});
    enter(&machine, &program->functions.items[program->main]);
    while (step(&machine))
        continue;
    free(machine.frames.items);
    free(machine.stack.items);
    free(machine.arguments.items);
    free(machine.heap.items);
    free(machine.spare.items);
    free(machine.visits.items);
}
