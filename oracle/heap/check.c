#include "oracle/heap/check.h"

#include "oracle/heap/census.h"
#include "oracle/heap/change.h"
#include "oracle/heap/compare.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/mutator.h"

enum {
    /* Up to this many objects, each step between events has a check of its own. */
    SMALL_HEAP_OBJECTS = 4096,
    /* Otherwise a check waits until it costs no more than this many objects an operation. */
    OBJECTS_PER_OPERATION = 8
};

struct occasion {
    struct profile profile;
    bool ends_collection;
    struct value finalized; /* nil, or the object that a finalizer is being given */
    gcvet_ref finalized_ref;
};

struct profile check_profile(const struct heap_runner *runner)
{
    return (struct profile){.promises = runner->terms.promises,
                            .clears_soft = (runner->collection_flags & GCVET_CLEARS_SOFT) != 0};
}

static const char *actor_of(const struct heap_runner *runner, const struct occasion *occasion)
{
    if (occasion->ends_collection && runner->collection != GCVET_CYCLE)
        return runner->collection == GCVET_MINOR ? "a minor collection" : "a full collection";
    if (runner->full_requested)
        return "a full collection";
    if (occasion->ends_collection)
        return "a collection cycle";
    return runner->event && runner->event->op == OP_STEP ? "a step" : "the collector";
}

struct survey {
    uint64_t live_bytes;
    uint64_t garbage_count;
    uint64_t retained_count;
};

/* Applies the lower bound to what was reclaimed. */
static struct survey survey_objects(struct heap_runner *runner)
{
    struct survey survey = {0};
    const struct model *model = &runner->model;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct object *object = model_known(model, i);
        if (!(object->marks & MUST_LIVE)) {
            survey.garbage_count += !object->unborn;
            survey.retained_count += !object->unborn && !object_is_gone(runner, object);
        } else if (object_is_gone(runner, object)) {
            explain_loss(runner, model_value(model, object));
            break;
        } else {
            survey.live_bytes += object_charge(object);
        }
    }
    return survey;
}

/* The side of a surviving entry that should have made it lapse, or nil. */
static struct value overdue_side(const struct model *model, const struct object *holder,
                                 const struct entry *entry, enum mark strong, enum mark live)
{
    /*
     * A container outside S may wait until F is known. One that is in S now may have been outside
     * when the collector looked, if the mutator has since got something back.
     */
    const bool was_strong = (holder->marks & MUST_STRONG) && model->revived_epoch != model->epoch;
    return entry_dead_side(model, holder->kind, entry, was_strong ? strong : live, live);
}

/* Counts what the lower bound does not explain, or reports the first that the upper does not. */
static size_t judge_entries(struct heap_runner *runner, bool by_upper_bound)
{
    const struct model *model = &runner->model;
    size_t suspects = 0;
    for (size_t i = 0; i < model->holders.count && !heap_failed(runner); i++) {
        const struct object *holder = model_holder(model, i);
        for (size_t k = 0; k < holder->entries->list.count && (holder->marks & VISITED); k++) {
            const struct entry *entry = &holder->entries->list.items[k];
            if (!entry->seen || !entry->doubted)
                continue;
            suspects++;
            const struct value dead =
                by_upper_bound ? overdue_side(model, holder, entry, MAY_STRONG, MAY_LIVE) : NIL;
            if (!value_is_nil(dead)) {
                explain_not_cleared(runner, holder, entry, dead);
                break;
            }
        }
    }
    return suspects;
}

static void judge_garbage(struct heap_runner *runner)
{
    const struct model *model = &runner->model;
    const struct object *latest = NULL;
    uint64_t count = 0;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct object *object = model_known(model, i);
        if ((object->marks & MAY_LIVE) || object->unborn || object_is_gone(runner, object))
            continue;
        count++;
        if (!latest || object->released_line > latest->released_line)
            latest = object;
    }
    if (latest)
        explain_garbage(runner, latest, count);
}

static void judge_by_upper_bound(struct heap_runner *runner, struct profile profile,
                                 const struct survey *survey)
{
    if (!heap_promises(runner, GCVET_EXACT)) {
        if (runner->has_census && !profile.minor) {
            runner->run->outcome->tally.garbage_objects += survey->garbage_count;
            runner->run->outcome->tally.retained_objects += survey->retained_count;
        }
        return;
    }
    /* Without a census, the model has forgotten the garbage that such a collector may trace. */
    if (!runner->has_census && (profile.minor || heap_promises(runner, GCVET_KEEPS_CYCLES)))
        return;
    if (survey->retained_count == 0 && !finalizers_any_overdue(runner) &&
        judge_entries(runner, false) == 0)
        return;
    profile.clears_soft = false;
    bounds_mark_may(&runner->model, &profile);
    judge_entries(runner, true);
    if (!heap_failed(runner))
        finalizers_judge_unqueued(runner);
    if (!heap_failed(runner) && runner->has_census)
        judge_garbage(runner);
}

