/* The phases of a check, in order, and when one is made. check.h says why they are sound. */
#include "oracle/heap/check.h"

#include "oracle/heap/allowance.h"
#include "oracle/heap/budget.h"
#include "oracle/heap/census.h"
#include "oracle/heap/change.h"
#include "oracle/heap/compare.h"
#include "oracle/heap/distance.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/leaks.h"
#include "oracle/heap/progress.h"
#include "oracle/heap/reach.h"
#include "oracle/heap/settle.h"

enum {
    /* Up to this many objects, each step between events has a check of its own. */
    SMALL_HEAP_OBJECTS = 4096,
    /* The same once a run has taken so much effort. */
    SMALL_HEAP_OBJECTS_LATER = 256,
    LONG_RUN_EFFORT = 1 << 18,
    /* Otherwise a check waits until it costs no more than this many objects an operation. */
    OBJECTS_PER_OPERATION = 8,
    /* Past this many it waits longer, and so may a minor collection that was not asked for. */
    LARGE_HEAP_OBJECTS = 8192,
    OBJECTS_PER_OPERATION_IF_LARGE = 2,
    /* For a remote subject, a check that does not look costs very little. */
    BLIND_CHECKS_PER_LOOK = 16
};

/* What a check is made for. */
struct check_request {
    struct premises premises;
    bool ends_collection;
    enum occasion occasion; /* for a remote subject */
    struct value finalized; /* nil, or what a finalizer is being given */
    gcvet_value finalized_real;
};

static bool ends_whole_heap_collection(const struct check_request *request)
{
    return request->ends_collection && !request->premises.minor;
}

/* ---- Judging by the lower bound ---- */

/* Reports the first object that must live and is gone, and counts the rest. */
static struct survey survey_objects(struct heap_runner *runner)
{
    struct survey survey = {0};
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if (!(object->marks & MUST_LIVE)) {
            survey.garbage_count += !object->unborn;
            survey.retained_count += !object->unborn && !object_is_gone(runner, object);
        } else if (object_is_gone(runner, object)) {
            explain_loss(runner, model_value(model, object));
            break;
        } else {
            survey.live.objects++;
            survey.live.bytes += object_charge(object);
        }
    }
    return survey;
}

/*
 * Whether the survey can be skipped, because it would find nothing and no one needs its counts.
 * That is how nearly every collection ends, and it saves a pass over the whole model.
 */
static bool is_plain(const struct heap_runner *runner, const struct check_request *request,
                     size_t listed_count, size_t confirmed_count, size_t unconfirmed_count)
{
    /* Without a list of references nothing is confirmed, and the counts could agree at zero. */
    const bool counts_are_evidence = runner->observation.lists_refs;
    /* Each confirmed object is a survivor. If no other must live, then none has been lost. */
    const bool nothing_is_lost = unconfirmed_count == 0;
    /* Each is listed once, too. If the list has no more, then `retained_count` is zero. */
    const bool nothing_is_retained = confirmed_count == listed_count;
    /* After such a collection, the budget goes by the survivors and not by `live`. */
    const bool live_bytes_are_unused = ends_whole_heap_collection(request);
    /* `garbage_count` is only for the tally of what an inexact collector keeps. */
    const bool garbage_count_is_unused = heap_promises(runner, GCVET_EXACT);
    return counts_are_evidence && nothing_is_lost && nothing_is_retained && live_bytes_are_unused &&
           garbage_count_is_unused;
}

/* ---- One check ---- */

/* A run has one finding, so the rules that name a cause come before those that see its effects. */
static void judge(struct heap_runner *runner, const struct check_request *request)
{
    struct model *model = &runner->model;
    if (change_may_move(runner))
        change_follow_move(runner);
    const struct census census = census_take(runner);
    if (heap_failed(runner))
        return;
    change_apply_if_visible(runner);
    const struct traced_part confirmed = census_confirm(runner);
    const size_t unconfirmed_count =
        bounds_finish_must(model, &runner->check.worklist, &request->premises, &confirmed);

    struct survey survey = {0};
    if (!is_plain(runner, request, census.object_count, confirmed.object_count, unconfirmed_count))
        survey = survey_objects(runner);
    if (!heap_failed(runner))
        finalizers_judge_claims(runner);
    if (!heap_failed(runner))
        compare_heap(runner, &confirmed, request->finalized, request->finalized_real);
    if (!heap_failed(runner) && census.has_stray)
        explain_stray(runner);
    if (!heap_failed(runner) && request->ends_collection)
        leaks_judge(runner, request->premises, &survey);
    if (!heap_failed(runner) && request->occasion == AFTER_THOROUGH_ROUND)
        distance_judge_round(runner);
    if (heap_failed(runner))
        return;

    settle_model(runner, request->ends_collection);
    /* A collector paces itself by what survived, including what it was entitled to keep. */
    const struct size live = ends_whole_heap_collection(request) ? heap_size(runner) : survey.live;
    budget_note_live(runner, live);
}

