#include "oracle/heap/budget.h"

#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"

#include <inttypes.h>

void budget_reset(struct heap_runner *runner)
{
    struct budget *budget = &runner->budget;
    budget->peak_live_bytes = runner->model.charged_bytes;
    budget->recent_work.count = 0;
    budget->recent_work_sum = 0;
    budget->oldest = 0;
}

void budget_note_survivors(struct heap_runner *runner, uint64_t refused_bytes)
{
    runner->budget.peak_live_bytes =
        max_u64(runner->budget.peak_live_bytes, runner->model.charged_bytes + refused_bytes);
}

static bool judge_capacity(struct heap_runner *runner, uint64_t request_bytes, bool all_may_live)
{
    const struct model *model = &runner->model;
    uint64_t count = 0;
    uint64_t bytes = gcvet_charge(0, 0, model->finalizers.count + model->pins.count);
    for (size_t i = 0; i < model->known.count; i++) {
        const struct object *object = model_known(model, i);
        if (!object->unborn && (all_may_live || (object->marks & MAY_LIVE))) {
            count++;
            bytes += object_charge(object);
        }
    }
    if (bytes + (count + 1) * request_bytes > runner->terms.capacity_bytes)
        return true;
    struct finding *finding = run_report(
        runner->run, RULE_FALSE_OOM,
        "a request for %" PRIu64 " charged bytes was refused, though there is room", request_bytes);
    finding_note(finding,
                 "at most %" PRIu64 " object%s alive, charged %" PRIu64
                 " bytes of a capacity of %" PRIu64,
                 count, count == 1 ? " is" : "s are", bytes, runner->terms.capacity_bytes);
    finding_help(finding, runner->operation.collected_heap
                              ? "free memory may be lost, or not merged with its neighbours"
                              : "no full collection ran before the refusal");
    run_announce(runner->run);
    return false;
}

static void judge_soft_references(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->holders.count; i++) {
        const struct object *holder = model_holder(model, i);
        const struct entry *entry =
            holder->kind == GCVET_WEAK_SOFT ? model_entry(holder, NIL) : NULL;
        if (!entry || entry->doubted || !(holder->marks & MAY_STRONG) ||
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
    const struct operation *operation = &runner->operation;
    budget_note_survivors(runner, request_bytes);
    if (operation->denied || operation->ran_finalizer || runner->finalizing.count > 0 ||
        request_bytes > runner->terms.capacity_bytes)
        return;
    check_if_changed(runner);
    if (heap_failed(runner))
        return;
    /* The survivors of a collection have been judged already. */
    const bool exact = heap_promises(runner, GCVET_EXACT);
    struct profile profile = {.promises = runner->terms.promises};
    bounds_mark_may(&runner->model, &profile);
    const bool passed = judge_capacity(runner, request_bytes, !exact || operation->collected_heap);
    bounds_clear(&runner->model);
    if (!passed || !exact)
        return;
    profile.clears_soft = true;
    bounds_mark_may(&runner->model, &profile);
    judge_soft_references(runner);
    bounds_clear(&runner->model);
}

static uint64_t garbage_limit(const struct heap_runner *runner)
{
    return runner->terms.garbage_slack_bytes +
           runner->terms.garbage_factor * runner->budget.peak_live_bytes;
}

void budget_judge_garbage(struct heap_runner *runner)
{
    if (runner->terms.garbage_factor == 0 || runner->model.charged_bytes <= garbage_limit(runner) ||
        !runner->has_census || runner->finalizing.count > 0)
        return;
    check_now(runner); /* both figures may be out of date */
    if (heap_failed(runner) || runner->model.charged_bytes <= garbage_limit(runner))
        return;
    struct finding *finding =
        run_report(runner->run, RULE_UNBOUNDED_GARBAGE,
                   "the heap has grown to %" PRIu64 " charged bytes, nearly all of it garbage",
                   runner->model.charged_bytes);
    finding_note(finding, "live data peaked at %" PRIu64 " bytes, which allows %" PRIu64,
                 runner->budget.peak_live_bytes, garbage_limit(runner));
    finding_help(finding, "the threshold that starts a collection may be stale or unreachable");
    run_announce(runner->run);
}

/*
 * A window has too few operations exactly when the work in `mutator_units` operations in a row
 * is more than the rest of a window.
 */
void budget_count_operation(struct heap_runner *runner)
{
    struct budget *budget = &runner->budget;
    const struct gcvet_terms *terms = &runner->terms;
    const uint64_t units = runner->operation.unpaced ? 0 : runner->operation.work_units;
    runner->operation.work_units = 0;
    if (budget->recent_work.count < terms->mutator_units) {
        ARRAY_PUSH(budget->recent_work, units);
    } else {
        budget->recent_work_sum -= budget->recent_work.items[budget->oldest];
        budget->recent_work.items[budget->oldest] = units;
        budget->oldest = (budget->oldest + 1) % terms->mutator_units;
    }
    budget->recent_work_sum += units;
    if (heap_failed(runner) ||
        budget->recent_work_sum + terms->mutator_units <= terms->window_units)
        return;
    struct finding *finding = run_report(
        runner->run, RULE_UTILISATION_MISSED,
        "the collector did %" PRIu64 " units of work within %zu operation%s",
        budget->recent_work_sum, budget->recent_work.count, plural(budget->recent_work.count));
    finding_note(finding, "it promises the mutator %u units in any %u", terms->mutator_units,
                 terms->window_units);
    finding_help(finding, "some piece of work may not be divisible, or the pacing is not applied");
    run_announce(runner->run);
}
