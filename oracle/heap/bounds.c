/*
 * Both bounds are the same traversal: S from the roots and pins, and then F from the objects with
 * finalizers still to run. They differ in what else they start from, and in which weak entries they
 * follow. Words in capitals are the invariants of check.h.
 *
 * Every traversal is linear: an entry whose key is not yet reached waits on that key, so a chain of
 * ephemerons costs the same in any order.
 */
#include "oracle/heap/bounds.h"

#include "oracle/heap/counting.h"

#include <stdlib.h>

/* ---- The traversal ---- */

struct tracer {
    struct model *model;
    struct worklist *worklist;
    const struct premises *premises;
    mark_set reached; /* the mark that ends a path */
    mark_set marks;   /* the marks to set */
    void (*scan_entry)(struct tracer *tracer, const struct model_object *container,
                       const struct entry *entry);
    size_t scanned_count;
};

void worklist_free(struct worklist *worklist)
{
    free(worklist->stack.items);
    free(worklist->waits.items);
}

static inline struct model_object *pop(struct model *model, struct worklist *worklist)
{
    return &model->records.items[worklist->stack.items[--worklist->stack.count]];
}

static inline void shade(struct tracer *tracer, struct value value)
{
    struct model_object *object =
        value_is_object(value) ? model_follow(tracer->model, value) : NULL;
    if (!object || (object->marks & tracer->reached))
        return;
    object->marks |= tracer->marks;
    /* There is room: start() made it, and an object is pushed once. */
    tracer->worklist->stack.items[tracer->worklist->stack.count++] = value_record(value);
}

/* Shades `held` if and when `key` is reached. */
static void shade_after(struct tracer *tracer, struct value key, struct value held,
                        bool only_strongly)
{
    struct model_object *object = model_edit(tracer->model, key);
    if (value_has_mark(tracer->model, key, tracer->reached)) {
        shade(tracer, held);
    } else if (object) {
        ARRAY_PUSH(tracer->worklist->waits,
                   (struct wait){held, value_record(key), object->waiters, only_strongly});
        object->waiters = (uint32_t)tracer->worklist->waits.count;
    }
}

static inline void scan(struct tracer *tracer, const struct model_object *object)
{
    const struct edge *slots = object_slots(object);
    if (object->closes && tracer->reached == MUST_LIVE && object_may_be_closed(object))
        return; /* it may hold nothing any more */
    for (uint32_t i = 0, count = object->slot_count; i < count; i++)
        shade(tracer, slots[i].value);
    for (size_t i = 0; object->entries && i < object->entries->list.count; i++)
        tracer->scan_entry(tracer, object, &object->entries->list.items[i]);
}

static void drain(struct tracer *tracer)
{
    struct model *model = tracer->model;
    struct worklist *worklist = tracer->worklist;
    while (worklist->stack.count > 0) {
        const struct model_object *object = pop(model, worklist);
        scan(tracer, object);
        tracer->scanned_count++;
        for (uint32_t at = object->waiters; at != 0; at = worklist->waits.items[at - 1].next) {
            const struct wait *wait = &worklist->waits.items[at - 1];
            if (!wait->only_strongly || (object->marks & MUST_STRONG))
                shade(tracer, wait->held);
        }
    }
}

static void start(struct tracer *tracer, uint32_t first_root)
{
    const struct model *model = tracer->model;
    ARRAY_RESERVE(tracer->worklist->stack, model->known.count + 1);
    tracer->worklist->stack.count = 0;
    for (uint32_t i = first_root; i < model->root_count; i++)
        shade(tracer, model->roots[model->root_order[i]].value);
    for (size_t i = 0; i < model->pins.count; i++) {
        if (model->pins.items[i].keeps)
            shade(tracer, model->pins.items[i].object);
    }
}

