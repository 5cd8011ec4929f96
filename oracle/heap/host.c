/* What gcvet does when the collector reports its work. */
#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/growth.h"
#include "oracle/heap/operation.h"
#include "oracle/heap/pacing.h"
#include "oracle/heap/progress.h"
#include "oracle/heap/thrashing.h"

#include <string.h>

static struct heap_runner *runner_of(struct gcvet_host *host)
{
    return CONTAINER_OF(host, struct heap_runner, instance.host);
}

/* There is no heap to judge during `create` and `destroy`, or after a finding. */
static bool is_judging(const struct heap_runner *runner)
{
    return runner->instance.gc && !runner->instance.is_closing && !heap_failed(runner);
}

void host_note_work(struct heap_runner *runner)
{
    runner->run->outcome->tally.unasked_reports +=
        runner->mutator.request_depth == 0 && is_judging(runner);
    /* The check at `end` covers all that a stopped mutator could not see. */
    if (!runner->instance.collection.is_open || runner->instance.collection.kind == GCVET_CYCLE)
        runner->unchecked.work = true;
}

static void open_epoch(struct heap_runner *runner)
{
    runner->model.epoch++;
    finalizers_note_begin(runner);
    rewrite_note_begin(runner);
}

/* The question takes a reference, so each object's last one must be known to be still good. */
static bool can_ask_what_is_spared(const struct heap_runner *runner)
{
    const struct observation *observation = &runner->observation;
    return can_observe_condemned(observation) && runner->instance.has_census &&
           (observation->lists_survivors || !heap_promises(runner, GCVET_MOVING));
}

/* What cannot be asked about is spared, which only makes the upper bound larger. */
static void mark_spared(struct heap_runner *runner, bool can_ask)
{
    for (size_t i = 0; i < runner->model.known.count; i++) {
        struct model_object *object = model_edit_known(&runner->model, i);
        object->spared = !can_ask || object->unborn || object->reclaimed ||
                         !observe_condemned(&runner->observation, object->ref);
    }
}

/* Only the first of an operation's collections, since a check is what tells that they end. */
static bool may_share_check(const struct heap_runner *runner, enum gcvet_collection collection,
                            uint32_t flags)
{
    return collection == GCVET_MINOR && !(flags & GCVET_CLEARS_SOFT) &&
           runner->mutator.request_depth == 0 && !runner->instance.collection.is_open &&
           runner->instance.progress.fruitless_count == 0 && check_can_wait(runner);
}

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    struct heap_runner *runner = runner_of(host);
    struct collection *latest = &runner->instance.collection;
    const bool shares_check = may_share_check(runner, collection, flags);
    /* Earlier work is judged first, so that the check at `end` is of this collection alone. */
    if (is_judging(runner) && !shares_check && (runner->unchecked.work || latest->is_open))
        check_now(runner);
    if (is_judging(runner))
        progress_judge_begin(runner);
    if (!(flags & GCVET_EXHAUSTED))
        pacing_note_work(runner);
    else if (is_judging(runner))
        pacing_judge_exhaustion(runner);
    if (!is_judging(runner))
        return;
    *latest = (struct collection){.kind = collection,
                                  .flags = flags,
                                  .is_automatic = runner->mutator.request_depth == 0,
                                  .shares_check = shares_check,
                                  .is_open = true,
                                  .report_count = latest->report_count + 1};
    runner->mutator.operation.unpaced |= (flags & GCVET_EXHAUSTED) != 0;
    thrashing_note_begin(runner);
    growth_note_begin(runner);
    open_epoch(runner);
    if (collection == GCVET_MINOR && !shares_check)
        mark_spared(runner, can_ask_what_is_spared(runner));
}

static void judge_collection(struct heap_runner *runner, bool atomic)
{
    const struct size before = heap_size(runner);
    const bool is_first_try = !runner->mutator.operation.collected_heap;
    runner->run->outcome->tally.collections++;
    runner->mutator.operation.collected_heap |= runner->instance.collection.kind != GCVET_MINOR;
    if (runner->instance.collection.shares_check)
        runner->unchecked.work = true;
    else
        check_collection(runner, atomic);
    pacing_note_end(runner);
    growth_judge_end(runner, before, is_first_try);
    thrashing_judge_end(runner);
}

