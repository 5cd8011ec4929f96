/*
 * Every traversal here is linear: an entry whose key is not yet reached waits on that key, so a
 * chain of ephemerons costs the same in any order.
 */
#include "oracle/heap/bounds.h"

#include <stdlib.h>

struct tracer {
    struct model *model;
    const struct profile *profile;
    uint16_t reached; /* the mark that ends a path */
    uint16_t marks;   /* the marks to set */
    void (*scan_entry)(struct tracer *tracer, const struct object *holder,
                       const struct entry *entry);
    size_t scanned_count;
};

static inline void shade(struct tracer *tracer, struct value value)
{
    struct model *model = tracer->model;
    struct object *object = value_is_object(value) ? model_follow(model, value) : NULL;
    if (!object || (object->marks & tracer->reached))
        return;
    object->marks |= tracer->marks;
    /* There is room: start() made it, and an object is pushed once. */
    model->stack.items[model->stack.count++] = value_record(value);
}

/* Shades `held` if and when `key` is reached. */
static void shade_after(struct tracer *tracer, struct value key, struct value held,
                        bool only_strongly)
{
    struct model *model = tracer->model;
    struct object *object = model_object(model, key);
    if (value_has_mark(model, key, tracer->reached)) {
        shade(tracer, held);
    } else if (object) {
        ARRAY_PUSH(model->waits,
                   (struct wait){held, value_record(key), object->waiters, only_strongly});
        object->waiters = (uint32_t)model->waits.count;
    }
}

static inline void scan(struct tracer *tracer, struct object *object)
{
    const struct edge *slots = object_slots(object);
    for (uint32_t i = 0, count = object->slot_count; i < count; i++)
        shade(tracer, slots[i].value);
    for (size_t i = 0; object->entries && i < object->entries->list.count; i++)
        tracer->scan_entry(tracer, object, &object->entries->list.items[i]);
}

static void drain(struct tracer *tracer)
{
    struct model *model = tracer->model;
    while (model->stack.count > 0) {
        struct object *object = &model->records.items[model->stack.items[--model->stack.count]];
        scan(tracer, object);
        tracer->scanned_count++;
        for (uint32_t at = object->waiters; at != 0; at = model->waits.items[at - 1].next) {
            const struct wait *wait = &model->waits.items[at - 1];
            if (!wait->only_strongly || (object->marks & MUST_STRONG))
                shade(tracer, wait->held);
        }
    }
}

static void start(struct tracer *tracer, uint32_t first_root)
{
    struct model *model = tracer->model;
    ARRAY_RESERVE(model->stack, model->known.count + 1);
    model->stack.count = 0;
    for (uint32_t i = first_root; i < model->root_count; i++)
        shade(tracer, model->roots[model->root_order[i]].value);
    for (size_t i = 0; i < model->pins.count; i++)
        shade(tracer, model->pins.items[i].object);
}

/* From S to F. */
static void finish(struct tracer *tracer)
{
    struct model *model = tracer->model;
    drain(tracer);
    tracer->marks = tracer->reached;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        if (model->finalizers.items[i].state != FINALIZER_RAN)
            shade(tracer, model->finalizers.items[i].object);
    }
    drain(tracer);
    for (size_t i = 0; i < model->waits.count; i++)
        model->records.items[model->waits.items[i].key].waiters = 0;
    model->waits.count = 0;
}

struct value entry_dead_side(const struct model *model, uint32_t kind, const struct entry *entry,
                             enum mark strong, enum mark live)
{
    const bool weak_value = kind == GCVET_TABLE_WEAK_VALUES || kind == GCVET_TABLE_WEAK_BOTH;
    if (weak_value && !value_has_mark(model, entry->value, strong))
        return entry->value;
    if (kind == GCVET_TABLE_WEAK_VALUES)
        return NIL;
    const bool lapses_early = kind == GCVET_WEAK_SHORT || kind == GCVET_WEAK_SOFT;
    return value_has_mark(model, entry->key, lapses_early ? strong : live) ? NIL : entry->key;
}

/* ---- The lower bound ---- */

