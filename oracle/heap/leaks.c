#include "oracle/heap/leaks.h"

#include "oracle/heap/check.h"
#include "oracle/heap/explain.h"
#include "oracle/heap/finalizers.h"
#include "oracle/heap/settle.h"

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

/* Each of these two counts what is overdue. With `reports`, any of it is a finding. */
static uint64_t judge_entries(struct heap_runner *runner, bool reports)
{
    const struct model *model = &runner->model;
    uint64_t count = 0;
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *container = model_container(model, i);
        for (size_t k = 0; k < compared_entry_count(container); k++) {
            const struct entry *entry = &container->entries->list.items[k];
            const struct value dead =
                outlived_its_right(entry) ? overdue_side(model, container, entry) : NIL;
            if (!value_is_nil(dead) && ++count == 1 && reports)
                explain_not_cleared(runner, container, entry, dead);
        }
    }
    return count;
}

/* Names the piece of garbage that died last, which is the likeliest to be holding the others. */
static uint64_t judge_garbage(struct heap_runner *runner, bool reports)
{
    const struct model *model = &runner->model;
    const struct model_object *latest = NULL;
    uint64_t count = 0;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        const bool is_there =
            runner->run->remote ? object->is_watched : !object_is_gone(runner, object);
        if ((object->marks & MAY_LIVE) || object->unborn || !is_there)
            continue;
        count++;
        if (!latest || object->released_line > latest->released_line)
            latest = object;
    }
    if (latest && reports && !heap_failed(runner))
        explain_garbage(runner, latest, count);
    return count;
}

void leaks_judge(struct heap_runner *runner, struct premises premises, const struct survey *survey)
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
    judge_entries(runner, true);
    if (!heap_failed(runner))
        finalizers_judge_unqueued(runner, premises.minor);
    if (has_census)
        judge_garbage(runner, true);
}

uint64_t leaks_count(struct heap_runner *runner, bool reports)
{
    const struct premises premises = {.promises = runner->instance.terms.promises};
    bounds_mark_may(&runner->model, &runner->check.worklist, &premises);
    uint64_t count = judge_entries(runner, reports);
    count += judge_garbage(runner, reports);
    return count + finalizers_count_overdue(runner, reports);
}
