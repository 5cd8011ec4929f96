#include "oracle/heap/finalizers.h"

#include "oracle/heap/check.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/operation.h"
#include "oracle/heap/progress.h"
#include "oracle/heap/reads.h"

enum {
    /* A finalizer that runs inside so many others no longer allocates or collects. */
    MAX_ACTING_DEPTH = 3
};

static void report(struct heap_runner *runner, const struct finalizer *finalizer, enum rule rule,
                   const char *complaint, const char *help)
{
    struct finding *finding = run_report(runner->run, rule, "the finalizer of %s %s",
                                         describe_value(finalizer->object).text, complaint);
    const struct model_object *object = model_find(&runner->model, finalizer->object);
    if (rule == RULE_FINALIZER_EARLY && object && (object->marks & MUST_STRONG))
        explain_path(runner, finding, finalizer->object);
    else
        explain_object(runner, finding, finalizer->object);
    finding_note(finding, "the finalizer was registered at line %u", finalizer->line);
    if (finalizer->state == FINALIZER_RAN)
        finding_note(finding, "it first ran at line %u", finalizer->ran_line);
    finding_help(finding, help);
    run_announce(runner->run);
}

/* NULL, after a finding, unless the token is that of a finalizer that has yet to run. */
static struct finalizer *find_pending(struct heap_runner *runner, gcvet_token token)
{
    struct finalizer *finalizer = model_finalizer(&runner->model, token);
    if (finalizer && finalizer->state != FINALIZER_RAN)
        return finalizer;
    if (finalizer) {
        report(runner, finalizer, RULE_FINALIZER_REPEATED, "was queued or run again",
               "a registration may stay on the collector's list after it is queued");
        return NULL;
    }
    if (token.bits > 0 && token.bits <= runner->model.token_count)
        run_report(runner->run, RULE_FINALIZER_REPEATED,
                   "a finalizer was queued or run again, after its object was reclaimed");
    else
        run_report(runner->run, RULE_CONTRACT, "a finalizer has a token that gcvet never gave out");
    run_announce(runner->run);
    return NULL;
}

void finalizers_queue(struct heap_runner *runner, gcvet_token token)
{
    struct finalizer *finalizer = find_pending(runner, token);
    if (finalizer && finalizer->state == FINALIZER_REGISTERED)
        finalizer->state = FINALIZER_CLAIMED;
    else if (finalizer)
        report(runner, finalizer, RULE_FINALIZER_REPEATED, "was queued twice",
               "a registration may stay on the collector's list after it is queued");
}

void finalizers_judge_claims(struct heap_runner *runner)
{
    const bool all_are_reported = heap_promises(runner, GCVET_REPORTS_QUEUED);
    for (size_t i = 0; i < runner->model.finalizers.count; i++) {
        struct finalizer *finalizer = &runner->model.finalizers.items[i];
        /* It would have said so if it had used its right (RIGHTS LAST). */
        if (finalizer->state == FINALIZER_REGISTERED && all_are_reported)
            finalizer->may_be_queued = false;
        if (finalizer->state != FINALIZER_CLAIMED)
            continue;
        if (finalizer->may_be_queued) {
            finalizer->state = FINALIZER_QUEUED;
            finalizer->queued_epoch = runner->model.epoch;
            continue;
        }
        if (value_has_mark(&runner->model, finalizer->object, MUST_STRONG))
            report(runner, finalizer, RULE_FINALIZER_EARLY,
                   "was queued while its object is still reachable",
                   "finalizers may be queued before marking is complete");
        else
            report(runner, finalizer, RULE_FINALIZER_EARLY,
                   "was queued while another finalizable object reaches it",
                   "the collector promises GCVET_FINALIZES_TOPOLOGICALLY");
        return;
    }
}

static bool is_unqueued_outside(const struct model *model, const struct finalizer *finalizer,
                                mark_set strong)
{
    return finalizer->state == FINALIZER_REGISTERED &&
           !value_has_mark(model, finalizer->object, strong);
}

bool finalizers_any_overdue(const struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (is_unqueued_outside(model, &model->finalizers.items[i], MUST_STRONG))
            return true;
    }
    return false;
}

void finalizers_judge_unqueued(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        if (!is_unqueued_outside(model, finalizer, MAY_STRONG))
            continue;
        /* If queueing is not reported, the proof must wait until the queue has been emptied. */
        finalizer->due = true;
        if (heap_promises(runner, GCVET_REPORTS_QUEUED)) {
            report(runner, finalizer, RULE_FINALIZER_MISSED,
                   "was not queued, though its object is unreachable",
                   "the search for dead finalizable objects may skip some, or run too late");
            return;
        }
    }
}

void finalizers_judge_drained(struct heap_runner *runner)
{
    if (runner->unchecked.work)
        check_now(runner);
    /* Only a check makes a finalizer due or queued, so without one there is nothing new. */
    if (runner->instance.drained_at_check == runner->run->outcome->tally.checks)
        return;
    runner->instance.drained_at_check = runner->run->outcome->tally.checks;
    /* A finalizer that ran may have collected, and left more in the queue than was asked for. */
    const bool is_empty =
        runner->instance.collector->finalize || !runner->mutator.operation.ran_finalizer;
    for (size_t i = 0; i < runner->model.finalizers.count && !heap_failed(runner); i++) {
        struct finalizer *finalizer = &runner->model.finalizers.items[i];
        if (finalizer->state == FINALIZER_RAN)
            continue;
        if (finalizer->due || finalizer->state != FINALIZER_REGISTERED)
            report(runner, finalizer, RULE_FINALIZER_MISSED,
                   "did not run, though a collection found its object unreachable",
                   "the queue may lose entries, or be left before it is empty");
        else if (is_empty) /* so it was not in the queue (RIGHTS LAST) */
            finalizer->may_be_queued = false;
    }
}

