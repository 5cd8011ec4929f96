/*
 * A remote subject is judged by the same bounds as any other, and the invariants of check.h hold
 * for it in these ways:
 *
 *   It reports no work, so every operation counts as work. A check then comes before each revival,
 *   as NO UNSEEN REVIVAL demands. That check need not look: the rights are worked out from the
 *   model alone, and whatever is not shown is not compared. So looking less can hide a bug, but it
 *   cannot invent one.
 *
 *   It is never looked at in the middle of an operation. A write that a finalizer interrupts is
 *   taken as made, which can only shrink the lower bound, since the new value is in a root.
 *
 *   Its census is a list of short weak references. One that is cleared proves a loss only if its
 *   object has never left S. One that is not cleared proves that its object is there.
 *
 *   No single collection of its is held to the upper bound, since a language does not say when
 *   garbage goes. After the last event it collects thoroughly, again and again, and what is overdue
 *   is a finding only once several rounds in a row have changed nothing.
 */
#include "oracle/heap/distance.h"

#include "oracle/heap/allowance.h"
#include "oracle/heap/leaks.h"
#include "oracle/heap/operation.h"

enum {
    FRUITLESS_ROUNDS = 5,
    SELDOM_ONE_IN = 4,
    /* A heap of so many objects is looked at on every occasion, and a larger one less often. */
    SMALL_HEAP_OBJECTS = 256,
    OBJECTS_PER_OPERATION = 2,
    /* Checks and censuses let both sides forget garbage, which is not worth while below this. */
    FORGETTABLE_OBJECTS = 4096,
    COLLECTION_EFFORT = 64
};

uint32_t remote_representation(const struct remote *remote, uint32_t kind, uint32_t wanted)
{
    if (wanted < remote->representation_count && remote->representations[wanted].kind == kind)
        return wanted;
    for (uint32_t i = 0; i < remote->representation_count; i++) {
        if (remote->representations[i].kind == kind && !remote->representations[i].is_absent)
            return i;
    }
    return 0;
}

void distance_note_birth(struct heap_runner *runner, struct model_object *object)
{
    const struct remote_representation row =
        runner->run->remote->representations[object->representation];
    runner->distance.is_inexact |= row.is_inexact;
    object->closes = row.closes;
    object->is_watched = runner->run->remote->watches;
}

void distance_note_operation(struct heap_runner *runner)
{
    const uint8_t op = runner->mutator.event ? runner->mutator.event->op : OP_COLLECT;
    const uint32_t cost = runner->run->remote->mode_costs[runner->instance.mode];
    runner->unchecked.work = true;
    runner->distance.operations += op != OP_COLLECT; /* which has had its check */
    runner->distance.has_worked |= op == OP_STEP || op == OP_FINALIZE || op == OP_MODE;
    runner->checked_effort += cost > 0 ? cost - 1 : 0;
    if (op == OP_COLLECT || op == OP_STEP)
        runner->checked_effort += COLLECTION_EFFORT + runner->model.known.count / 16;
}

/* ---- When to look ---- */

static bool is_between_operations(const struct heap_runner *runner)
{
    return runner->mutator.finalizing.count == 0 && runner->mutator.operation.depth == 0;
}

static bool can_afford_look(const struct heap_runner *runner)
{
    const uint64_t objects = runner->model.known.count + runner->model.slot_count / 4;
    return objects <= SMALL_HEAP_OBJECTS ||
           objects <= OBJECTS_PER_OPERATION * runner->distance.operations;
}

static bool is_occasion_in_passing(const struct heap_runner *runner)
{
    const enum looking looking = runner->run->remote->looking;
    const bool has_changed = runner->distance.operations > 0 && !runner->mutator.is_building;
    return looking != LOOK_AT_END && is_between_operations(runner) && can_afford_look(runner) &&
           (runner->distance.has_worked || (looking == LOOK_ALWAYS && has_changed));
}

bool distance_check_is_due(const struct heap_runner *runner)
{
    return is_occasion_in_passing(runner) ||
           runner->unchecked.operations > FORGETTABLE_OBJECTS + runner->model.known.count;
}

static bool wants_look(struct heap_runner *runner, enum occasion occasion)
{
    const enum looking looking = runner->run->remote->looking;
    if (occasion == ON_DEMAND || occasion == AFTER_THOROUGH_ROUND)
        return runner->mutator.finalizing.count == 0;
    const bool is_occasion = occasion == IN_PASSING
                                 ? is_occasion_in_passing(runner)
                                 : looking != LOOK_AT_END && can_afford_look(runner) &&
                                       runner->mutator.finalizing.count == 0;
    return is_occasion &&
           (looking != LOOK_SELDOM || ++runner->distance.occasions % SELDOM_ONE_IN == 0);
}