static void finish_collection(struct heap_runner *runner, bool atomic)
{
    judge_collection(runner, atomic);
    runner->instance.collection.is_open = runner->instance.collection.shares_check = false;
    runner->instance.collection.flags = 0;
}

static void on_end(struct gcvet_host *host)
{
    struct heap_runner *runner = runner_of(host);
    if (!is_judging(runner))
        return;
    runner->instance.collection.report_count++;
    if (runner->instance.collection.is_open) {
        runner->run->outcome->tally.automatic_collections +=
            runner->instance.collection.is_automatic;
        finish_collection(runner, runner->instance.collection.kind != GCVET_CYCLE);
        return;
    }
    finding_help(run_report(runner->run, RULE_CONTRACT, "the adapter called `end` with no `begin`"),
                 "bracket each collection with one call of each");
    run_announce(runner->run);
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    struct heap_runner *runner = runner_of(host);
    runner->mutator.operation.work_units += units;
    if (units > 0)
        pacing_note_work(runner);
    host_note_work(runner);
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    struct heap_runner *runner = runner_of(host);
    const struct value value = {tag.bits};
    struct model_object *object = model_edit(&runner->model, value);
    if (heap_failed(runner))
        return;
    if (object && !object->reclaimed) {
        object->reclaimed = true;
        host_note_work(runner);
    } else if (explain_was_issued(runner, value)) {
        struct finding *finding = run_report(runner->run, RULE_DOUBLE_RECLAIM,
                                             "%s was reclaimed twice", describe_value(value).text);
        explain_object(runner, finding, value);
        run_announce(runner->run);
    } else {
        finding_help(run_report(runner->run, RULE_CONTRACT,
                                "`reclaimed` was called with a tag that gcvet never gave out"),
                     "read the tag before the object's memory is overwritten");
        run_announce(runner->run);
    }
}

static void on_reclaimed_part(struct gcvet_host *host, gcvet_tag tag, const char *part)
{
    ARRAY_PUSH(runner_of(host)->unchecked.lost_parts, (struct lost_part){{tag.bits}, part});
    on_reclaimed(host, tag);
}

static void on_queued(struct gcvet_host *host, gcvet_token token)
{
    struct heap_runner *runner = runner_of(host);
    if (heap_failed(runner))
        return;
    finalizers_queue(runner, token);
    host_note_work(runner);
}

static void on_run_finalizer(struct gcvet_host *host, gcvet_token token, gcvet_ref object)
{
    if (!heap_failed(runner_of(host)))
        finalizers_run(runner_of(host), token, gcvet_from_ref(object));
}

static void on_run_held_finalizer(struct gcvet_host *host, gcvet_token token, gcvet_value held)
{
    if (!heap_failed(runner_of(host)))
        finalizers_run(runner_of(host), token, held);
}

static bool on_finalizer_raised(struct gcvet_host *host)
{
    return runner_of(host)->mutator.finalizer_raised && !heap_failed(runner_of(host));
}

static bool on_grants_memory(struct gcvet_host *host)
{
    struct heap_runner *runner = runner_of(host);
    struct faults *faults = &runner->instance.faults;
    if (faults->requests_to_deny == 0 || runner->instance.is_closing)
        return true;
    if (faults->requests_to_grant > 0) {
        faults->requests_to_grant--;
        return true;
    }
    faults->requests_to_deny--;
    runner->mutator.operation.denied = true;
    return false;
}