/* Completes S, and goes on to F. */
static void finish(struct tracer *tracer)
{
    struct model *model = tracer->model;
    struct worklist *worklist = tracer->worklist;
    drain(tracer);
    tracer->marks = tracer->reached;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (finalizer_keeps_object(&model->finalizers.items[i]))
            shade(tracer, model->finalizers.items[i].object);
    }
    drain(tracer);
    for (size_t i = 0; i < worklist->waits.count; i++)
        model->records.items[worklist->waits.items[i].key].waiters = 0;
    worklist->waits.count = 0;
}

/* Steps 2 and 4 of docs/rules.md. */
struct value entry_dead_side(const struct model *model, uint32_t kind, const struct entry *entry,
                             mark_set strong, mark_set live)
{
    const bool weak_value = kind == GCVET_TABLE_WEAK_VALUES || kind == GCVET_TABLE_WEAK_BOTH;
    if (weak_value && !value_has_mark(model, entry->value, strong))
        return entry->value;
    if (kind == GCVET_TABLE_WEAK_VALUES)
        return NIL;
    const bool lapses_early = kind == GCVET_WEAK_SHORT || kind == GCVET_WEAK_SOFT;
    return value_has_mark(model, entry->key, lapses_early ? strong : live) ? NIL : entry->key;
}

/*
 * ---- The lower bound ----
 *
 * It is sound if every edge that it follows is one that every correct collector must follow. Roots,
 * pins and slots are such edges by MIRROR. An entry is one only if no correct collector can have
 * cleared it first, which is what each case below makes sure of.
 */

static void scan_entry_must(struct tracer *tracer, const struct model_object *container,
                            const struct entry *entry)
{
    /* It may have lapsed already, unseen (RIGHTS LAST), or been replaced, and hold nothing. */
    if (entry->may_lapse || container->entries->in_flux)
        return;
    const struct value held = entry_held(container->kind, entry);
    if (!(container->marks & MUST_STRONG)) {
        /* A container outside S may be cleared as soon as S is known, before F is traced. */
        if (value_is_nil(
                entry_dead_side(tracer->model, container->kind, entry, MUST_STRONG, MUST_STRONG)))
            shade(tracer, held);
    } else if (kind_is_ephemeral(container->kind)) {
        /* It lapses only if its key is outside F, and until then it holds its value. */
        shade_after(tracer, entry->key, held, tracer->premises->clears_early);
    } else if (container->kind == GCVET_WEAK_SOFT) {
        /* It is a strong reference unless the collector has said that memory is short. */
        if (!tracer->premises->clears_soft)
            shade(tracer, held);
    } else if (tracer->premises->atomic) {
        /* A weak-value table's keys are traced before any entry lapses. Other kinds hold nil. */
        shade(tracer, held);
    } else {
        /* But if its value is dead, one cycle may have cleared it and the next freed its key. */
        shade_after(tracer, entry->value, held, true);
    }
}

/* An entry may lapse if it would by the smallest S and F that a collector could have found. */
static void allow_lapses(struct model *model, bool clears_early)
{
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *container = model_container(model, i);
        const mark_set live =
            (container->marks & MUST_STRONG) && !clears_early ? MUST_LIVE : MUST_STRONG;
        for (size_t k = 0; k < container->entries->list.count; k++) {
            struct entry *entry = &container->entries->list.items[k];
            entry->may_lapse |=
                !value_is_nil(entry_dead_side(model, container->kind, entry, MUST_STRONG, live));
        }
    }
}

#define REACHED_BY_SEVERAL UINT32_MAX

static void label_children(struct model *model, struct worklist *worklist,
                           const struct model_object *object, uint32_t label)
{
    for (uint32_t i = 0; i < object->slot_count; i++) {
        struct model_object *child = model_edit(model, object_slots(object)[i].value);
        if (!child || child->scratch == label || child->scratch == REACHED_BY_SEVERAL)
            continue;
        child->scratch = child->scratch == 0 ? label : REACHED_BY_SEVERAL;
        ARRAY_PUSH(worklist->stack, model_record(model, child));
    }
}

/*
 * Sets `scratch` to the id of the finalizable object that reaches it, if there is just one. Only
 * slots are followed, since a collector need not count a path through an entry as an order.
 */
