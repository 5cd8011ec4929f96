#include "oracle/heap/finalizers.h"

#include "oracle/heap/change.h"
#include "oracle/heap/check.h"
#include "oracle/heap/expect.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/frame.h"
#include "oracle/heap/operation.h"
#include "oracle/heap/progress.h"
#include "oracle/heap/reads.h"

static void report(struct heap_runner *runner, const struct finalizer *finalizer, enum rule rule,
                   const char *complaint, const char *help)
{
    struct finding *finding =
        run_report(runner->run, rule, "the %s of %s %s",
                   finalizer->sort == FINALIZER_DESTRUCTOR ? "destructor" : "finalizer",
                   describe_value(finalizer->object).text, complaint);
    finding->claim = claim_of_finalizer(rule, finalizer->token);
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
    if (finalizer && finalizer_is_pending(finalizer))
        return finalizer;
    const uint32_t cancel_line =
        token.bits ? map_get(&runner->model.cancel_lines, token.bits) : MAP_ABSENT;
    if (cancel_line != MAP_ABSENT) {
        struct finding *finding =
            run_report(runner->run, RULE_FINALIZER_EARLY,
                       "a finalizer was queued or run after it was cancelled");
        finding->claim = claim_of_finalizer(RULE_FINALIZER_EARLY, token);
        finding_note(finding, "it was cancelled at line %u", cancel_line);
        finding_help(finding, "a cancelled finalizer may stay on one of the collector's lists");
        run_announce(runner->run);
        return NULL;
    }
    if (finalizer) {
        report(runner, finalizer, RULE_FINALIZER_REPEATED, "was queued or run again",
               "a registration may stay on the collector's list after it is queued");
        return NULL;
    }
    if (token.bits > 0 && token.bits <= runner->model.token_count)
        run_report(runner->run, RULE_FINALIZER_REPEATED,
                   "a finalizer was queued or run again, after its object was reclaimed")
            ->claim = claim_of_finalizer(RULE_FINALIZER_REPEATED, token);
    else
        finding_help(run_report(runner->run, RULE_CONTRACT,
                                "a finalizer has a token that gcvet never gave out"),
                     "it may have been read from freed memory, as when an object is freed twice");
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
        if (finalizer->state == FINALIZER_REGISTERED && all_are_reported &&
            finalizer->sort != FINALIZER_DESTRUCTOR)
            finalizer->may_be_queued = false;
        if (finalizer->ran_unjudged && !finalizer->may_be_queued) {
            report(runner, finalizer, RULE_FINALIZER_EARLY,
                   "ran while its object is still reachable",
                   "a destructor may be called for an object that the sweep keeps");
            return;
        }
        finalizer->ran_unjudged = false;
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

/* One with a held value may wait while another finalizer could still resurrect its object. */
static mark_set mark_that_spares(const struct finalizer *finalizer)
{
    return finalizer->sort == FINALIZER_HELD ? MAY_LIVE : MAY_STRONG;
}

static bool is_unqueued_outside(const struct model *model, const struct finalizer *finalizer,
                                mark_set strong)
{
    return finalizer->state == FINALIZER_REGISTERED && !finalizer->may_be_dropped &&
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

uint64_t finalizers_count_overdue(struct heap_runner *runner, bool reports)
{
    const struct model *model = &runner->model;
    uint64_t count = 0;
    for (size_t i = 0; i < model->finalizers.count && !heap_failed(runner); i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (!is_unqueued_outside(model, finalizer, mark_that_spares(finalizer)))
            continue;
        count++;
        if (reports)
            report(runner, finalizer, RULE_FINALIZER_MISSED,
                   "did not run, though its object stayed unreachable through repeated full "
                   "collections",
                   "the registration may have been lost, or may be what keeps the object");
    }
    return count;
}

/* Makes it a root of the upper bound, for this collection. */
static void hold(struct model *model, struct value value)
{
    struct model_object *object = model_edit(model, value);
    if (object)
        object->released_epoch = model->epoch;
}

/* A collector that is late may count only its collections of the whole heap. */
static bool may_be_late(const struct heap_runner *runner, const struct finalizer *finalizer,
                        bool minor)
{
    return heap_promises(runner, GCVET_FINALIZES_LATE) &&
           (minor || finalizer->passed_epoch == runner->model.epoch);
}

bool finalizers_excuse_late(struct heap_runner *runner, bool minor)
{
    struct model *model = &runner->model;
    bool has_excused = false;
    if (!heap_promises(runner, GCVET_FINALIZES_LATE))
        return false;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        const bool is_dead = !value_has_mark(model, finalizer->object, mark_that_spares(finalizer));
        if (!minor && (!is_dead || finalizer->passed_epoch == 0))
            finalizer->passed_epoch = is_dead ? model->epoch : 0;
        if (is_dead && finalizer_is_pending(finalizer) && may_be_late(runner, finalizer, minor)) {
            hold(model, finalizer->object);
            has_excused = true;
        }
    }
    return has_excused;
}

void finalizers_note_orphans(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        const struct model_object *object = model_find(model, finalizer->object);
        if (object && !object_is_gone(runner, object))
            continue;
        if (finalizer->passed_epoch == 0)
            finalizer->passed_epoch = model->epoch;
        finalizer->due |= !may_be_late(runner, finalizer, false);
    }
}

