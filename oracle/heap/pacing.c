#include "oracle/heap/pacing.h"

#include <inttypes.h>

enum {
    /* A collector may need an exhaustion or two to learn how fast the mutator allocates. */
    MOST_NEEDLESS_STOPS = 2,
    /* An object may be several blocks with a gap beside each, and be charged more than it takes. */
    GAP_FACTOR = 4
};

void pacing_reset(struct heap_runner *runner)
{
    struct pacing *pacing = &runner->instance.pacing;
    pacing->recent_work.count = 0;
    pacing->recent_work_sum = 0;
    pacing->oldest = 0;
    pacing->needless_stops = 0;
    pacing_note_end(runner);
    pacing->interval.may_hide_garbage = runner->model.known.count > 0;
}

/* ---- The window ---- */

/*
 * A window has too few operations exactly when the work in `mutator_units` operations in a row
 * is more than the rest of a window.
 */
void pacing_count_operation(struct heap_runner *runner)
{
    struct pacing *pacing = &runner->instance.pacing;
    const struct gcvet_terms *terms = &runner->instance.terms;
    const uint64_t units =
        runner->mutator.operation.unpaced ? 0 : runner->mutator.operation.work_units;
    runner->mutator.operation.work_units = 0;
    if (pacing->recent_work.count < terms->mutator_units) {
        ARRAY_PUSH(pacing->recent_work, units);
    } else {
        pacing->recent_work_sum -= pacing->recent_work.items[pacing->oldest];
        pacing->recent_work.items[pacing->oldest] = units;
        pacing->oldest = (pacing->oldest + 1) % terms->mutator_units;
    }
    pacing->recent_work_sum += units;
    if (heap_failed(runner) ||
        pacing->recent_work_sum + terms->mutator_units <= terms->window_units)
        return;
    struct finding *finding = run_report(
        runner->run, RULE_UTILISATION_MISSED,
        "the collector did %" PRIu64 " units of work within %zu operation%s",
        pacing->recent_work_sum, pacing->recent_work.count, plural(pacing->recent_work.count));
    finding_note(finding, "it promises the mutator %u units in any %u", terms->mutator_units,
                 terms->window_units);
    finding_help(finding, "some piece of work may not be divisible, or the pacing is not applied");
    run_announce(runner->run);
}

/*
 * ---- Exhaustion ----
 *
 * No pacing can keep up with every mutator, so a collection for want of memory is not counted in
 * the window. But a collector that never works until then only ever stops the world.
 */

void pacing_count_allocation(struct heap_runner *runner, uint64_t bytes)
{
    struct interval *interval = &runner->instance.pacing.interval;
    interval->allocation_count++;
    interval->allocated_bytes += bytes;
    interval->idle_bytes += bytes;
    interval->largest_bytes = max_u64(interval->largest_bytes, bytes);
}

/*
 * Whether the heap filled so gradually that the collector must have seen it coming. When a request
 * fails, each gap between the last survivors has less than that request left. And the mutator may
 * make `mutator_units` requests before the collector has a turn. If it has allocated far more than
 * both together, then most of the free memory was used up while the collector could have worked.
 */
static bool is_warning(const struct heap_runner *runner, uint64_t allocated_bytes)
{
    const struct interval *interval = &runner->instance.pacing.interval;
    const uint64_t largest_bytes =
        max_u64(interval->largest_bytes, runner->mutator.operation.request_bytes);
    const uint64_t requests = interval->survivor_count + 1 + runner->instance.terms.mutator_units;
    return allocated_bytes / largest_bytes >= GAP_FACTOR * requests;
}

static bool had_warning(const struct heap_runner *runner)
{
    return is_warning(runner, runner->instance.pacing.interval.allocated_bytes);
}

/* Work counts for nothing if it opened a cycle, and left it for as long as a whole warning takes.
 */