/* Drops the entries that have lapsed, and trusts again those that have not. */
static void settle_entries(struct model *model)
{
    for (size_t i = 0; i < model->holders.count; i++) {
        struct object *holder = model_holder(model, i);
        for (size_t k = holder->marks & VISITED ? holder->entries->list.count : 0; k-- > 0;) {
            struct entry *entry = &holder->entries->list.items[k];
            if (entry->seen) {
                entry->seen = entry->doubted = false;
                continue;
            }
            NOTIFY(model, lapsing, holder, entry);
            if (holder->kind == GCVET_TABLE_WEAK_VALUES)
                model_release(model, entry->key);
            model_remove(holder, entry);
        }
    }
}

static bool can_forget(const struct heap_runner *runner, const struct object *object)
{
    if (object->pin_count > 0)
        return false;
    if (!runner->has_census)
        return !(object->marks & NAMEABLE);
    if (runner->collector->promises & GCVET_REPORTS_RECLAIMED)
        return object->reclaimed;
    return object_is_gone(runner, object);
}

static void forget_the_gone(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    if (!runner->has_census)
        bounds_mark_nameable(model, true);
    size_t kept = 0;
    for (size_t i = 0, count = model->known.count; i < count; i++) {
        struct object *object = model_known(model, i);
        if (!(object->marks & VOUCHED) && can_forget(runner, object)) {
            NOTIFY(model, forgetting, object);
            model_forget(model, object);
        } else {
            object->marks = 0;
            model->known.items[kept++] = model->known.items[i];
        }
    }
    if (kept < model->known.count) {
        model->known.count = kept;
        model_tidy(model);
    }
}

static void judge(struct heap_runner *runner, const struct occasion *occasion)
{
    const struct census census = census_take(runner);
    if (heap_failed(runner))
        return;
    change_apply_if_visible(runner);
    const struct head_start confirmed = census_confirm(runner);
    const size_t others = bounds_finish_must(&runner->model, &occasion->profile, &confirmed);

    /* If the survivors are just those that must live, a survey has nothing to add. */
    const bool measured = occasion->ends_collection && !occasion->profile.minor;
    const bool is_plain = runner->knows_refs && others == 0 &&
                          confirmed.object_count == census.object_count && measured &&
                          heap_promises(runner, GCVET_EXACT);
    const struct survey survey = is_plain ? (struct survey){0} : survey_objects(runner);
    if (!heap_failed(runner))
        finalizers_judge_claims(runner);
    if (!heap_failed(runner))
        compare_heap(runner, &confirmed, occasion->finalized, occasion->finalized_ref);
    if (!heap_failed(runner) && census.has_stray)
        explain_stray(runner);
    if (!heap_failed(runner) && occasion->ends_collection)
        judge_by_upper_bound(runner, occasion->profile, &survey);
    if (heap_failed(runner))
        return;

    NOTIFY(&runner->model, marked);
    settle_entries(&runner->model);
    forget_the_gone(runner);
    runner->budget.peak_live_bytes = max_u64(
        runner->budget.peak_live_bytes, measured ? runner->model.charged_bytes : survey.live_bytes);
}

static void check(struct heap_runner *runner, const struct occasion *occasion)
{
    if (heap_failed(runner))
        return;
    runner->run->outcome->tally.checks++;
    runner->run->outcome->pulse++;
    runner->actor = actor_of(runner, occasion);
    runner->work_unchecked = false;
    runner->effort += runner->operations_unchecked + runner->model.known.count +
                      runner->model.slot_count / 4 + runner->model.finalizers.count;
    runner->operations_unchecked = 0;
    /* The collector's threads must not cut in while the heap is being read. */
    const bool held = runner->scheduler && scheduler_hold(runner->scheduler, true);
    const uintptr_t scope = scope_open(runner);
    judge(runner, occasion);
    scope_close(runner, scope);
    if (runner->scheduler)
        scheduler_hold(runner->scheduler, held);
    runner->actor = NULL;
    runner->lost_parts.count = 0;
}

void check_now(struct heap_runner *runner)
{
    check_for_finalizer(runner, NIL, (gcvet_ref){0});
}

void check_if_changed(struct heap_runner *runner)
{
    if (runner->work_unchecked || runner->operations_unchecked > 0)
        check_now(runner);
}

void check_if_due(struct heap_runner *runner)
{
    const size_t objects = runner->model.known.count;
    if ((objects <= SMALL_HEAP_OBJECTS && !runner->building) ||
        objects <= runner->operations_unchecked * OBJECTS_PER_OPERATION)
        check_now(runner);
}

void check_for_finalizer(struct heap_runner *runner, struct value object, gcvet_ref ref)
{
    const struct occasion occasion = {
        .profile = check_profile(runner), .finalized = object, .finalized_ref = ref};
    check(runner, &occasion);
}

void check_collection(struct heap_runner *runner, bool atomic)
{
    struct occasion occasion = {.profile = check_profile(runner), .ends_collection = true};
    occasion.profile.atomic = atomic;
    occasion.profile.minor = runner->collection == GCVET_MINOR;
    check(runner, &occasion);
}