static void scan_entry_must(struct tracer *tracer, const struct object *holder,
                            const struct entry *entry)
{
    /* It may have lapsed already, unseen. */
    if (entry->doubted)
        return;
    const struct value held = entry_held(holder->kind, entry);
    if (!(holder->marks & MUST_STRONG)) {
        /* A container outside S may lapse as soon as S is known. */
        if (value_is_nil(
                entry_dead_side(tracer->model, holder->kind, entry, MUST_STRONG, MUST_STRONG)))
            shade(tracer, held);
    } else if (kind_is_ephemeral(holder->kind)) {
        shade_after(tracer, entry->key, held, false);
    } else if (holder->kind == GCVET_WEAK_SOFT) {
        if (!tracer->profile->clears_soft)
            shade(tracer, held);
    } else if (tracer->profile->atomic) {
        shade(tracer, held);
    } else {
        /* One cycle may have dropped the entry, and the next its key. */
        shade_after(tracer, entry->value, held, true);
    }
}

static void doubt_entries(struct model *model)
{
    for (size_t i = 0; i < model->holders.count; i++) {
        const struct object *holder = model_holder(model, i);
        const enum mark live = holder->marks & MUST_STRONG ? MUST_LIVE : MUST_STRONG;
        for (size_t k = 0; k < holder->entries->list.count; k++) {
            struct entry *entry = &holder->entries->list.items[k];
            entry->doubted |=
                !value_is_nil(entry_dead_side(model, holder->kind, entry, MUST_STRONG, live));
        }
    }
}

#define REACHED_BY_SEVERAL UINT32_MAX

static void label_children(struct model *model, struct object *object, uint32_t label)
{
    for (uint32_t i = 0; i < object->slot_count; i++) {
        struct object *child = model_object(model, object_slots(object)[i].value);
        if (!child || child->scratch == label || child->scratch == REACHED_BY_SEVERAL)
            continue;
        child->scratch = child->scratch == 0 ? label : REACHED_BY_SEVERAL;
        ARRAY_PUSH(model->stack, model_record(model, child));
    }
}

/* Sets `scratch` to the id of the finalizable object that reaches it, if there is just one. */
static void label_by_finalizable(struct model *model)
{
    for (size_t i = 0; i < model->known.count; i++)
        model_known(model, i)->scratch = 0;
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct object *object = model_object(model, model->finalizers.items[i].object);
        if (object && model->finalizers.items[i].state != FINALIZER_RAN)
            label_children(model, object, object->id);
    }
    while (model->stack.count > 0) {
        struct object *object = &model->records.items[model->stack.items[--model->stack.count]];
        label_children(model, object, object->scratch);
    }
}

static void doubt_finalizers(struct model *model, uint64_t promises)
{
    const bool topological = (promises & GCVET_FINALIZES_TOPOLOGICALLY) != 0;
    if (topological && model->finalizers.count > 0)
        label_by_finalizable(model);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        struct finalizer *finalizer = &model->finalizers.items[i];
        const struct object *object = model_object(model, finalizer->object);
        if (!object || (object->marks & MUST_STRONG))
            continue;
        finalizer->doubted |= !topological || object->scratch == 0 || object->scratch == object->id;
    }
}

size_t bounds_finish_must(struct model *model, const struct profile *profile,
                          const struct head_start *done)
{
    struct tracer tracer = {model, profile, MUST_LIVE, MUST_STRONG | MUST_LIVE, scan_entry_must, 0};
    start(&tracer, done->root_count);
    for (size_t i = 0; i < done->unfinished_count; i++)
        scan(&tracer, &model->records.items[done->unfinished[i]]);
    for (size_t i = 0; i < model->finalizers.count; i++) {
        /* It is a root of the collections after the one that queued it. */
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer->state == FINALIZER_QUEUED && finalizer->queued_epoch != model->epoch)
            shade(&tracer, finalizer->object);
    }
    finish(&tracer);
    doubt_entries(model);
    doubt_finalizers(model, profile->promises);
    return tracer.scanned_count;
}

void bounds_mark_must(struct model *model, const struct profile *profile)
{
    bounds_finish_must(model, profile, &(struct head_start){0});
}

/* ---- The upper bound ---- */

static void scan_entry_may(struct tracer *tracer, const struct object *holder,
                           const struct entry *entry)
{
    if (tracer->profile->minor && holder->spared) {
        /* Many collectors remember an old container's young entries as plain roots. */
        shade(tracer, entry->key);
        shade(tracer, entry->value);
    } else if (kind_is_ephemeral(holder->kind)) {
        shade_after(tracer, entry->key, entry->value, false);
    } else if (holder->kind != GCVET_WEAK_SOFT || !tracer->profile->clears_soft) {
        shade(tracer, entry_held(holder->kind, entry));
    }
}

static void count_reference(struct model *model, struct value value, int change)
{
    struct object *object = model_object(model, value);
    if (!object)
        return;
    object->scratch += (uint32_t)change;
    if (change < 0 && object->scratch == 0 && !(object->marks & MAY_LIVE))
        ARRAY_PUSH(model->stack, value_record(value));
}

