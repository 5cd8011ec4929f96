/* Applying an event, and the events that ask something of the collector itself. */
#include "oracle/heap/allowance.h"
#include "oracle/heap/body.h"
#include "oracle/heap/budget.h"
#include "oracle/heap/check.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/frame.h"
#include "oracle/heap/handlers.h"
#include "oracle/heap/progress.h"
#include "oracle/threads/scheduler.h"
#include "oracle/trace/options.h"

const char no_object[] = "an operand is not an object";
const char no_memory[] = "memory was refused";

/* ---- Pins and ambiguous pointers ---- */

/* With no list of survivors, an object that a finalizer resurrected may have moved unseen. */
static void record_address(struct heap_runner *runner, struct value value)
{
    const gcvet_value real = root_read(runner, runner->mutator.operation.operand_roots[0]);
    struct gcvet_view view;
    if (observe_value(&runner->observation, real, &view).bits == value.bits)
        body_record(runner, model_edit(&runner->model, value), &view, gcvet_to_ref(real));
}

static const char *apply_pin(struct heap_runner *runner, const int64_t *operands)
{
    const struct value value = root_value(runner, (int32_t)operands[0]);
    if (!value_is_object(value))
        return no_object;
    const uint64_t request_bytes = charge_to_grow(operand_object(runner, operands[0]));
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->instance.collector->pin(runner->instance.gc, operand_ref(runner, operands[0]));
    /* Its address must be known now. It may have moved on its way to a place where it can stay. */
    const bool may_have_moved = runner->unchecked.work && heap_promises(runner, GCVET_MOVING);
    if (status == GCVET_OK && may_have_moved)
        check_now(runner);
    if (status == GCVET_OK && !heap_failed(runner)) {
        struct model_object *object = model_edit(&runner->model, value);
        if (!runner->observation.lists_survivors && body_may_move(runner, object))
            record_address(runner, value);
        model_pin(&runner->model, object, !heap_promises(runner, GCVET_PINS_DO_NOT_KEEP));
    }
    return conclude(runner, scope, status, request_bytes);
}

static const char *apply_unpin(struct heap_runner *runner, const int64_t *operands)
{
    struct model_object *object =
        model_edit(&runner->model, root_value(runner, (int32_t)operands[0]));
    if (!object || object->pin_count == object->immortal)
        return object ? "the object is not pinned" : no_object;
    if (heap_promises(runner, GCVET_PINS_ARE_PERMANENT))
        return "pins are permanent";
    model_unpin(&runner->model, object);
    const uintptr_t scope = operation_begin(runner);
    runner->instance.collector->unpin(runner->instance.gc, operand_ref(runner, operands[0]));
    return conclude(runner, scope, GCVET_OK, 0);
}

static const char *apply_interior(struct heap_runner *runner, const int64_t *operands)
{
    const int32_t root = (int32_t)operands[0];
    if (!root_object(runner, root))
        return no_object;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_value real = root_read(runner, root);
    struct gcvet_view view;
    const bool fits = observe_view(&runner->observation, gcvet_to_ref(real), &view) &&
                      view.address != 0 && (uint64_t)operands[1] < view.extent_bytes;
    if (fits)
        root_write(runner, root, real, root_value(runner, root),
                   view.address + (uintptr_t)operands[1] - real.bits);
    operation_end(runner, scope);
    return fits ? NULL : "the offset is outside the object";
}

static const char *apply_disguise(struct heap_runner *runner, const int64_t *operands)
{
    if (!operand_object(runner, operands[2]))
        return no_object;
    const uintptr_t word = root_read(runner, (int32_t)operands[2]).bits | 1;
    return store_operand(runner, operands[0], operands[1], (int64_t)word, 0);
}

/* ---- The collector's work ---- */

