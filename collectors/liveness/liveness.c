/* The table through which gcvet runs programs and looks into a paused run. */
#include "machine.h"

static bool describe_automaton(const struct gcvet_analysis *analysis, gcvet_point point,
                               uint32_t slot, struct gcvet_automaton *automaton)
{
    const struct analysed_point at = analysis->points.items[point.index];
    const struct context *context = &analysis->contexts.items[at.context];
    if (slot >= analysis->program->points.items[at.point].root_count)
        return false;
    automaton->variable = scheme_variable(analysis->program, at.point, slot);
    automaton->start = start_states(analysis, at.context, at.point)[slot];
    automaton->context = context->number;
    automaton->demand = analysis->starts[context->first_start - 1];
    return true;
}

static gcvet_state next_state(const struct gcvet_analysis *analysis, gcvet_state state,
                              enum gcvet_field field)
{
    return analysis->states[state.index].next[field];
}

static struct gcvet_datum view(const struct gcvet_machine *machine, value held)
{
    if (same(held, CUT))
        return (struct gcvet_datum){.kind = GCVET_DATUM_CUT};
    if (!is_cell(held))
        return (struct gcvet_datum){.kind = GCVET_DATUM_ATOM, .atom = (uint64_t)held.bits};
    if (to_cell(held) >= machine->heap.count)
        return (struct gcvet_datum){.kind = GCVET_DATUM_DANGLING};
    return (struct gcvet_datum){.kind = GCVET_DATUM_CELL,
                                .cell = machine->heap.items[to_cell(held)].name};
}

static struct gcvet_datum view_root(const struct gcvet_machine *machine, uint32_t index)
{
    return view(machine, machine->stack.items[index]);
}

void machine_view_cell(const struct gcvet_machine *machine, uint32_t index, struct gcvet_pair *pair)
{
    const struct cell *cell = &machine->heap.items[index];
    pair->cell = cell->name;
    pair->fields[GCVET_CAR] = view(machine, cell->fields[GCVET_CAR]);
    pair->fields[GCVET_CDR] = view(machine, cell->fields[GCVET_CDR]);
}

static void root_variable(const struct gcvet_machine *machine, uint32_t index,
                          struct gcvet_variable *variable)
{
    const struct frame *frame = &machine->frames.items[machine->frames.count - 1];
    while (frame->base > index)
        frame--;
    *variable = scheme_variable(machine->program, frame->point, index - frame->base);
}

const struct gcvet_liveness gcvet_liveness_plugin = {
    .abi_version = GCVET_LIVENESS_ABI_VERSION,
    .size = sizeof(struct gcvet_liveness),
    .compile = scheme_compile,
    .free_program = scheme_free_program,
    .analyse = liveness_analyse,
    .free_analysis = liveness_free_analysis,
    .automaton = describe_automaton,
    .next = next_state,
    .run = scheme_run,
    .root = view_root,
    .root_variable = root_variable,
    .cell = machine_view_cell,
};