void finalizers_judge_unqueued(struct heap_runner *runner, bool minor)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        if (!is_unqueued_outside(model, finalizer, mark_that_spares(finalizer)) ||
            may_be_late(runner, finalizer, minor))
            continue;
        /* Its object may have gone before this collection, which need not look at it again. */
        if (minor && finalizer->sort != FINALIZER_ORDINARY)
            continue;
        /* If queueing is not reported, the proof must wait until the queue has been emptied. */
        finalizer->due = true;
        if (heap_promises(runner, GCVET_REPORTS_QUEUED) &&
            finalizer->sort != FINALIZER_DESTRUCTOR) {
            report(runner, finalizer, RULE_FINALIZER_MISSED,
                   "was not queued, though its object is unreachable",
                   "the search for dead finalizable objects may skip some, or run too late");
            return;
        }
    }
}

/* The right to queue it ends (RIGHTS LAST). With its registry and its object gone, so does it. */
static void note_absence_from_queue(struct heap_runner *runner, struct finalizer *finalizer)
{
    struct model *model = &runner->model;
    finalizer->may_be_queued = false;
    finalizer->state = FINALIZER_REGISTERED;
    const bool may_still_come = runner->instance.collection.is_open ||
                                heap_promises(runner, GCVET_FINALIZES_LATE) ||
                                !runner->instance.has_census;
    if (!may_still_come && !value_is_nil(finalizer->registry) &&
        !model_find(model, finalizer->registry) && !model_find(model, finalizer->object))
        finalizer_end(model, finalizer, FINALIZER_CANCELLED);
}

void finalizers_judge_drained(struct heap_runner *runner)
{
    if (runner->run->remote)
        return; /* it may have another queue, or another thread */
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
        if (!finalizer_is_pending(finalizer))
            continue;
        if (!finalizer->may_be_dropped &&
            (finalizer->due || finalizer->state != FINALIZER_REGISTERED))
            report(runner, finalizer, RULE_FINALIZER_MISSED,
                   "did not run, though a collection found its object unreachable",
                   finalizer->sort == FINALIZER_DESTRUCTOR
                       ? "a sweep may skip destructors; if it is lazy, `finalize` must finish it"
                       : "the queue may lose entries, or be left before it is empty");
        else if (is_empty)
            note_absence_from_queue(runner, finalizer);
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
        struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer->sort != FINALIZER_HELD && is_unqueued_outside(model, finalizer, MAY_STRONG))
            finalizer->batch = runner->instance.batch.number;
    }
    bounds_clear(model);
}

void finalizers_note_begin(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    for (size_t i = 0; i < runner->mutator.finalizing.count; i++) {
        hold(model, runner->mutator.finalizing.items[i].argument);
        hold(model, runner->mutator.finalizing.items[i].registry);
    }
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer_keeps_object(finalizer) &&
            (finalizer->may_be_queued || finalizer->state != FINALIZER_REGISTERED))
            hold(model, finalizer->object);
    }
    if (heap_promises(runner, GCVET_FINALIZES_IN_REVERSE) && heap_promises(runner, GCVET_EXACT) &&
        !heap_promises(runner, GCVET_FINALIZES_LATE) && runner->mutator.awaits_full &&
        runner->mutator.finalizing.count == 0 && model->finalizers.count > 1)
        form_batch(runner);
}

