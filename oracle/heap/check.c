/* The phases of a check, in order, and when one is made. check.h says why they are sound. */
#include "oracle/heap/check.h"

#include "oracle/heap/allowance.h"
#include "oracle/heap/budget.h"
#include "oracle/heap/census.h"
#include "oracle/heap/change.h"
#include "oracle/heap/compare.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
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
    OBJECTS_PER_OPERATION_IF_LARGE = 2
};

/* What a check is made for. */
struct check_request {
    struct premises premises;
    bool ends_collection;
    struct value finalized; /* nil, or what a finalizer is being given */
    gcvet_value finalized_real;
};

static bool ends_whole_heap_collection(const struct check_request *request)
{
    return request->ends_collection && !request->premises.minor;
}

/* ---- Judging by the lower bound ---- */

struct survey {
    struct size live;
    uint64_t garbage_count;  /* outside the lower bound */
    uint64_t retained_count; /* those of them that survived */
};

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

/* ---- Judging by the upper bound ---- */

/* An entry that the lower bound protects is within the upper bound too. */
static bool outlived_its_right(const struct entry *entry)
{
    return entry->seen && entry->may_lapse;
}

static bool any_entry_outlived_its_right(const struct model *model)
{
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *container = model_container(model, i);
        for (size_t k = 0; k < compared_entry_count(container); k++) {
            if (outlived_its_right(&container->entries->list.items[k]))
                return true;
        }
    }
    return false;
}

/* The side of a surviving entry that should have made it lapse, or nil. */
static struct value overdue_side(const struct model *model, const struct model_object *container,
                                 const struct entry *entry)
{
    /*
     * A collector may come to a container outside S only after it has traced F, and judge all its
     * entries by that. One that is in S now may have been outside when the collector looked, if
     * the mutator has revived anything since the collection began.
     */
    const bool was_strong =
        (container->marks & MUST_STRONG) && model->revived_epoch != model->epoch;
    return entry_dead_side(model, container->kind, entry, was_strong ? MAY_STRONG : MAY_LIVE,
                           MAY_LIVE);
}

static void judge_entries(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *container = model_container(model, i);
        for (size_t k = 0; k < compared_entry_count(container); k++) {
            const struct entry *entry = &container->entries->list.items[k];
            const struct value dead =
                outlived_its_right(entry) ? overdue_side(model, container, entry) : NIL;
            if (!value_is_nil(dead)) {
                explain_not_cleared(runner, container, entry, dead);
                return;
            }
        }
    }
}

/* Names the piece of garbage that died last, which is the likeliest to be holding the others. */
static void judge_garbage(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    const struct model_object *latest = NULL;
    uint64_t count = 0;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if ((object->marks & MAY_LIVE) || object->unborn || object_is_gone(runner, object))
            continue;
        count++;
        if (!latest || object->released_line > latest->released_line)
            latest = object;
    }
    if (latest)
        explain_garbage(runner, latest, count);
}

static void judge_by_upper_bound(struct heap_runner *runner, struct premises premises,
                                 const struct survey *survey)
{
    const bool has_census = runner->instance.has_census;
    /* An inexact collector may keep anything, so what it keeps is only counted. */
    if (!heap_promises(runner, GCVET_EXACT)) {
        if (has_census && !premises.minor) {
            runner->run->outcome->tally.garbage_objects += survey->garbage_count;
            runner->run->outcome->tally.retained_objects += survey->retained_count;
            finalizers_note_orphans(runner);
        }
        return;
    }
    /* Without a census, the model has forgotten the garbage that such a collector may trace. */
    if (!has_census && (premises.minor || heap_promises(runner, GCVET_KEEPS_CYCLES)))
        return;
    /* The upper bound contains the lower, so it need not be traced if that explains everything. */
    if (survey->retained_count == 0 && !finalizers_any_overdue(runner) &&
        !any_entry_outlived_its_right(&runner->model))
        return;
    /* Short memory gives the right to clear soft references, but not the duty. */
    premises.clears_soft = false;
    bounds_mark_may(&runner->model, &runner->check.worklist, &premises);
    if (finalizers_excuse_late(runner, premises.minor)) {
        bounds_clear_may(&runner->model);
        bounds_mark_may(&runner->model, &runner->check.worklist, &premises);
    }
    judge_entries(runner);
    if (!heap_failed(runner))
        finalizers_judge_unqueued(runner, premises.minor);
    if (!heap_failed(runner) && has_census)
        judge_garbage(runner);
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
        judge_by_upper_bound(runner, request->premises, &survey);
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
    runner->run->outcome->tally.checks++;
    const struct check_start start = progress_enter_check(runner);
    /* A list or tree is measured once it is whole. */
    if (!runner->mutator.is_building)
        reach_measure_chain(runner);
    runner->check.actor = actor_of(runner, request);
    runner->checked_effort += unchecked->operations + effort_to_check(&runner->model);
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
    return (struct premises){.promises = instance->terms.promises,
                             .clears_soft = (instance->collection.flags & GCVET_CLEARS_SOFT) != 0};
}

void check_now(struct heap_runner *runner)
{
    check_for_finalizer(runner, NIL, gcvet_nil());
}

void heap_check(struct heap_runner *runner)
{
    if (runner->unchecked.work || runner->unchecked.operations > 0)
        check_now(runner);
}

/* A large object counts as the number of small ones that take as long to check. */
static uint64_t weighed_objects(const struct model *model)
{
    return max_u64(model->known.count, effort_to_check(model) / 2);
}

bool check_is_due(const struct heap_runner *runner)
{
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
    request.premises.atomic = atomic;
    request.premises.minor = runner->instance.collection.kind == GCVET_MINOR;
    check(runner, &request);
}