/* ---- The census ---- */

struct roll {
    struct gcvet_object_visitor visitor;
    struct model *model;
};

static void note_watched(struct gcvet_object_visitor *visitor, gcvet_ref ref)
{
    struct model_object *object =
        model_edit(CONTAINER_OF(visitor, struct roll, visitor)->model, (struct value){ref.bits});
    if (object)
        object->is_watched = true;
}

static void take_census(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    struct roll roll = {{note_watched}, model};
    for (size_t i = 0; i < model->known.count; i++)
        model_edit_known(model, i)->is_watched = false;
    runner->run->remote->census(runner->instance.gc, &roll.visitor);
    heap_mark_lower_bound(runner);
    runner->distance.census_count = 0;
    for (size_t i = 0; i < model->known.count; i++) {
        struct model_object *object = model_edit_known(model, i);
        object->reclaimed |=
            !object->is_watched && !object->was_unreachable && (object->marks & MUST_STRONG);
        runner->distance.census_count += object->is_watched;
    }
    bounds_clear(model);
}

bool distance_look(struct heap_runner *runner, enum occasion occasion)
{
    struct remote *remote = runner->run->remote;
    const bool looks = wants_look(runner, occasion);
    const bool is_crowded =
        is_between_operations(runner) &&
        runner->model.known.count > FORGETTABLE_OBJECTS + 2 * runner->distance.census_count;
    runner->distance.has_worked = false;
    snapshot_free(runner->observation.snapshot);
    if (looks) {
        runner->distance.operations = 0;
        remote->look(runner->instance.gc, runner->observation.snapshot);
    }
    if (remote->watches && !heap_failed(runner) &&
        (is_crowded || (looks && (occasion >= ON_DEMAND || remote->looking == LOOK_ALWAYS))))
        take_census(runner);
    return looks;
}

/* ---- After the last event ---- */

void distance_judge_round(struct heap_runner *runner)
{
    struct distance *distance = &runner->distance;
    const uint64_t count = distance->is_inexact ? 0 : leaks_count(runner, false);
    const struct gcvet_collector *collector = runner->instance.collector;
    const bool finalizes = collector->add_finalizer || collector->add_held_finalizer;
    if (!distance->is_inexact)
        runner->run->outcome->rules |=
            RULE_BIT(RULE_GARBAGE_KEPT) | (finalizes ? RULE_BIT(RULE_FINALIZER_MISSED) : 0);
    /* A chain that loses one link in each round has one overdue object every time. */
    const bool has_changed = count != distance->overdue_count ||
                             distance->census_count != distance->round_census_count ||
                             runner->mutator.operation.ran_finalizer;
    distance->fruitless_rounds = has_changed ? 1 : distance->fruitless_rounds + 1;
    distance->overdue_count = count;
    distance->round_census_count = distance->census_count;
    if (count > 0 && distance->fruitless_rounds == FRUITLESS_ROUNDS)
        leaks_count(runner, true);
}

/* A finalizer's body may have chosen another mode, so each round chooses the first. */
static void collect_thoroughly(struct heap_runner *runner)
{
    const uintptr_t scope = operation_begin(runner);
    runner->instance.mode = 0;
    runner->run->remote->collect_thoroughly(runner->instance.gc);
    runner->run->outcome->tally.collections++;
    operation_end(runner, scope);
}

void distance_finish(struct heap_runner *runner)
{
    const struct remote *remote = runner->run->remote;
    /* First the heap as the trace left it, which a collection might heal. */
    check_on(runner, ON_DEMAND);
    if (!remote->is_exact_in_the_end || !remote->watches)
        return;
    /* Each object and each finalizer can account for only a few rounds. */
    uint64_t rounds_left =
        FRUITLESS_ROUNDS * (2 + runner->model.known.count + runner->run->trace->events.count);
    do {
        collect_thoroughly(runner);
        runner->model.epoch++; /* so that no loss is recent */
        check_on(runner, AFTER_THOROUGH_ROUND);
        runner->run->outcome->cut_short |= --rounds_left == 0;
    } while (runner->distance.overdue_count > 0 && allowance_covers(runner, 0));
}