/* Only within a batch, since gcvet cannot tell which of the others were queued together. */
static void judge_order(struct heap_runner *runner, const struct finalizer *finalizer)
{
    if (finalizer->batch == 0 || finalizer->batch != runner->instance.batch.number) {
        /* It may run before the batch is queued, and revive some of it or put the queueing off. */
        runner->instance.batch.number += finalizer->body_at != 0;
        return;
    }
    if (finalizer->token.bits > runner->instance.batch.last_run.bits)
        report(runner, finalizer, RULE_FINALIZER_EARLY,
               "ran after one that was registered before it and queued with it",
               "the collector promises GCVET_FINALIZES_IN_REVERSE");
    runner->instance.batch.last_run = finalizer->token;
}

/* Whether a finalizer that is about to run can do without a check of its own. */
static bool needs_no_check(const struct heap_runner *runner, const struct finalizer *finalizer)
{
    /* A body must know whether the write that it interrupts has been made. */
    if (finalizer->body_at != 0 && (runner->mutator.change.op != 0 || change_may_move(runner)))
        return false;
    /* The last check saw all that it reaches, and nothing has been done to that since. */
    if (finalizer->state == FINALIZER_QUEUED && runner->observation.lists_survivors &&
        !runner->unchecked.work)
        return true;
    /* A long queue shares its checks as steps do, once the right to queue it is known. */
    const bool may_revive = finalizer->receiving_root != NO_ROOT && runner->unchecked.work;
    return finalizer->may_be_queued && !may_revive && !runner->model.hooks && !check_is_due(runner);
}

/*
 * Judges the queueing if that is still to do, and all that the finalizer can reach. It must come
 * before the finalizer acts (NO UNSEEN REVIVAL).
 */
static void judge_entry(struct heap_runner *runner, struct finalizer *finalizer, gcvet_value real)
{
    const struct value argument = finalizer_argument(finalizer);
    if (needs_no_check(runner, finalizer)) {
        const uintptr_t scope = scope_open(runner);
        judge_read(runner, (struct place){PLACE_FINALIZER, argument, 0}, real, argument);
        scope_close(runner, scope);
        return;
    }
    if (finalizer->state == FINALIZER_REGISTERED)
        finalizer->state = FINALIZER_CLAIMED;
    if (!runner->run->remote) {
        check_for_finalizer(runner, argument, real);
        return;
    }
    check_now(runner);
    judge_read(runner, (struct place){PLACE_FINALIZER, argument, 0}, real, argument);
}

void finalizer_end(struct model *model, struct finalizer *finalizer, enum finalizer_state state)
{
    if (value_is_object(finalizer->held))
        NOTIFY(model, unregistering, finalizer->registry, finalizer->held);
    finalizer->state = state;
    finalizer->ran_line = model->line;
    if (finalizer->sort != FINALIZER_DESTRUCTOR) {
        model_release(model, finalizer_argument(finalizer));
        hold(model, finalizer->registry);
    }
}

void finalizers_run(struct heap_runner *runner, gcvet_token token, gcvet_value argument)
{
    struct model *model = &runner->model;
    const bool is_closing = runner->instance.is_closing;
    struct finalizer *finalizer = find_pending(runner, token);
    runner->mutator.finalizer_raised = false;
    runner->unchecked.work |= runner->run->remote != NULL;
    if (finalizer && !is_closing && finalizer->sort != FINALIZER_DESTRUCTOR)
        judge_entry(runner, finalizer, argument);
    if (heap_failed(runner))
        return;
    finalizer = model_finalizer(model, token); /* a check may have moved the record */
    if (!is_closing)
        judge_order(runner, finalizer);
    finalizer_end(model, finalizer, FINALIZER_RAN);
    progress_note(runner);
    if (is_closing || heap_failed(runner))
        return;
    expect_note_finalized(runner, finalizer->object);
    const struct finalizer running = *finalizer;
    if (running.sort != FINALIZER_DESTRUCTOR) {
        frame_enter_finalizer(runner, &running, argument);
        return;
    }
    /* The heap may be in the middle of a sweep, so the next check judges it. */
    finalizer->ran_unjudged = true;
    host_note_work(runner);
}