static bool has_neglected_cycle(const struct heap_runner *runner)
{
    const struct collection *latest = &runner->instance.collection;
    return latest->is_open && latest->kind == GCVET_CYCLE &&
           runner->instance.pacing.interval.idle_bytes > 0 &&
           is_warning(runner, runner->instance.pacing.interval.idle_bytes);
}

void pacing_note_end(struct heap_runner *runner)
{
    struct pacing *pacing = &runner->instance.pacing;
    struct interval *interval = &pacing->interval;
    const bool was_neglected = pacing_is_promised(runner) && has_neglected_cycle(runner);
    runner->mutator.operation.ended_neglected_cycle |= was_neglected;
    if (pacing->has_worked && !was_neglected)
        pacing->needless_stops = 0;
    pacing->has_worked = false;
    /* Only a full collection is sure to free the helpers that were left behind. */
    const bool may_hide_garbage =
        interval->may_hide_garbage && runner->instance.collection.kind != GCVET_FULL;
    *interval = (struct interval){.survivor_count = runner->model.known.count,
                                  .may_hide_garbage = may_hide_garbage};
}

/* Whether the request fits by the terms of `false-oom`, even with all the garbage left in place. */
static bool has_room(const struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    const uint64_t bytes = model->charged_bytes +
                           gcvet_charge(0, 0, model->finalizers.count + model->pins.count) +
                           model->known.count * runner->mutator.operation.request_bytes;
    return runner->instance.has_census && !runner->instance.pacing.interval.may_hide_garbage &&
           bytes <= runner->instance.terms.capacity_bytes;
}

/*
 * Only an allocation of the trace's own is judged, since gcvet knows how much that needs, and only
 * its first collection, unless that one was the end of a neglected cycle. A thread cannot work
 * unless the trace schedules it, so it is never blamed.
 */
static bool is_needless(const struct heap_runner *runner)
{
    const struct operation *operation = &runner->mutator.operation;
    return operation->depth == 1 && operation->request_bytes > 0 && !operation->denied &&
           !operation->unpaced && !operation->ran_finalizer && !runner->instance.scheduler &&
           (operation->collected_heap ? operation->ended_neglected_cycle
                                      : had_warning(runner) || has_room(runner));
}

void pacing_judge_exhaustion(struct heap_runner *runner)
{
    struct pacing *pacing = &runner->instance.pacing;
    const struct gcvet_terms *terms = &runner->instance.terms;
    if (!pacing_is_promised(runner) || !is_needless(runner))
        return;
    if (pacing->has_worked && !has_neglected_cycle(runner))
        pacing->needless_stops = 0;
    pacing->has_worked = false;
    if (++pacing->needless_stops <= MOST_NEEDLESS_STOPS)
        return;
    struct finding *finding = run_report(runner->run, RULE_UTILISATION_MISSED,
                                         "the collector stopped the mutator %u times for want of "
                                         "memory, and made no headway in between",
                                         pacing->needless_stops);
    finding_note(finding, "it promises the mutator %u units in any %u", terms->mutator_units,
                 terms->window_units);
    if (runner->mutator.operation.ended_neglected_cycle) {
        finding_note(finding, "the last time, a cycle had long been open with no work done on it");
        finding_help(finding, "a cycle may not be carried on, or its work not be reported");
    } else if (had_warning(runner)) {
        finding_note(finding,
                     "the last time, %" PRIu64 " allocations filled a heap that had %" PRIu64
                     " object%s in it",
                     pacing->interval.allocation_count, pacing->interval.survivor_count,
                     plural(pacing->interval.survivor_count));
        finding_help(finding,
                     "a cycle may never be started or carried on, or its work not be reported");
    } else {
        finding_note(finding,
                     "the last time, the heap had only %" PRIu64
                     " charged bytes of a capacity of %" PRIu64,
                     runner->model.charged_bytes, terms->capacity_bytes);
        finding_help(finding, "GCVET_EXHAUSTED is only for when a request for memory has failed");
    }
    format_into(finding->cause, sizeof finding->cause, "needless exhaustion");
    run_announce(runner->run);
}
