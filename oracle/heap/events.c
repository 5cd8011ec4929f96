/* Applying an event, and the events that ask something of the collector itself. */
#include "oracle/heap/check.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/handlers.h"

const char no_object[] = "an operand is not an object";
const char no_memory[] = "memory was refused";

/* ---- Finalizers, pins and ambiguous pointers ---- */

static const char *apply_finalizer(struct heap_runner *runner, const int64_t *operands)
{
    struct model *model = &runner->model;
    if (!operand_object(runner, operands[0]))
        return no_object;
    const gcvet_token token = {++runner->token_count};
    ARRAY_PUSH(model->finalizers,
               (struct finalizer){.token = token,
                                  .object = root_value(runner, (int32_t)operands[0]),
                                  .line = model->line,
                                  .resurrect_root = (int32_t)operands[1],
                                  .action = (enum finalizer_action)operands[2]});
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->collector->add_finalizer(runner->gc, operand_ref(runner, operands[0]), token);
    if (status != GCVET_OK)
        model->finalizers.count--;
    return conclude(runner, scope, status, gcvet_charge(0, 0, model->finalizers.count + 1));
}

static const char *apply_finalize(struct heap_runner *runner, const int64_t *operands)
{
    (void)operands;
    if (!runner->collector->finalize)
        return NULL;
    const uintptr_t scope = operation_begin(runner);
    runner->collector->finalize(runner->gc);
    operation_end(runner, scope);
    finalizers_judge_drained(runner);
    return NULL;
}

static const char *apply_pin(struct heap_runner *runner, const int64_t *operands)
{
    const struct value value = root_value(runner, (int32_t)operands[0]);
    if (!value_is_object(value))
        return no_object;
    const uint64_t request_bytes = charge_to_grow(operand_object(runner, operands[0]));
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status =
        runner->collector->pin(runner->gc, operand_ref(runner, operands[0]));
    /* It may have moved on its way to a place where it can stay. */
    if (status == GCVET_OK && runner->work_unchecked)
        check_now(runner);
    if (status == GCVET_OK && !heap_failed(runner))
        model_pin(&runner->model, model_object(&runner->model, value));
    return conclude(runner, scope, status, request_bytes);
}

static const char *apply_unpin(struct heap_runner *runner, const int64_t *operands)
{
    struct object *object = operand_object(runner, operands[0]);
    if (!object || object->pin_count == 0)
        return object ? "the object is not pinned" : no_object;
    model_unpin(&runner->model, object);
    const uintptr_t scope = operation_begin(runner);
    runner->collector->unpin(runner->gc, operand_ref(runner, operands[0]));
    return conclude(runner, scope, GCVET_OK, 0);
}

static const char *apply_interior(struct heap_runner *runner, const int64_t *operands)
{
    const int32_t root = (int32_t)operands[0];
    if (!root_object(runner, root))
        return no_object;
    const uintptr_t scope = operation_begin(runner);
    const gcvet_value real = root_read(runner, root);
    struct gcvet_view view = {0};
    const bool fits = runner->collector->inspect(runner->gc, gcvet_to_ref(real), &view) &&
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
    runner->full_requested = operands[0] == COLLECT_FULL;
    host_collect(runner, runner->full_requested ? GCVET_FULL : GCVET_MINOR);
    if (runner->full_requested) {
        if (!runner->collector->finalize)
            finalizers_judge_drained(runner);
        runner->budget.peak_live_bytes = runner->model.charged_bytes;
    }
    runner->full_requested = false;
    return NULL;
}

static const char *apply_step(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    const uint64_t reports = runner->reports;
    runner->operation.unpaced = true;
    runner->collector->step(runner->gc, (uint32_t)operands[0]);
    runner->work_unchecked |= runner->collecting || runner->reports == reports;
    operation_end(runner, scope);
    return NULL;
}

static const char *apply_mode(struct heap_runner *runner, const int64_t *operands)
{
    if (operands[0] >= runner->mode_count)
        return "the collector has no such mode";
    const uintptr_t scope = operation_begin(runner);
    runner->operation.unpaced = true;
    runner->mode = (uint32_t)operands[0];
    runner->collector->set_mode(runner->gc, runner->mode);
    operation_end(runner, scope);
    /* What it did under the old terms is judged by them. */
    if (runner->work_unchecked)
        check_now(runner);
    if (!heap_failed(runner))
        heap_read_terms(runner);
    return NULL;
}

static const char *apply_fail(struct heap_runner *runner, const int64_t *operands)
{
    runner->requests_to_grant = (uint32_t)operands[0] - 1;
    runner->requests_to_deny = (uint32_t)operands[1];
    return NULL;
}

static const char *apply_schedule(struct heap_runner *runner, const int64_t *operands)
{
    const uintptr_t scope = operation_begin(runner);
    runner->operation.unpaced = true;
    const bool planned = scheduler_plan(runner->scheduler, (uint32_t)operands[2],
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
    [OP_SCHEDULE] = apply_schedule,
    [OP_EXPECT_LIVE] = expect_live,
    [OP_EXPECT_DEAD] = expect_dead,
    [OP_EXPECT_FINALIZED] = expect_finalized,
    [OP_EXPECT_ROOT] = expect_root,
    [OP_EXPECT_ENTRIES] = expect_entries,
};

void heap_apply(struct heap_runner *runner, const struct event *event)
{
    struct outcome *outcome = runner->run->outcome;
    if (heap_failed(runner))
        return;
    if (!handlers[event->op])
        internal_error("`%s` is not an event of the heap", event_spec(event->op)->name);
    outcome->line = runner->model.line = event->line;
    outcome->tally.events += !event->joined;
    outcome->pulse++;

    const uint64_t id_count = event_id_count(event);
    runner->event = event;
    runner->building = id_count > 1;
    const char *skipped = handlers[event->op](runner, event->operands);
    runner->building = false;
    if (runner->work_unchecked)
        check_if_due(runner);
    runner->event = NULL;
    runner->next_id += (uint32_t)id_count;
    if (skipped && !heap_failed(runner))
        run_skip(runner->run, event, skipped);
}

bool heap_reason_is_memory(const char *reason)
{
    return reason == no_memory;
}