static void label_by_finalizable(struct model *model, struct worklist *worklist)
{
    for (size_t i = 0; i < model->known.count; i++)
        model_edit_known(model, i)->scratch = 0;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct model_object *object = model_find(model, model->finalizers.items[i].object);
        if (object && finalizer_keeps_object(&model->finalizers.items[i]))
            label_children(model, worklist, object, object->id);
    }
    while (worklist->stack.count > 0) {
        const struct model_object *object = pop(model, worklist);
        label_children(model, worklist, object, object->scratch);
    }
}

/*
 * A finalizer may be queued if its object is outside S, and has no other to wait for. It may be
 * dropped if its registry is outside S, even from the queue.
 */
static void allow_queueing(struct model *model, struct worklist *worklist, uint64_t promises)
{
    const bool topological = (promises & GCVET_FINALIZES_TOPOLOGICALLY) != 0;
    if (topological && model->finalizers.count > 0)
        label_by_finalizable(model, worklist);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        const struct model_object *object = model_find(model, finalizer->object);
        finalizer->may_be_dropped |= !value_has_mark(model, finalizer->registry, MUST_STRONG);
        if (object && (object->marks & MUST_STRONG))
            finalizer->passed_epoch = 0;
        else if (finalizer->sort != FINALIZER_ORDINARY)
            finalizer->may_be_queued = true;
        else if (object)
            finalizer->may_be_queued |=
                !topological || object->scratch == 0 || object->scratch == object->id;
    }
}

size_t bounds_finish_must(struct model *model, struct worklist *worklist,
                          const struct premises *premises, const struct traced_part *done)
{
    struct tracer tracer = {model,           worklist, premises, MUST_LIVE, MUST_STRONG | MUST_LIVE,
                            scan_entry_must, 0};
    start(&tracer, done->root_count);
    for (size_t i = 0; i < done->unfinished_count; i++)
        scan(&tracer, &model->records.items[done->unfinished[i]]);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        /*
         * The queue is a root, but only of later collections. The one that queued the finalizer
         * found its object outside S, and may still be clearing entries on that account.
         */
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer_keeps_object(finalizer) && finalizer->state == FINALIZER_QUEUED &&
            finalizer->queued_epoch != model->epoch)
            shade(&tracer, finalizer->object);
        /* A registry outside S may be let go with all its finalizers, before F is traced. */
        if (finalizer_keeps_held(finalizer))
            shade_after(&tracer, finalizer->registry, finalizer->held, true);
    }
    finish(&tracer);
    allow_lapses(model, premises->clears_early);
    allow_queueing(model, worklist, premises->promises);
    return tracer.scanned_count;
}

void bounds_mark_must(struct model *model, struct worklist *worklist,
                      const struct premises *premises)
{
    bounds_finish_must(model, worklist, premises, &(struct traced_part){0});
}

/*
 * ---- The upper bound ----
 *
 * It is sound if it follows every edge that some correct collector of the declared family might,
 * from every root that such a collector might have. So it follows entries that may have lapsed,
 * and each promise that entitles a collector to keep more adds roots of its own.
 */

static void scan_entry_may(struct tracer *tracer, const struct model_object *container,
                           const struct entry *entry)
{
    if ((tracer->premises->minor && container->spared) || object_is_spoiled(container)) {
        /*
         * Many collectors remember an old container's young entries as plain roots. A container
         * that was closed may have lost what it needs to drop its dead entries.
         */
        shade(tracer, entry->key);
        shade(tracer, entry->value);
    } else if (kind_is_ephemeral(container->kind) &&
               !holds_values_strongly(container->kind, tracer->premises->promises)) {
        shade_after(tracer, entry->key, entry->value, false);
    } else if (container->kind != GCVET_WEAK_SOFT || !tracer->premises->clears_soft) {
        shade(tracer, entry_held(container->kind, entry));
    }
}