static void on_misused_memory(struct gcvet_host *host, const char *message)
{
    struct heap_runner *runner = runner_of(host);
    /* The loss of an object explains more than what followed from it. */
    if (is_judging(runner))
        check_now(runner);
    if (heap_failed(runner))
        return;
    struct finding *finding = run_report(runner->run, RULE_MEMORY_ERROR, "%s", message);
    /* What follows a digit may be a size or an address. */
    format_into(finding->cause, sizeof finding->cause, "%.*s", (int)strcspn(message, "0123456789"),
                message);
    if (runner->mutator.operation.denied && runner->mutator.operation.depth > 0) {
        finding_note(finding, "a request for memory was refused during this operation");
        finding->cause_is_decisive = true;
    }
    run_announce(runner->run);
}

void host_connect(struct heap_runner *runner)
{
    runner->instance.host = (struct gcvet_host){.size = sizeof runner->instance.host,
                                                .roots = runner->mutator.roots.values,
                                                .root_capacity = runner->model.root_limit,
                                                .options = runner->run->options,
                                                .begin = on_begin,
                                                .end = on_end,
                                                .worked = on_worked,
                                                .reclaimed = on_reclaimed,
                                                .reclaimed_part = on_reclaimed_part,
                                                .queued = on_queued,
                                                .run_finalizer = on_run_finalizer,
                                                .grants_memory = on_grants_memory,
                                                .misused_memory = on_misused_memory,
                                                .run_held_finalizer = on_run_held_finalizer,
                                                .finalizer_raised = on_finalizer_raised};
}

/*
 * A collector that reports other work has put the minor collection off. One that reports nothing
 * may have collected all the same, so a check must find its objects before it is asked of them.
 */
static void judge_unreported(struct heap_runner *runner, enum gcvet_collection collection)
{
    if (collection == GCVET_MINOR) {
        const bool can_ask = !runner->unchecked.work && can_ask_what_is_spared(runner);
        if (can_ask)
            check_now(runner);
        mark_spared(runner, can_ask && !heap_failed(runner));
    }
    runner->instance.collection.kind = collection;
    runner->instance.collection.is_automatic = false;
    finish_collection(runner, false);
}

/*
 * A full collection was asked for during a cycle, and the collector reported none. gcvet could not
 * begin one before the call, since the collector might have ended the cycle and kept its floating
 * garbage, as it may. So what the call did is first judged as the cycle's work, and only then do
 * the losses so far become old. The cycle stays open, because its `end` may still be on its way.
 */
static void judge_during_cycle(struct heap_runner *runner)
{
    check_now(runner);
    /* The cycle of an inexact collector may really go on, and a finalizer's losses are new. */
    if (heap_promises(runner, GCVET_EXACT) && !runner->mutator.operation.ran_finalizer)
        open_epoch(runner);
    judge_collection(runner, false);
}

void host_collect(struct heap_runner *runner, enum gcvet_collection collection)
{
    if (runner->unchecked.work)
        check_now(runner);
    if (heap_failed(runner))
        return;
    const struct collection *latest = &runner->instance.collection;
    /* Inside a finalizer, a collector may put the request off. */
    bool is_binding = runner->mutator.finalizing.count == 0;
    if (is_binding && !latest->is_open)
        open_epoch(runner);
    const uint64_t report_count = latest->report_count;
    const uintptr_t scope = operation_begin(runner);
    runner->mutator.operation.unpaced = true;
    runner->mutator.request_depth++;
    runner->instance.collector->collect(runner->instance.gc, collection);
    runner->mutator.request_depth--;

    /* A request for a full collection is judged as one, though it is met with something less. */
    const struct operation *operation = &runner->mutator.operation;
    const bool is_silent = latest->report_count == report_count;
    const bool fell_short = collection == GCVET_FULL && !operation->collected_heap &&
                            (is_silent || !operation->ran_finalizer);
    is_binding &= !operation->raised;
    if (!heap_failed(runner)) {
        if (is_binding && !latest->is_open && (is_silent || fell_short))
            judge_unreported(runner, collection);
        else if (is_binding && fell_short && latest->kind == GCVET_CYCLE)
            judge_during_cycle(runner);
        else if (is_silent || operation->raised)
            runner->unchecked.work = true;
    }
    operation_end(runner, scope);
}
