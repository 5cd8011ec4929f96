/*
 * An object that loses a reference is stamped with the time. Before a collection's garbage is
 * forgotten, the stamps are propagated: one trace starts from the roots, and then goes on from
 * each stamped object, latest first, giving that stamp to all that it newly reaches. An object's
 * edges change only while it is reachable, so each gets the last time at which anything led to it.
 *
 * The value of an ephemeron is reached once both container and key are, so it gets the earlier of
 * their two stamps. That is right only if neither came back to life since the last propagation,
 * so there is one more before a weak read or a finalizer revives either.
 */
#include "oracle/lifetimes/merlin.h"

#include <stdlib.h>

enum {
    SPARE_LOSSES = 1024
};

void merlin_free(struct merlin *merlin)
{
    free(merlin->records.items);
    free(merlin->losses.items);
    free(merlin->stack.items);
    free(merlin->waits.items);
}

static struct merlin_record *record_of(const struct merlin *merlin,
                                       const struct model_object *object)
{
    return &merlin->records.items[model_record(merlin->model, object)];
}

/* ---- Stamping ---- */

void merlin_born(struct merlin *merlin, const struct model_object *object)
{
    ARRAY_RESERVE(merlin->records, merlin->model->records.count);
    while (merlin->records.count < merlin->model->records.count)
        merlin->records.items[merlin->records.count++] = (struct merlin_record){0};
    *record_of(merlin, object) = (struct merlin_record){.stamp = merlin->now};
}

/* Keeps each object's latest loss only, so that a long run with no collection stays small. */
static void compact_losses(struct merlin *merlin)
{
    size_t kept = 0;
    for (size_t i = 0; i < merlin->losses.count; i++) {
        const struct merlin_loss loss = merlin->losses.items[i];
        if (merlin->records.items[loss.record].stamp == loss.time)
            merlin->losses.items[kept++] = loss;
    }
    merlin->losses.count = kept;
}

void merlin_losing(struct merlin *merlin, struct value value)
{
    if (!model_find(merlin->model, value))
        return;
    struct merlin_record *record = &merlin->records.items[value_record(value)];
    if (record->logged && record->stamp == merlin->now)
        return;
    record->logged = true;
    record->stamp = merlin->now;
    if (merlin->losses.count > 2 * merlin->records.count + SPARE_LOSSES)
        compact_losses(merlin);
    ARRAY_PUSH(merlin->losses, (struct merlin_loss){value_record(value), merlin->now});
}

/* The container and the key are in roots. So a key needs no stamp, and a held value is alive. */
void merlin_putting(struct merlin *merlin, const struct model_object *holder, struct value key,
                    struct value value)
{
    if (!kind_is_ephemeral(holder->kind))
        return;
    const struct entry *replaced = model_entry(holder, key);
    if (replaced)
        merlin_losing(merlin, replaced->value);
    const struct model_object *key_object = model_find(merlin->model, key);
    if (key_object && value_is_object(value)) {
        record_of(merlin, holder)->in_ephemeron = true;
        record_of(merlin, key_object)->in_ephemeron = true;
        merlin->has_ephemerons = true;
    }
}

/* ---- Tracing ---- */

static bool is_marked(const struct merlin *merlin, const struct model_object *object)
{
    return merlin->trusts_marks && (object->marks & MUST_STRONG);
}

static bool is_reached(const struct merlin *merlin, const struct model_object *object)
{
    return is_marked(merlin, object) || record_of(merlin, object)->pass == merlin->pass;
}

static bool is_reachable(const struct merlin *merlin, const struct model_object *object)
{
    return is_marked(merlin, object) ||
           (is_reached(merlin, object) && record_of(merlin, object)->reachable);
}

static void reach(struct merlin *merlin, const struct model_object *object)
{
    if (!object || is_reached(merlin, object))
        return;
    struct merlin_record *record = record_of(merlin, object);
    record->pass = merlin->pass;
    record->reachable = merlin->time == 0;
    if (!record->reachable)
        record->stamp = merlin->time;
    ARRAY_PUSH(merlin->stack, model_record(merlin->model, object));
}

static void shade(struct merlin *merlin, struct value value)
{
    reach(merlin, model_find(merlin->model, value));
}

/* Shades `held` if and when `key` is reached, which is at once if that is no object. */
static void shade_after(struct merlin *merlin, struct value key, struct value held)
{
    const struct model_object *object = model_find(merlin->model, key);
    if (!value_is_object(key) || (object && is_reached(merlin, object))) {
        shade(merlin, held);
    } else if (object) {
        struct merlin_record *record = record_of(merlin, object);
        ARRAY_PUSH(
            merlin->waits,
            (struct merlin_wait){.held = held, .key = value_record(key), .next = record->waiters});
        record->waiters = (uint32_t)merlin->waits.count;
    }
}

static void scan_entries(struct merlin *merlin, const struct model_object *holder)
{
    for (size_t i = 0; i < holder->entries->list.count; i++) {
        const struct entry *entry = &holder->entries->list.items[i];
        const struct value held = entry_held(holder->kind, entry);
        if (value_is_object(held))
            shade_after(merlin, kind_is_ephemeral(holder->kind) ? entry->key : NIL, held);
    }
}