static void shade_cycles(struct tracer *tracer)
{
    struct model *model = tracer->model;
    counting_play_out(model, tracer->worklist);
    for (size_t i = 0; i < model->known.count; i++) {
        if (model_known(model, i)->scratch > 0)
            shade(tracer, model_value(model, model_known(model, i)));
    }
}

/*
 * An object that lost a reference during this collection may survive it, since the collector may
 * have followed that reference first (LOSSES ARE DATED). A minor collection takes all that it has
 * not condemned for alive. So these are roots of the upper bound, and of that bound only.
 */
static void shade_floating(struct tracer *tracer, bool minor)
{
    const struct model *model = tracer->model;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        if (object->released_epoch == model->epoch || (minor && object->spared))
            shade(tracer, model_value(model, object));
    }
}

/* What may be kept on account of a finalizer with a held value. */
static void shade_held(struct tracer *tracer, const struct finalizer *finalizer)
{
    const struct premises *premises = tracer->premises;
    const struct model_object *registry = model_find(tracer->model, finalizer->registry);
    /* The queue may be a root, whatever has become of the registry. */
    const bool may_be_in_queue =
        finalizer->state != FINALIZER_REGISTERED || finalizer->may_be_queued;
    if (may_be_in_queue)
        shade(tracer, finalizer->registry);
    /* To counts alone, a held value that refers to its registry is a cycle. */
    if (may_be_in_queue || (premises->promises & GCVET_KEEPS_CYCLES))
        shade(tracer, finalizer->held);
    else
        shade_after(tracer, finalizer->registry, finalizer->held, false);
    /* As with the entries of an old container. */
    if (premises->minor && (!registry || registry->spared))
        shade(tracer, finalizer->object);
}

void bounds_mark_may(struct model *model, struct worklist *worklist,
                     const struct premises *premises)
{
    struct tracer tracer = {model,          worklist, premises, MAY_LIVE, MAY_STRONG | MAY_LIVE,
                            scan_entry_may, 0};
    start(&tracer, 0);
    shade_floating(&tracer, premises->minor);
    /*
     * To these two families, what a finalizable object holds is as good as strongly reachable: the
     * one still counts its references, and the other traces from it to find the order.
     */
    const bool keeps_children =
        premises->promises & (GCVET_COUNTS_REFERENCES | GCVET_FINALIZES_TOPOLOGICALLY);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        const struct model_object *object = model_find(model, finalizer->object);
        if (finalizer->sort == FINALIZER_HELD && finalizer_is_pending(finalizer))
            shade_held(&tracer, finalizer);
        else if (keeps_children && object && finalizer_keeps_object(finalizer))
            scan(&tracer, object);
    }
    if (premises->promises & GCVET_KEEPS_CYCLES) {
        drain(&tracer);
        shade_cycles(&tracer);
    }
    finish(&tracer);
}

/* ---- What the model must remember ---- */

static void scan_entry_any(struct tracer *tracer, const struct model_object *container,
                           const struct entry *entry)
{
    (void)container;
    shade(tracer, entry->key);
    shade(tracer, entry->value);
}

/*
 * A weak read could give either side of any entry, and a finalizer any held value. The upper bound
 * will also start from objects that have lost a reference during this collection.
 */
void bounds_mark_nameable(struct model *model, struct worklist *worklist)
{
    struct tracer tracer = {model, worklist, NULL, NAMEABLE, NAMEABLE, scan_entry_any, 0};
    start(&tracer, 0);
    shade_floating(&tracer, false);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (finalizer_is_pending(&model->finalizers.items[i]))
            shade(&tracer, model->finalizers.items[i].held);
    }
    finish(&tracer);
}

void bounds_clear_may(struct model *model)
{
    for (size_t i = 0; i < model->known.count; i++)
        model_edit_known(model, i)->marks &= (mark_set) ~(MAY_STRONG | MAY_LIVE);
}

void bounds_clear(struct model *model)
{
    for (size_t i = 0; i < model->known.count; i++)
        model_edit_known(model, i)->marks = 0;
}
