/* What gcvet does when the collector reports its work. */
#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/mutator.h"

#include <string.h>

static struct heap_runner *runner_of(struct gcvet_host *host)
{
    return CONTAINER_OF(host, struct heap_runner, host);
}

/* There is no heap to judge during `create` and `destroy`, or after a finding. */
static bool is_judging(const struct heap_runner *runner)
{
    return runner->gc && !runner->closing && !heap_failed(runner);
}

static void note_work(struct heap_runner *runner)
{
    /* The check at `end` covers all that a stopped mutator could not see. */
    if (!runner->collecting || runner->collection == GCVET_CYCLE)
        runner->work_unchecked = true;
}

static void open_epoch(struct heap_runner *runner)
{
    runner->model.epoch++;
    finalizers_note_begin(runner);
}

static bool can_ask_what_is_spared(const struct heap_runner *runner)
{
    const struct gcvet_collector *collector = runner->collector;
    return collector->condemns && runner->has_census && !collector->open_scope &&
           (collector->walk || !heap_promises(runner, GCVET_MOVING));
}

static void mark_spared(struct heap_runner *runner, bool can_ask)
{
    const struct gcvet_collector *collector = runner->collector;
    for (size_t i = 0; i < runner->model.known.count; i++) {
        struct object *object = model_known(&runner->model, i);
        object->spared = !can_ask || object->unborn || object->reclaimed ||
                         !collector->condemns(runner->gc, object->ref);
    }
}

static void on_begin(struct gcvet_host *host, enum gcvet_collection collection, uint32_t flags)
{
    struct heap_runner *runner = runner_of(host);
    if (is_judging(runner) && (runner->work_unchecked || runner->collecting))
        check_now(runner);
    if (!is_judging(runner))
        return;
    runner->reports++;
    runner->collecting = true;
    runner->collection = collection;
    runner->collection_flags = flags;
    runner->operation.unpaced |= (flags & GCVET_EXHAUSTED) != 0;
    open_epoch(runner);
    if (collection == GCVET_MINOR)
        mark_spared(runner, can_ask_what_is_spared(runner));
}

static void finish_collection(struct heap_runner *runner, bool atomic)
{
    runner->run->outcome->tally.collections++;
    runner->run->outcome->pulse++;
    runner->operation.collected_heap |= runner->collection != GCVET_MINOR;
    check_collection(runner, atomic);
    runner->collecting = false;
    runner->collection_flags = 0;
}

static void on_end(struct gcvet_host *host)
{
    struct heap_runner *runner = runner_of(host);
    if (!is_judging(runner))
        return;
    runner->reports++;
    if (runner->collecting) {
        finish_collection(runner, runner->collection != GCVET_CYCLE);
        return;
    }
    finding_help(run_report(runner->run, RULE_CONTRACT, "the adapter called `end` with no `begin`"),
                 "bracket each collection with one call of each");
    run_announce(runner->run);
}

static void on_worked(struct gcvet_host *host, uint32_t units)
{
    struct heap_runner *runner = runner_of(host);
    runner->operation.work_units += units;
    note_work(runner);
}

static void on_reclaimed(struct gcvet_host *host, gcvet_tag tag)
{
    struct heap_runner *runner = runner_of(host);
    const struct value value = {tag.bits};
    struct object *object = model_object(&runner->model, value);
    if (heap_failed(runner))
        return;
    if (object && !object->reclaimed) {
        object->reclaimed = true;
        note_work(runner);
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
    ARRAY_PUSH(runner_of(host)->lost_parts, (struct lost_part){{tag.bits}, part});
    on_reclaimed(host, tag);
}

static void on_queued(struct gcvet_host *host, gcvet_token token)
{
    struct heap_runner *runner = runner_of(host);
    if (heap_failed(runner))
        return;
    finalizers_queue(runner, token);
    note_work(runner);
}

static void on_run_finalizer(struct gcvet_host *host, gcvet_token token, gcvet_ref object)
{
    if (!heap_failed(runner_of(host)))
        finalizers_run(runner_of(host), token, object);
}

static bool on_grants_memory(struct gcvet_host *host)
{
    struct heap_runner *runner = runner_of(host);
    if (runner->requests_to_deny == 0 || runner->closing)
        return true;
    if (runner->requests_to_grant > 0) {
        runner->requests_to_grant--;
        return true;
    }
    runner->requests_to_deny--;
    runner->operation.denied = true;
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
    if (runner->operation.denied && runner->operation.depth > 0) {
        finding_note(finding, "a request for memory was refused during this operation");
        finding->cause_is_decisive = true;
    }
    run_announce(runner->run);
}

void host_connect(struct heap_runner *runner)
{
    runner->host = (struct gcvet_host){.size = sizeof runner->host,
                                       .roots = runner->real_roots,
                                       .root_capacity = ROOT_LIMIT,
                                       .options = runner->run->options,
                                       .begin = on_begin,
                                       .end = on_end,
                                       .worked = on_worked,
                                       .reclaimed = on_reclaimed,
                                       .reclaimed_part = on_reclaimed_part,
                                       .queued = on_queued,
                                       .run_finalizer = on_run_finalizer,
                                       .grants_memory = on_grants_memory,
                                       .misused_memory = on_misused_memory};
}

/*
 * A collector that reports other work has put the minor collection off. One that reports nothing
 * may have collected all the same, so a check must find its objects before it is asked of them.
 */
static void judge_unreported(struct heap_runner *runner, enum gcvet_collection collection)
{
    if (collection == GCVET_MINOR) {
        const bool can_ask = !runner->work_unchecked && can_ask_what_is_spared(runner);
        if (can_ask)
            check_now(runner);
        mark_spared(runner, can_ask && !heap_failed(runner));
    }
    runner->collection = collection;
    finish_collection(runner, false);
}

void host_collect(struct heap_runner *runner, enum gcvet_collection collection)
{
    if (runner->work_unchecked)
        check_now(runner);
    if (heap_failed(runner))
        return;
    /* Inside a finalizer, a collector may put the request off. */
    const bool can_bracket = !runner->collecting && runner->finalizing.count == 0;
    if (can_bracket)
        open_epoch(runner);
    const uint64_t reports = runner->reports;
    const uintptr_t scope = operation_begin(runner);
    runner->operation.unpaced = true;
    runner->collector->collect(runner->gc, collection);

    /* A request for a full collection that is met with minor ones is judged as a full one. */
    const struct operation *operation = &runner->operation;
    const bool fell_short = collection == GCVET_FULL && can_bracket && !runner->collecting &&
                            !operation->collected_heap && !operation->ran_finalizer;
    if ((runner->reports == reports || fell_short) && !heap_failed(runner)) {
        if (can_bracket)
            judge_unreported(runner, collection);
        else
            runner->work_unchecked = true;
    }
    operation_end(runner, scope);
}
