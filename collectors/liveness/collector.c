/*
 * A copying collector that follows only live fields.
 *
 * Each root starts in the state that the analysis gives for its variable at its frame's point.
 * Following a field moves to the next state, and a reference in the dead state is cut.
 *
 * One cell can be reached in several states, each wanting different fields. So the work queue
 * holds visits, (cell, state), where Cheney's holds cells: a cell is copied on its first visit and
 * scanned on each. A copy's references start cut and are filled in as visits ask for them. The
 * original keeps its fields until the end, for the visits that are still to come.
 *
 * Collecting by reachability is the case where every root starts in EVERYTHING_LIVE.
 */
#include "machine.h"

static value cut(value field)
{
    return is_cell(field) ? CUT : field;
}

static uint32_t copy_cell(struct gcvet_machine *machine, const struct cell *original)
{
    const struct cell copy = {
        {cut(original->fields[GCVET_CAR]), cut(original->fields[GCVET_CDR])}, original->name, NONE};
    PUSH(machine->spare, copy);
    return machine->spare.count - 1;
}

static bool covers(gcvet_state visited, gcvet_state wanted)
{
    return visited.index == wanted.index || visited.index == EVERYTHING_LIVE.index;
}

/* Returns the value as it is in to-space, and sees that its live paths will be copied. */
static value evacuate(struct gcvet_machine *machine, value reference, gcvet_state state)
{
    if (!is_cell(reference) || state.index == NOTHING_LIVE.index)
        return cut(reference);

    struct cell *original = &machine->heap.items[to_cell(reference)];
    uint32_t copy = NONE;
    for (uint32_t v = original->last_visit; v != NONE; v = machine->visits.items[v].previous) {
        copy = machine->visits.items[v].copy;
        if (covers(machine->visits.items[v].state, state))
            return from_cell(copy);
    }
    if (copy == NONE)
        copy = copy_cell(machine, original);
    PUSH(machine->visits, (struct visit){to_cell(reference), copy, state, original->last_visit});
    original->last_visit = machine->visits.count - 1;
    return from_cell(copy);
}

/* Returns whether the frame still refers to any cell. */
static bool scan_frame(struct gcvet_machine *machine, struct frame frame)
{
    const uint32_t root_count = machine->program->points.items[frame.point].root_count;
    const gcvet_state *starts =
        machine->analysis ? start_states(machine->analysis, frame.context, frame.point) : NULL;
    value *roots = &machine->stack.items[frame.base];
    bool holds_cells = false;
    for (uint32_t slot = 0; slot < root_count; slot++) {
        roots[slot] = evacuate(machine, roots[slot], starts ? starts[slot] : EVERYTHING_LIVE);
        holds_cells |= is_cell(roots[slot]);
    }
    return holds_cells;
}

/* Skipping the inert frames keeps a deep recursion in a small heap from taking quadratic time. */
static void scan_stack(struct gcvet_machine *machine)
{
    for (uint32_t frame = machine->inert_frames; frame < machine->frames.count; frame++) {
        const bool holds_cells = scan_frame(machine, machine->frames.items[frame]);
        if (!holds_cells && frame == machine->inert_frames && frame + 1 < machine->frames.count)
            machine->inert_frames++;
    }
}

static void scan_visit(struct gcvet_machine *machine, struct visit visit)
{
    const struct gcvet_analysis *analysis = machine->analysis;
    for (enum gcvet_field field = GCVET_CAR; field <= GCVET_CDR; field++) {
        const gcvet_state next =
            analysis ? analysis->states[visit.state.index].next[field] : EVERYTHING_LIVE;
        /* Another visit may have filled in this field, so leave it as it is. */
        if (next.index == NOTHING_LIVE.index)
            continue;
        const value moved =
            evacuate(machine, machine->heap.items[visit.original].fields[field], next);
        machine->spare.items[visit.copy].fields[field] = moved;
    }
}

static void flip(struct gcvet_machine *machine)
{
    const cell_space from_space = machine->heap;
    machine->heap = machine->spare;
    machine->spare = from_space;
    machine->spare.count = 0;
    machine->visits.count = 0;
}

uint32_t machine_collect(struct gcvet_machine *machine)
{
    const uint32_t scanned_frames = machine->frames.count - machine->inert_frames;
    scan_stack(machine);
    for (uint32_t scan = 0; scan < machine->visits.count; scan++)
        scan_visit(machine, machine->visits.items[scan]);
    flip(machine);
    return scanned_frames;
}