static const char *actor_of(const struct heap_runner *runner, const struct check_request *request)
{
    const enum gcvet_collection kind = runner->instance.collection.kind;
    const struct mutator *mutator = &runner->mutator;
    if (request->occasion == AFTER_THOROUGH_ROUND)
        return "repeated full collections";
    if (request->ends_collection && kind != GCVET_CYCLE)
        return kind == GCVET_MINOR ? "a minor collection" : "a full collection";
    if (mutator->awaits_full)
        return "a full collection";
    if (request->ends_collection)
        return "a collection cycle";
    return mutator->event && mutator->event->op == OP_STEP ? "a step" : "the collector";
}

static uint64_t effort_to_check(const struct model *model)
{
    return model->known.count + model->slot_count / 4 + model->finalizers.count +
           model->charged_bytes / BYTES_PER_EFFORT;
}

static void check(struct heap_runner *runner, const struct check_request *request)
{
    struct unchecked *unchecked = &runner->unchecked;
    if (heap_failed(runner))
        return;
    const bool looks = !runner->run->remote || distance_look(runner, request->occasion);
    runner->run->outcome->tally.checks += looks;
    const struct check_start start = progress_enter_check(runner);
    /* A list or tree is measured once it is whole. */
    if (!runner->mutator.is_building)
        reach_measure_chain(runner);
    runner->check.actor = actor_of(runner, request);
    runner->checked_effort += unchecked->operations +
                              effort_to_check(&runner->model) / (looks ? 1 : BLIND_CHECKS_PER_LOOK);
    runner->run->outcome->checked_effort = runner->checked_effort;
    unchecked->work = false;
    unchecked->operations = 0;

    const struct observation_scope scope = observation_begin(&runner->observation);
    judge(runner, request);
    observation_end(&runner->observation, scope, heap_failed(runner));
    runner->check.actor = NULL;
    if (!heap_failed(runner))
        unchecked->lost_parts.count = 0;
    progress_leave_check(runner, start);
}

/* ---- When to check ---- */

struct premises check_premises(const struct heap_runner *runner)
{
    const struct instance *instance = &runner->instance;
    const struct remote *remote = runner->run->remote;
    return (struct premises){.promises = instance->terms.promises,
                             .clears_soft =
                                 remote || (instance->collection.flags & GCVET_CLEARS_SOFT),
                             .clears_early = remote && remote->clears_before_finalizers};
}

void check_now(struct heap_runner *runner)
{
    check_for_finalizer(runner, NIL, gcvet_nil());
}

void heap_check(struct heap_runner *runner)
{
    if (runner->run->remote)
        check_on(runner, ON_DEMAND);
    else if (runner->unchecked.work || runner->unchecked.operations > 0)
        check_now(runner);
}

void check_on(struct heap_runner *runner, enum occasion occasion)
{
    check(runner,
          &(struct check_request){.premises = check_premises(runner), .occasion = occasion});
}

/* A large object counts as the number of small ones that take as long to check. */
static uint64_t weighed_objects(const struct model *model)
{
    return max_u64(model->known.count, effort_to_check(model) / 2);
}

bool check_is_due(const struct heap_runner *runner)
{
    if (runner->run->remote)
        return distance_check_is_due(runner);
    /* Each object is asked after where it was last seen, which a second move would lose. */
    if (runner->observation.locates && heap_promises(runner, GCVET_MOVING))
        return true;
    const uint64_t objects = weighed_objects(&runner->model);
    const uint64_t few =
        runner->checked_effort < LONG_RUN_EFFORT ? SMALL_HEAP_OBJECTS : SMALL_HEAP_OBJECTS_LATER;
    const uint64_t affordable =
        runner->unchecked.operations *
        (objects > LARGE_HEAP_OBJECTS ? OBJECTS_PER_OPERATION_IF_LARGE : OBJECTS_PER_OPERATION);
    return (objects <= few && !runner->mutator.is_building) || objects <= affordable;
}

void check_if_due(struct heap_runner *runner)
{
    if (check_is_due(runner))
        check_now(runner);
}

/* A profiler must see each object go when it does. */
bool check_can_wait(const struct heap_runner *runner)
{
    return weighed_objects(&runner->model) > LARGE_HEAP_OBJECTS && !runner->model.hooks &&
           !check_is_due(runner);
}

void check_for_finalizer(struct heap_runner *runner, struct value argument, gcvet_value real)
{
    const struct check_request request = {
        .premises = check_premises(runner), .finalized = argument, .finalized_real = real};
    check(runner, &request);
}

void check_collection(struct heap_runner *runner, bool atomic)
{
    struct check_request request = {.premises = check_premises(runner), .ends_collection = true};
    request.occasion = AFTER_COLLECTION;
    request.premises.atomic = atomic;
    request.premises.minor = runner->instance.collection.kind == GCVET_MINOR;
    check(runner, &request);
}
