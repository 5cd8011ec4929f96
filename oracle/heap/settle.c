#include "oracle/heap/settle.h"

#include "oracle/heap/check.h"

/* Drops the entries that have lapsed. For those that have not, the right ends (RIGHTS LAST). */
static void settle_entries(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    const uint64_t promises = runner->instance.terms.promises;
    for (size_t i = 0; i < model->containers.count; i++) {
        struct model_object *container = model_edit_container(model, i);
        for (size_t k = compared_entry_count(container); k-- > 0;) {
            struct entry *entry = &container->entries->list.items[k];
            if (entry->seen) {
                /* A remote subject may be using the right at this very moment. */
                entry->seen = false;
                entry->may_lapse &= runner->run->remote &&
                                    !value_is_nil(entry_dead_side(model, container->kind, entry,
                                                                  MUST_STRONG, MUST_STRONG));
                continue;
            }
            NOTIFY(model, lapsing, container, entry);
            /* This side was held strongly, so a cycle under way may have marked it. */
            if (container->kind == GCVET_TABLE_WEAK_VALUES ||
                holds_values_strongly(container->kind, promises))
                model_release(model, entry_held(container->kind, entry));
            model_remove(container, entry);
        }
    }
}

/* NOTHING IS FORGOTTEN EARLY. */
static bool can_forget(const struct heap_runner *runner, const struct model_object *object)
{
    /* No census lists an object that is being allocated. */
    if (object->unborn && object->pin_count > 0)
        return false;
    if (!runner->instance.has_census)
        return !(object->marks & NAMEABLE) &&
               !(object->is_watched && runner->run->remote->is_exact_in_the_end);
    /* A report may come later than the object leaves the list, and must not look like a second. */
    if (runner->instance.collector->promises & GCVET_REPORTS_RECLAIMED)
        return object->reclaimed;
    return object_is_gone(runner, object);
}

/* With no census it may still be in the heap, where `reallocate` would leave it dangling. */
static void note_forgotten_referrer(struct model *model, const struct model_object *object)
{
    for (size_t i = 0; i < object_child_count(object); i++) {
        struct model_object *child = model_edit(model, object_child(object, i));
        if (child)
            child->has_forgotten_referrer = true;
    }
}

/*
 * A cycle may reclaim an object that was reachable when it began, and yet keep what that referred
 * to. Once the object is forgotten, nothing would lead the upper bound there (LOSSES ARE DATED).
 */
static void pass_on_stamps(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    bool is_traced = false;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        for (size_t k = 0; object_is_gone(runner, object) && k < object_child_count(object); k++) {
            struct model_object *child = model_edit(model, object_child(object, k));
            if (!child || (child->marks & MUST_STRONG) || object_is_gone(runner, child))
                continue;
            if (!is_traced) {
                const struct premises premises = {.promises = runner->instance.terms.promises};
                bounds_mark_may(model, &runner->check.worklist, &premises);
                is_traced = true;
            }
            if ((object->marks & MAY_STRONG) && (child->marks & MAY_STRONG))
                child->released_epoch = model->epoch;
        }
    }
}

/* Also clears the marks of those that stay. */
static void forget_the_gone(struct heap_runner *runner)
{
    struct model *model = &runner->model;
    if (!runner->instance.has_census)
        bounds_mark_nameable(model, &runner->check.worklist);
    size_t kept = 0;
    for (size_t i = 0, count = model->known.count; i < count; i++) {
        struct model_object *object = model_edit_known(model, i);
        if (!(object->marks & REF_LISTED) && can_forget(runner, object)) {
            NOTIFY(model, forgetting, object);
            if (!runner->instance.has_census && runner->instance.collector->reallocate)
                note_forgotten_referrer(model, object);
            model_forget(model, object);
        } else {
            object->was_unreachable |= !(object->marks & MUST_STRONG) && !object->unborn;
            object->marks = 0;
            model->known.items[kept++] = model->known.items[i];
        }
    }
    if (kept < model->known.count) {
        model->known.count = kept;
        model_tidy(model);
    }
}

void settle_model(struct heap_runner *runner, bool ends_collection)
{
    const struct collection *latest = &runner->instance.collection;
    NOTIFY(&runner->model, marked);
    settle_entries(runner);
    if (latest->is_open && !ends_collection && heap_promises(runner, GCVET_EXACT))
        pass_on_stamps(runner);
    forget_the_gone(runner);
}