static void scan(struct merlin *merlin, uint32_t index)
{
    const struct model_object *object = &merlin->model->records.items[index];
    const struct edge *slots = object_slots(object);
    for (uint32_t i = 0; i < object->slot_count; i++)
        shade(merlin, slots[i].value);
    if (object->entries)
        scan_entries(merlin, object);
    for (uint32_t at = merlin->records.items[index].waiters; at != 0;
         at = merlin->waits.items[at - 1].next)
        shade(merlin, merlin->waits.items[at - 1].held);
}

static void drain(struct merlin *merlin)
{
    while (merlin->stack.count > 0)
        scan(merlin, merlin->stack.items[--merlin->stack.count]);
}

static void begin_pass(struct merlin *merlin, bool trusts_marks)
{
    if (++merlin->pass == 0) {
        for (size_t i = 0; i < merlin->records.count; i++)
            merlin->records.items[i].pass = 0;
        merlin->pass = 1;
    }
    merlin->time = 0;
    merlin->trusts_marks = trusts_marks;
    const struct model *model = merlin->model;
    for (uint32_t i = 0; i < model->root_count; i++)
        shade(merlin, model->roots[model->root_order[i]].value);
}

/* What a check has marked need not be traced again, except for the entries that may have lapsed. */
static void propagate(struct merlin *merlin, bool trusts_marks)
{
    const struct model *model = merlin->model;
    merlin->traversals++;
    begin_pass(merlin, trusts_marks);
    for (size_t i = 0; i < model->pins.count; i++) {
        if (model->pins.items[i].keeps)
            shade(merlin, model->pins.items[i].object);
    }
    for (size_t i = 0; i < model->finalizers.count; i++) {
        const struct finalizer *finalizer = &model->finalizers.items[i];
        if (finalizer_is_pending(finalizer) && value_is_object(finalizer->held))
            shade_after(merlin, finalizer->registry, finalizer->held);
    }
    for (size_t i = 0; trusts_marks && i < model->containers.count; i++) {
        if (is_marked(merlin, model_container(model, i)))
            scan_entries(merlin, model_container(model, i));
    }
    drain(merlin);

    while (merlin->losses.count > 0) {
        const struct merlin_loss loss = merlin->losses.items[--merlin->losses.count];
        merlin->records.items[loss.record].logged = false;
        merlin->time = loss.time;
        reach(merlin, &model->records.items[loss.record]);
        drain(merlin);
    }
    for (size_t i = 0; i < merlin->waits.count; i++)
        merlin->records.items[merlin->waits.items[i].key].waiters = 0;
    merlin->waits.count = 0;
}

/* ---- When stamps are propagated ---- */

/* Whether a container or key is among what `value` leads to, short of what roots hold. */
static bool leads_to_ephemeron(struct merlin *merlin, struct value value)
{
    begin_pass(merlin, false);
    merlin->stack.count = 0;
    shade(merlin, value);
    while (merlin->stack.count > 0) {
        const uint32_t index = merlin->stack.items[--merlin->stack.count];
        if (merlin->records.items[index].in_ephemeron) {
            merlin->stack.count = 0;
            return true;
        }
        scan(merlin, index); /* leaves nothing waiting, or the object would be `in_ephemeron` */
    }
    return false;
}

void merlin_reviving(struct merlin *merlin, struct value value)
{
    if (merlin->has_ephemerons && merlin->losses.count > 0 && leads_to_ephemeron(merlin, value))
        propagate(merlin, false);
}

void merlin_unregistering(struct merlin *merlin, struct value registry, struct value held)
{
    const struct model_object *owner = model_find(merlin->model, registry);
    if (owner)
        propagate(merlin, false);
    if (value_is_nil(registry) || (owner && is_reachable(merlin, owner)))
        merlin_losing(merlin, held);
}

void merlin_marked(struct merlin *merlin)
{
    /* The check takes queued finalizers for roots, but their objects are dead. */
    bool any_queued = false;
    for (size_t i = 0; i < merlin->model->finalizers.count; i++)
        any_queued |= merlin->model->finalizers.items[i].state == FINALIZER_QUEUED;
    propagate(merlin, !any_queued);
}

void merlin_lapsing(struct merlin *merlin, const struct model_object *holder,
                    const struct entry *entry)
{
    const struct value held = entry_held(holder->kind, entry);
    if (!value_is_object(held) || !is_reachable(merlin, holder))
        return;
    const struct model_object *key = model_find(merlin->model, entry->key);
    if (!kind_is_ephemeral(holder->kind) || !value_is_object(entry->key) ||
        (key && is_reachable(merlin, key)))
        merlin_losing(merlin, held);
}

uint32_t merlin_forgetting(struct merlin *merlin, const struct model_object *object)
{
    if (merlin->losses.count > 0)
        propagate(merlin, false);
    return record_of(merlin, object)->stamp;
}

void merlin_finish(struct merlin *merlin)
{
    propagate(merlin, false);
}

uint32_t merlin_death(const struct merlin *merlin, const struct model_object *object)
{
    return is_reachable(merlin, object) ? 0 : record_of(merlin, object)->stamp;
}