static const char *apply_collect(struct heap_runner *runner, const int64_t *operands)
{
    const bool is_full = operands[0] == COLLECT_FULL;
    runner->mutator.awaits_full = is_full;
    host_collect(runner, is_full ? GCVET_FULL : GCVET_MINOR);
    /* A finalizer's request may be put off, and an error may have cut any request short. */
    if (is_full && runner->mutator.finalizing.count == 0 && !runner->mutator.operation.raised) {
        if (!runner->instance.collector->finalize)
            finalizers_judge_drained(runner);
        runner->instance.budget.peak_live_bytes = runner->model.charged_bytes;
    }
    runner->mutator.awaits_full = false;
    return NULL;
}

static const char *apply_step(struct heap_runner *runner, const int64_t *operands)
{
    const struct collection *collection = &runner->instance.collection;
    const uintptr_t scope = operation_begin(runner);
    const uint64_t report_count = collection->report_count;
    runner->mutator.operation.unpaced = true;
    runner->mutator.operation.step_units = (uint32_t)operands[0];
    runner->mutator.request_depth++;
    runner->instance.collector->step(runner->instance.gc, (uint32_t)operands[0]);
    runner->mutator.request_depth--;
    /* A step is work whether or not it says so, unless a check has seen the cycle end. */
    runner->unchecked.work |= collection->is_open || collection->report_count == report_count;
    operation_end(runner, scope);
    return NULL;
}

static const char *apply_mode(struct heap_runner *runner, const int64_t *operands)
{
    if (operands[0] >= name_count(runner->instance.collector->modes))
        return "the collector has no such mode";
    const uintptr_t scope = operation_begin(runner);
    runner->mutator.operation.unpaced = true;
    runner->instance.mode = (uint32_t)operands[0];
    runner->instance.has_switched_mode = true;
    reach_use(reach_of(runner), REPERTOIRE_MODES, (uint8_t)operands[0]);
    runner->mutator.request_depth++;
    runner->instance.collector->set_mode(runner->instance.gc, runner->instance.mode);
    runner->mutator.request_depth--;
    operation_end(runner, scope);
    /* What it did under the old terms is judged by them. */
    if (runner->unchecked.work)
        check_now(runner);
    if (!heap_failed(runner))
        heap_read_terms(runner);
    return NULL;
}

static const char *apply_fail(struct heap_runner *runner, const int64_t *operands)
{
    runner->instance.faults.requests_to_grant = (uint32_t)operands[0] - 1;
    runner->instance.faults.requests_to_deny = (uint32_t)operands[1];
    return NULL;
}

uint32_t heap_swap_denials(struct heap_runner *runner, uint32_t count)
{
    const uint32_t before = runner->instance.faults.requests_to_deny;
    runner->instance.faults.requests_to_deny = count;
    return before;
}

static const char *apply_schedule(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    runner->mutator.operation.unpaced = true;
    runner->instance.progress.thread_steps += (uint64_t)operands[0];
    const bool planned = scheduler_plan(runner->instance.scheduler, (uint32_t)operands[2],
                                        (uint64_t)operands[0], (uint64_t)operands[1]);
    operation_end(runner, scope);
    return planned ? NULL : "the collector has no thread running";
}

