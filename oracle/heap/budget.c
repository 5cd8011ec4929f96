#include "oracle/heap/budget.h"

#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/growth.h"

#include <inttypes.h>

void budget_reset(struct heap_runner *runner)
{
    runner->instance.budget.peak_live_bytes = runner->model.charged_bytes;
}

void budget_note_survivors(struct heap_runner *runner, uint64_t refused_bytes)
{
    runner->instance.budget.peak_live_bytes = max_u64(runner->instance.budget.peak_live_bytes,
                                                      runner->model.charged_bytes + refused_bytes);
}

static struct size less(struct size whole, struct size part)
{
    return (struct size){whole.objects - min_u64(part.objects, whole.objects),
                         whole.bytes - min_u64(part.bytes, whole.bytes)};
}

void budget_note_growth(struct heap_runner *runner)
{
    struct budget *budget = &runner->instance.budget;
    const struct size live = less(heap_size(runner), budget->garbage);
    budget->peak_live_bytes = max_u64(budget->peak_live_bytes, live.bytes);
    growth_note_live(runner, live);
}

void budget_note_live(struct heap_runner *runner, struct size live)
{
    runner->instance.budget.garbage = less(heap_size(runner), live);
    runner->instance.budget.loose.bytes = 0;
    budget_note_growth(runner);
}

static bool only_allocates(const struct event *event)
{
    return event && (event->op == OP_NEW || event->op == OP_CHURN);
}

void budget_note_birth(struct heap_runner *runner, int32_t root, uint64_t bytes)
{
    struct budget *budget = &runner->instance.budget;
    const struct event *event = runner->mutator.event;
    /* A `churn` has dropped the last object by now, where a `new` has only just replaced it. */
    if (!event || event->op != OP_CHURN)
        budget_note_growth(runner);
    if (budget->loose.bytes > 0 && budget->loose.root == root) {
        budget->garbage.objects++;
        budget->garbage.bytes += budget->loose.bytes;
    }
    budget_note_growth(runner);
    budget->loose.root = root;
    budget->loose.bytes = only_allocates(event) ? bytes : 0;
}

void budget_note_event(struct heap_runner *runner, const struct event *event)
{
    if (!only_allocates(event) && event->op != OP_DROP)
        runner->instance.budget.loose.bytes = 0;
}

/*
 * With n objects in the heap there are at most n + 1 gaps. So if n + 1 times the request is free,
 * one gap is large enough, however badly a collector that cannot move has been fragmented.
 */
static bool judge_capacity(struct heap_runner *runner, uint64_t request_bytes, bool all_may_live)
{
    const struct model *model = &runner->model;
    uint64_t count = 0;
    uint64_t bytes = gcvet_charge(0, 0, model->finalizers.count + model->pins.count);
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if (!object->unborn && (all_may_live || (object->marks & MAY_LIVE))) {
            count++;
            bytes += object_charge(object);
        }
    }
    if (bytes + (count + 1) * request_bytes > runner->instance.terms.capacity_bytes)
        return true;
    struct finding *finding = run_report(
        runner->run, RULE_FALSE_OOM,
        "a request for %" PRIu64 " charged bytes was refused, though there is room", request_bytes);
    finding_note(finding,
                 "at most %" PRIu64 " object%s alive, charged %" PRIu64
                 " bytes of a capacity of %" PRIu64,
                 count, count == 1 ? " is" : "s are", bytes, runner->instance.terms.capacity_bytes);
    finding_help(finding, runner->mutator.operation.collected_heap
                              ? "free memory may be lost, or not merged with its neighbours"
                              : "no full collection ran before the refusal");
    run_announce(runner->run);
    return false;
}

/* By an upper bound that leaves soft references out, and only those that are sure to be there. */
static void judge_soft_references(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *holder = model_container(model, i);
        const struct entry *entry =
            holder->kind == GCVET_WEAK_SOFT ? model_entry(holder, NIL) : NULL;
        if (!entry || entry->may_lapse || !(holder->marks & MAY_STRONG) ||
            value_has_mark(model, entry->key, MAY_LIVE))
            continue;
        struct finding *finding =
            run_report(runner->run, RULE_FALSE_OOM, "memory was refused while %s still holds %s",
                       describe_object(runner, holder).text, describe_value(entry->key).text);
        explain_object(runner, finding, entry->key);
        finding_help(finding, "collect with GCVET_CLEARS_SOFT before refusing");
        run_announce(runner->run);
        return;
    }
}

void budget_judge_refusal(struct heap_runner *runner, uint64_t request_bytes)
{
    const struct operation *operation = &runner->mutator.operation;
    budget_note_survivors(runner, request_bytes);
    /* Its heap is full, so it has every reason to collect. */
    runner->instance.thrashing.series = (struct series){0};
    /*
     * A refusal is excused if gcvet brought it about. So it is if a finalizer has run or is
     * running: that may have let go of objects after the collection, and no collector need start
     * another.
     */
    if (operation->denied || operation->ran_finalizer || runner->mutator.finalizing.count > 0 ||
        request_bytes > runner->instance.terms.capacity_bytes)
        return;
    heap_check(runner);
    if (heap_failed(runner))
        return;
    /* The survivors of a collection have been judged already. */
    const bool exact = heap_promises(runner, GCVET_EXACT);
    struct premises premises = {.promises = runner->instance.terms.promises};
    bounds_mark_may(&runner->model, &runner->check.worklist, &premises);
    const bool passed = judge_capacity(runner, request_bytes, !exact || operation->collected_heap);
    bounds_clear(&runner->model);
    if (!passed || !exact)
        return;
    premises.clears_soft = true;
    bounds_mark_may(&runner->model, &runner->check.worklist, &premises);
    judge_soft_references(runner);
    bounds_clear(&runner->model);
}

static uint64_t garbage_limit(const struct heap_runner *runner)
{
    return runner->instance.terms.garbage_slack_bytes +
           runner->instance.terms.garbage_factor * runner->instance.budget.peak_live_bytes;
}

void budget_judge_garbage(struct heap_runner *runner)
{
    if (runner->instance.terms.garbage_factor == 0 ||
        runner->model.charged_bytes <= garbage_limit(runner) || !runner->instance.has_census ||
        runner->mutator.finalizing.count > 0)
        return;
    check_now(runner); /* both figures may be out of date */
    if (heap_failed(runner) || runner->model.charged_bytes <= garbage_limit(runner))
        return;
    struct finding *finding =
        run_report(runner->run, RULE_UNBOUNDED_GARBAGE,
                   "the heap has grown to %" PRIu64 " charged bytes, nearly all of it garbage",
                   runner->model.charged_bytes);
    finding_note(finding, "live data peaked at %" PRIu64 " bytes or less, which allows %" PRIu64,
                 runner->instance.budget.peak_live_bytes, garbage_limit(runner));
    finding_help(finding, "the threshold that starts a collection may be stale or unreachable");
    run_announce(runner->run);
}
