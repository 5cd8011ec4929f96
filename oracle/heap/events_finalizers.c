/* The events that register, shape, cancel and run finalizers. finalizers.c has their rules. */
#include "oracle/heap/check.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/frame.h"
#include "oracle/heap/handlers.h"

#include <string.h>

/* It comes first, since the collector may collect while it has the token. */
static gcvet_token enrol(struct model *model, struct finalizer finalizer)
{
    finalizer.token.bits = ++model->token_count;
    finalizer.line = model->line;
    ARRAY_PUSH(model->finalizers, finalizer);
    return finalizer.token;
}

static const char *conclude_enrolment(struct heap_runner *runner, uintptr_t scope,
                                      enum gcvet_status status, gcvet_token token)
{
    struct model *model = &runner->model;
    struct finalizer *refused = status == GCVET_OK ? NULL : model_finalizer(model, token);
    if (refused) {
        const struct finalizer *last = &model->finalizers.items[--model->finalizers.count];
        memmove(refused, refused + 1, (size_t)(last - refused) * sizeof *refused);
    }
    runner->mutator.frame.last_token = token;
    return conclude(runner, scope, status, gcvet_charge(0, 0, model->finalizers.count + 1));
}

const char *apply_finalizer(struct heap_runner *runner, const int64_t *operands)
{
    const bool is_destructor = heap_promises(runner, GCVET_DESTRUCTORS);
    if (!operand_object(runner, operands[0]))
        return no_object;
    if (is_destructor && (operands[1] != NO_ROOT || operands[2] != ACTION_NOTHING))
        return "a destructor does nothing";
    const gcvet_token token =
        enrol(&runner->model,
              (struct finalizer){.object = root_value(runner, (int32_t)operands[0]),
                                 .sort = is_destructor ? FINALIZER_DESTRUCTOR : FINALIZER_ORDINARY,
                                 .receiving_root = (int32_t)operands[1],
                                 .action = (enum finalizer_action)operands[2]});
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status = runner->instance.collector->add_finalizer(
        runner->instance.gc, operand_ref(runner, operands[0]), token);
    return conclude_enrolment(runner, scope, status, token);
}

const char *apply_register(struct heap_runner *runner, const int64_t *operands)
{
    const struct value registry = operand_value(runner, operands[0]);
    if (!operand_object(runner, operands[1]) ||
        !(value_is_nil(registry) || value_is_object(registry)))
        return no_object;
    const gcvet_token token =
        enrol(&runner->model, (struct finalizer){.object = root_value(runner, (int32_t)operands[1]),
                                                 .held = operand_value(runner, operands[2]),
                                                 .registry = registry,
                                                 .sort = FINALIZER_HELD,
                                                 .receiving_root = (int32_t)operands[3]});
    const uintptr_t scope = operation_begin(runner);
    const gcvet_ref object = operand_ref(runner, operands[1]);
    const gcvet_value held = operand_real(runner, operands[2]);
    const enum gcvet_status status = runner->instance.collector->add_held_finalizer(
        runner->instance.gc, object, held, operand_real(runner, operands[0]), token);
    return conclude_enrolment(runner, scope, status, token);
}

const char *apply_body(struct heap_runner *runner, const int64_t *operands)
{
    (void)operands;
    struct finalizer *finalizer = model_finalizer(&runner->model, runner->mutator.frame.last_token);
    if (!finalizer || !finalizer_is_pending(finalizer))
        return "no finalizer waits for it";
    if (finalizer->sort == FINALIZER_DESTRUCTOR)
        return "a destructor does nothing";
    finalizer->body_at = frame_start(runner, runner->mutator.event);
    finalizer->first_id = runner->model.next_id;
    return NULL;
}

const char *apply_raise(struct heap_runner *runner, const int64_t *operands)
{
    (void)operands;
    if (!runner->mutator.frame.interruption)
        return "no finalizer is running";
    runner->mutator.frame.raised = true;
    return NULL;
}

/* NULL if it has none that has yet to run. */
static struct finalizer *latest_finalizer_of(struct heap_runner *runner, struct value owner)
{
    for (size_t i = runner->model.finalizers.count; i-- > 0; runner->checked_effort++) {
        struct finalizer *finalizer = &runner->model.finalizers.items[i];
        if (finalizer_is_pending(finalizer) &&
            (finalizer->object.bits == owner.bits || finalizer->registry.bits == owner.bits))
            return finalizer;
    }
    return NULL;
}

const char *apply_cancel(struct heap_runner *runner, const int64_t *operands)
{
    if (!operand_object(runner, operands[0]))
        return no_object;
    /* If it has been queued, that must be judged while it still counts. */
    if (runner->unchecked.work)
        check_now(runner);
    struct finalizer *finalizer =
        latest_finalizer_of(runner, root_value(runner, (int32_t)operands[0]));
    if (!finalizer || heap_failed(runner))
        return "the object has no finalizer";
    const struct finalizer before = *finalizer;
    const uint64_t check_count = runner->run->outcome->tally.checks;
    /* Its held value may go before the operation returns. */
    finalizer->may_be_dropped = finalizer->sort == FINALIZER_HELD;
    const uintptr_t scope = operation_begin(runner);
    const enum gcvet_status status = runner->instance.collector->cancel_finalizer(
        runner->instance.gc, operand_ref(runner, operands[0]), before.token);
    finalizer = model_finalizer(&runner->model, before.token);
    if (finalizer && status != GCVET_OK && runner->run->outcome->tally.checks == check_count)
        finalizer->may_be_dropped = before.may_be_dropped;
    if (finalizer && status == GCVET_OK && finalizer_is_pending(finalizer)) {
        finalizer_end(&runner->model, finalizer, FINALIZER_CANCELLED);
        map_put(&runner->model.cancel_lines, before.token.bits, runner->model.line);
    }
    return conclude(runner, scope, status, gcvet_charge(0, 0, runner->model.finalizers.count));
}

const char *apply_finalize(struct heap_runner *runner, const int64_t *operands)
{
    (void)operands;
    if (!runner->instance.collector->finalize)
        return NULL;
    const uintptr_t scope = operation_begin(runner);
    runner->instance.collector->finalize(runner->instance.gc);
    operation_end(runner, scope);
    /* A finalizer's request may be put off, and an error may have cut any request short. */
    if (runner->mutator.finalizing.count == 0 && !runner->mutator.operation.raised)
        finalizers_judge_drained(runner);
    return NULL;
}