static handler *const handlers[OP_LIMIT] = {
    [OP_NEW] = apply_new,
    [OP_STORE] = apply_store,
    [OP_LOAD] = apply_load,
    [OP_SET] = apply_set,
    [OP_DROP] = apply_drop,
    [OP_BLIT] = apply_blit,
    [OP_RESIZE] = apply_resize,
    [OP_WEAK] = apply_weak,
    [OP_EPHEMERON] = apply_ephemeron,
    [OP_DEREF] = apply_deref,
    [OP_TABLE] = apply_table,
    [OP_PUT] = apply_put,
    [OP_GET] = apply_get,
    [OP_REMOVE] = apply_remove,
    [OP_FINALIZER] = apply_finalizer,
    [OP_FINALIZE] = apply_finalize,
    [OP_PIN] = apply_pin,
    [OP_UNPIN] = apply_unpin,
    [OP_INTERIOR] = apply_interior,
    [OP_DISGUISE] = apply_disguise,
    [OP_COLLECT] = apply_collect,
    [OP_STEP] = apply_step,
    [OP_MODE] = apply_mode,
    [OP_FAIL] = apply_fail,
    [OP_LIST] = apply_list,
    [OP_TREE] = apply_tree,
    [OP_CHURN] = apply_churn,
    [OP_FILL] = apply_fill,
    [OP_SPAWN] = apply_spawn,
    [OP_ROOTS] = apply_roots,
    [OP_BODY] = apply_body,
    [OP_RAISE] = apply_raise,
    [OP_REGISTER] = apply_register,
    [OP_CANCEL] = apply_cancel,
    [OP_NEXT] = apply_next,
    [OP_COPY_ENTRY] = apply_copy_entry,
    [OP_CLONE] = apply_clone,
    [OP_RETARGET] = apply_retarget,
    [OP_REALLOCATE] = apply_reallocate,
    [OP_IMMORTAL] = apply_immortal,
    [OP_SCHEDULE] = apply_schedule,
    [OP_EXPECT_LIVE] = expect_live,
    [OP_EXPECT_DEAD] = expect_dead,
    [OP_EXPECT_FINALIZED] = expect_finalized,
    [OP_EXPECT_ROOT] = expect_root,
    [OP_EXPECT_ENTRIES] = expect_entries,
};

/* A body takes its ids where it stands, so that they do not depend on when it runs. */
static uint64_t ids_taken_by(const struct heap_runner *runner, const struct event *event)
{
    if (event->op != OP_BODY)
        return event_id_count(event);
    const struct trace body = frame_events(runner, frame_start(runner, event));
    return trace_size(&body).ids;
}

static bool may_enlarge_object(const struct event *event)
{
    return event_resizes(event) || event->op == OP_PUT || event->op == OP_COPY_ENTRY ||
           event->op == OP_CLONE;
}

/* An event in a body belongs to the line of the one that it interrupts. */
static void note_line(struct heap_runner *runner, const struct event *event)
{
    struct outcome *outcome = runner->run->outcome;
    runner->model.line = event->line;
    if (runner->mutator.frame.interruption) {
        outcome->body_line = event->line;
    } else {
        outcome->line = event->line;
        outcome->tally.events += !event->joined;
    }
}

void heap_apply(struct heap_runner *runner, const struct event *event)
{
    struct mutator *mutator = &runner->mutator;
    if (!allowance_covers(runner, 0))
        return;
    if (!handlers[event->op])
        internal_error("`%s` is not an event of the heap", event_spec(event->op)->name);
    note_line(runner, event);
    progress_note(runner);

    const uint64_t id_count = ids_taken_by(runner, event);
    mutator->id_limit = max_u64(mutator->id_limit, runner->model.next_id + id_count);
    mutator->event = event;
    budget_note_event(runner, event);
    mutator->is_building = id_count > 1 || event->op == OP_FILL || event->op == OP_ROOTS;
    /* A finding may end the process inside the handler, and the event has run all the same. */
    const bool has_run_before = reach_has_used(reach_of(runner), REPERTOIRE_EVENTS, event->op);
    reach_use(reach_of(runner), REPERTOIRE_EVENTS, event->op);
    const char *skipped = mutator->frame.interruption ? frame_obstacle(runner, event) : NULL;
    if (!skipped)
        skipped = handlers[event->op](runner, event->operands);
    mutator->is_building = false;
    if (may_enlarge_object(event))
        budget_note_growth(runner);
    if (runner->unchecked.work)
        check_if_due(runner);
    mutator->event = NULL;
    runner->model.next_id += (uint32_t)id_count;
    if (id_count > 1)
        reach_measure_chain(runner);
    if (!skipped || heap_failed(runner) || runner->run->outcome->cut_short)
        return;
    if (event->op == OP_FINALIZER || event->op == OP_REGISTER)
        mutator->frame.last_token.bits = 0;
    if (!has_run_before)
        reach_unuse(reach_of(runner), REPERTOIRE_EVENTS, event->op);
    run_skip(runner->run, event, skipped);
}

bool heap_reason_is_memory(const char *reason)
{
    return reason == no_memory;
}