/* Those that are dead now, and cannot have been queued before, will be queued together. */
static void form_batch(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    const struct premises premises = {.promises = runner->instance.terms.promises};
    runner->instance.batch.number++;
    runner->instance.batch.last_run.bits = UINT64_MAX;
    bounds_mark_may(model, &runner->check.worklist, &premises);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (is_unqueued_outside(model, &model->finalizers.items[i], MAY_STRONG))
            model->finalizers.items[i].batch = runner->instance.batch.number;
    }
    bounds_clear(model);
}

/* Makes it a root of the upper bound, for this collection. */
static void hold(struct model *model, struct value value)
{
    struct model_object *object = model_edit(model, value);
    if (object)
        object->released_epoch = model->epoch;
}

void finalizers_note_begin(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    for (size_t i = 0; i < runner->mutator.finalizing.count; i++)
        hold(model, runner->mutator.finalizing.items[i]);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        const bool pending = finalizer->state != FINALIZER_RAN;
        if (pending && (finalizer->may_be_queued || finalizer->state != FINALIZER_REGISTERED))
            hold(model, finalizer->object);
    }
    if (heap_promises(runner, GCVET_FINALIZES_IN_REVERSE) && heap_promises(runner, GCVET_EXACT) &&
        runner->mutator.awaits_full && runner->mutator.finalizing.count == 0 &&
        model->finalizers.count > 1)
        form_batch(runner);
}

/* Only within a batch, since gcvet cannot tell which of the others were queued together. */
static void judge_order(struct heap_runner *runner, const struct finalizer *finalizer)
{
    if (finalizer->batch == 0 || finalizer->batch != runner->instance.batch.number)
        return;
    if (finalizer->token.bits > runner->instance.batch.last_run.bits)
        report(runner, finalizer, RULE_FINALIZER_EARLY,
               "ran after one that was registered before it and queued with it",
               "the collector promises GCVET_FINALIZES_IN_REVERSE");
    runner->instance.batch.last_run = finalizer->token;
}

static void act(struct heap_runner *runner, enum finalizer_action action)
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

/* Whether a finalizer that is about to run can do without a check of its own. */
static bool needs_no_check(const struct heap_runner *runner, const struct finalizer *finalizer)
{
    /* The last check saw all that it reaches, and nothing has been done to that since. */
    if (finalizer->state == FINALIZER_QUEUED && runner->observation.lists_survivors &&
        !runner->unchecked.work)
        return true;
    /* A long queue shares its checks as steps do, once the right to queue it is known. */
    const bool may_revive = finalizer->resurrect_root != NO_ROOT && runner->unchecked.work;
    return finalizer->may_be_queued && !may_revive && !runner->model.hooks && !check_is_due(runner);
}

/*
 * Judges the queueing if that is still to do, and all that the finalizer can reach. It must come
 * before the finalizer acts (NO UNSEEN REVIVAL).
 */
static void judge_entry(struct heap_runner *runner, struct finalizer *finalizer, gcvet_ref ref)
{
    const struct value value = finalizer->object;
    if (needs_no_check(runner, finalizer)) {
        const uintptr_t scope = scope_open(runner);
        judge_read(runner, (struct place){PLACE_FINALIZER, value, 0}, gcvet_from_ref(ref), value);
        scope_close(runner, scope);
        return;
    }
    if (finalizer->state == FINALIZER_REGISTERED)
        finalizer->state = FINALIZER_CLAIMED;
    check_for_finalizer(runner, value, ref);
}

void finalizers_run(struct heap_runner *runner, gcvet_token token, gcvet_ref ref)
{
    struct model *model = &runner->model;
    struct finalizer *finalizer = find_pending(runner, token);
    if (finalizer && !runner->instance.is_closing)
        judge_entry(runner, finalizer, ref);
    if (heap_failed(runner))
        return;
    finalizer = model_finalizer(model, token); /* a check may have moved the record */
    if (!runner->instance.is_closing)
        judge_order(runner, finalizer);
    finalizer->state = FINALIZER_RAN;
    finalizer->ran_line = model->line;
    progress_note(runner);
    if (runner->instance.is_closing || heap_failed(runner))
        return;

    const struct finalizer running = *finalizer;
    runner->mutator.operation.ran_finalizer = true;
    model_release(model, running.object);
    expect_note_finalized(runner, running.object);
    ARRAY_PUSH(runner->mutator.finalizing, running.object);
    if (running.resurrect_root != NO_ROOT) {
        const uintptr_t scope = operation_begin(runner);
        operands_rescue(runner, running.resurrect_root);
        root_revive(runner, running.resurrect_root, gcvet_from_ref(ref), running.object);
        operation_end(runner, scope);
    }
    if (runner->mutator.finalizing.count <= MAX_ACTING_DEPTH)
        act(runner, running.action);
    runner->mutator.finalizing.count--;
}
