#include "oracle/heap/frame.h"

#include "oracle/heap/operation.h"
#include "oracle/heap/pacing.h"

#include <string.h>

/* What is put aside. It lies on the stack of run_body(). */
struct interruption {
    const struct event *event;
    struct event_frame frame;
    struct change change;
    struct operation operation;
    bool is_building;
    bool awaits_full;
    uint32_t next_id;
    uint32_t line;
    uint32_t body_line;
};

struct trace frame_events(const struct heap_runner *runner, uint32_t start)
{
    const struct trace *trace = runner->run->trace;
    return trace_part(trace, start, trace_after_unit(trace, start - 1) - 1);
}

/* The body may overwrite any root with a name, and the operands must stay in roots (ROOTED). */
static void rescue_operands(struct heap_runner *runner)
{
    const struct operation *operation = &runner->mutator.operation;
    for (uint32_t i = 0; i < operation->operand_count; i++) {
        const int32_t root = operation->operand_roots[i];
        if (root < MAX_ROOTS || root >= ROOT_UNNAMED)
            operands_rescue(runner, root);
    }
}

static struct interruption put_aside(const struct heap_runner *runner)
{
    const struct mutator *mutator = &runner->mutator;
    return (struct interruption){.event = mutator->event,
                                 .frame = mutator->frame,
                                 .change = mutator->change,
                                 .operation = mutator->operation,
                                 .is_building = mutator->is_building,
                                 .awaits_full = mutator->awaits_full,
                                 .next_id = runner->model.next_id,
                                 .line = runner->model.line,
                                 .body_line = runner->run->outcome->body_line};
}

/* All else that the body did counts as part of the operation that it interrupted. */
static void take_up(struct heap_runner *runner, const struct interruption *aside)
{
    struct mutator *mutator = &runner->mutator;
    struct operation *operation = &mutator->operation;
    mutator->event = aside->event;
    mutator->frame = aside->frame;
    mutator->change = aside->change;
    mutator->is_building = aside->is_building;
    mutator->awaits_full = aside->awaits_full;
    operation->operand_count = aside->operation.operand_count;
    operation->operands_moved = aside->operation.operands_moved;
    operation->step_units = aside->operation.step_units;
    memcpy(operation->operand_roots, aside->operation.operand_roots,
           sizeof operation->operand_roots);
    runner->model.next_id = aside->next_id;
    runner->model.line = aside->line;
    if (!heap_failed(runner))
        runner->run->outcome->body_line = aside->body_line;
}

static void run_body(struct heap_runner *runner, const struct finalizer *finalizer)
{
    struct mutator *mutator = &runner->mutator;
    rescue_operands(runner);
    const struct interruption aside = put_aside(runner);
    mutator->frame = (struct event_frame){.first_root = aside.frame.first_root + FRAME_ROOTS,
                                          .outer_depth = mutator->operation.depth,
                                          .interruption = &aside};
    mutator->change.op = 0;
    mutator->operation.operand_count = 0;
    mutator->operation.operands_moved = false;
    runner->model.next_id = finalizer->first_id;

    const struct trace body = frame_events(runner, finalizer->body_at);
    struct cursor cursor = {.trace = &body};
    for (const struct event *event = NULL;
         !heap_failed(runner) && !runner->run->outcome->cut_short && !mutator->frame.raised &&
         (event = cursor_next(&cursor));) {
        before_line(event->line);
        heap_apply(runner, event);
    }
    mutator->finalizer_raised = mutator->frame.raised;
    mutator->operation.raised |= mutator->frame.raised;
    take_up(runner, &aside);
}

static void take_action(struct heap_runner *runner, enum finalizer_action action)
{
    if (action == ACTION_COLLECT) {
        host_collect(runner, GCVET_FULL);
    } else if (action == ACTION_ALLOCATE) {
        const uint32_t id = operation_internal_id(runner);
        const struct gcvet_shape shape = {.slot_count = 2, .payload_bytes = 16};
        if (operation_allocate(runner, ROOT_FINALIZER, id, &shape) == GCVET_OK)
            heap_copy_root(runner, ROOT_FINALIZER, NO_ROOT);
    }
}

void frame_enter_finalizer(struct heap_runner *runner, const struct finalizer *finalizer,
                           gcvet_value real)
{
    struct mutator *mutator = &runner->mutator;
    const struct value argument = finalizer_argument(finalizer);
    mutator->operation.ran_finalizer = true;
    /* The operation that it interrupts may have had its turn already, before those that follow. */
    if (pacing_is_promised(runner))
        pacing_count_operation(runner);
    ARRAY_PUSH(mutator->finalizing, (struct finalizing){argument, finalizer->registry});
    if (finalizer->receiving_root != NO_ROOT) {
        const uintptr_t scope = operation_begin(runner);
        operands_rescue(runner, finalizer->receiving_root);
        root_revive(runner, finalizer->receiving_root, real, argument);
        operation_end(runner, scope);
    }
    const bool may_act = mutator->finalizing.count <= MAX_ACTING_DEPTH;
    if (may_act)
        take_action(runner, finalizer->action);
    mutator->finalizer_raised = false; /* by one that ran inside this */
    if (may_act && finalizer->body_at != 0 && !heap_failed(runner))
        run_body(runner, finalizer);
    mutator->finalizing.count--;
}

/* ---- What a body may not do ---- */

static bool is_operand_of(const struct heap_runner *runner, const struct operation *operation,
                          struct value value)
{
    for (uint32_t i = 0; i < operation->operand_count; i++) {
        if (root_value(runner, operation->operand_roots[i]).bits == value.bits)
            return true;
    }
    return false;
}

/*
 * An operation may be halfway through changing its operands, and few runtimes let a finalizer at
 * them. They may still be passed on as values, unless their address is about to change.
 */
static bool disturbs(const struct heap_runner *runner, const struct interruption *aside,
                     const struct event *event, size_t operand)
{
    const enum operand_type type = event_spec(event->op)->operands[operand].type;
    const struct value value = root_value(runner, event_root(event, operand));
    const bool is_moving = aside->event && aside->event->op == OP_REALLOCATE;
    const bool acts_on_it = type == OPERAND_ROOT && event->op != OP_DROP;
    return (acts_on_it || (is_moving && type == OPERAND_VALUE)) && value_is_object(value) &&
           is_operand_of(runner, &aside->operation, value);
}

const char *frame_obstacle(const struct heap_runner *runner, const struct event *event)
{
    for (const struct interruption *aside = runner->mutator.frame.interruption; aside;
         aside = aside->frame.interruption) {
        if (event->op == OP_ROOTS && aside->event && aside->event->op == OP_ROOTS)
            return "the finalizer has interrupted another `roots`";
        for (size_t i = 0; i < MAX_OPERANDS; i++) {
            const int32_t root = event_root(event, i);
            if (root != NO_ROOT && (!can_observe_root(&runner->observation, root) ||
                                    disturbs(runner, aside, event, i)))
                return "the finalizer has interrupted an operation on one of its operands";
        }
    }
    return NULL;
}