static bool is_counted(const struct model *model, struct value value)
{
    const struct object *object = model_object(model, value);
    return object ? object->scratch > 0 || (object->marks & MAY_LIVE) : !value_is_object(value);
}

static void count_slots(struct model *model, struct object *object, int change)
{
    for (uint32_t i = 0; i < object->slot_count; i++)
        count_reference(model, object_slots(object)[i].value, change);
}

/* Counts the reference that each entry holds, while its container and key are themselves counted.
 */
static void recount_entries(struct model *model, bool *counted, bool first)
{
    for (size_t i = 0; i < model->holders.count; i++) {
        const struct object *holder = model_holder(model, i);
        for (size_t k = 0; k < holder->entries->list.count; k++, counted++) {
            const struct entry *entry = &holder->entries->list.items[k];
            const bool holds =
                first || (is_counted(model, model_value(model, holder)) &&
                          (!kind_is_ephemeral(holder->kind) || is_counted(model, entry->key)));
            if (holds != *counted)
                count_reference(model, entry_held(holder->kind, entry), holds ? 1 : -1);
            *counted = holds;
        }
    }
}

/* Shades what reference counting alone cannot free, by playing it out. */
static void shade_cycles(struct tracer *tracer)
{
    struct model *model = tracer->model;
    size_t entry_count = 0;
    for (size_t i = 0; i < model->holders.count; i++)
        entry_count += model_holder(model, i)->entries->list.count;
    bool *counted = must_calloc(entry_count + 1, sizeof *counted);

    for (size_t i = 0; i < model->known.count; i++)
        model_known(model, i)->scratch = 0;
    for (size_t i = 0; i < model->known.count; i++)
        count_slots(model, model_known(model, i), 1);
    recount_entries(model, counted, true);
    for (size_t i = 0; i < model->known.count; i++) {
        if (!is_counted(model, model_value(model, model_known(model, i))))
            ARRAY_PUSH(model->stack, model->known.items[i]);
    }
    do {
        while (model->stack.count > 0)
            count_slots(model, &model->records.items[model->stack.items[--model->stack.count]], -1);
        recount_entries(model, counted, false);
    } while (model->stack.count > 0);
    free(counted);

    for (size_t i = 0; i < model->known.count; i++) {
        if (model_known(model, i)->scratch > 0)
            shade(tracer, model_value(model, model_known(model, i)));
    }
}

/*
 * Whatever was reachable at any time since the collection began is now reachable from the roots,
 * or from something that has lost a reference since.
 */
static void shade_floating(struct tracer *tracer, bool minor)
{
    struct model *model = tracer->model;
    for (size_t i = 0; i < model->known.count; i++) {
        const struct object *object = model_known(model, i);
        if (object->floating == model->epoch || (minor && object->spared))
            shade(tracer, model_value(model, object));
    }
}

void bounds_mark_may(struct model *model, const struct profile *profile)
{
    struct tracer tracer = {model, profile, MAY_LIVE, MAY_STRONG | MAY_LIVE, scan_entry_may, 0};
    start(&tracer, 0);
    shade_floating(&tracer, profile->minor);
    if (profile->promises & (GCVET_COUNTS_REFERENCES | GCVET_FINALIZES_TOPOLOGICALLY)) {
        for (size_t i = 0; i < model->finalizers.count; i++) {
            struct object *object = model_object(model, model->finalizers.items[i].object);
            if (object && model->finalizers.items[i].state != FINALIZER_RAN)
                scan(&tracer, object);
        }
    }
    if (profile->promises & GCVET_KEEPS_CYCLES) {
        drain(&tracer);
        shade_cycles(&tracer);
    }
    finish(&tracer);
}

/* ---- What the model must remember ---- */

static void scan_entry_any(struct tracer *tracer, const struct object *holder,
                           const struct entry *entry)
{
    (void)holder;
    shade(tracer, entry->key);
    shade(tracer, entry->value);
}

void bounds_mark_nameable(struct model *model, bool keep_floating)
{
    struct tracer tracer = {model, NULL, NAMEABLE, NAMEABLE, scan_entry_any, 0};
    start(&tracer, 0);
    if (keep_floating)
        shade_floating(&tracer, false);
    finish(&tracer);
}

void bounds_clear(struct model *model)
{
    for (size_t i = 0; i < model->known.count; i++)
        model_known(model, i)->marks = 0;
}
