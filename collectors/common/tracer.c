/* The four steps that tracer.h describes, in their order. */
#include "tracer.h"

#include <stdlib.h>

/* Writes only if the target has moved, since a mutator on another thread may be reading. */
static void redirect(gcvet_value *edge, const struct object *target)
{
    if (object_in(*edge) != target)
        *edge = value_of(target);
}

static void keep_edge(void *tracer, gcvet_value *edge)
{
    struct tracer *self = tracer;
    struct object *target = object_in(*edge);
    if (target)
        redirect(edge, self->keep(self, target));
}

static bool is_in_to_space(const struct tracer *tracer, const struct object *object)
{
    return space_contains(tracer->to_spaces[0], object) ||
           (tracer->to_spaces[1] && space_contains(tracer->to_spaces[1], object));
}

/* The object's address from now on, or NULL if it has not been kept so far. */
static struct object *survivor_of(const struct tracer *tracer, struct object *object)
{
    if (!tracer->to_spaces[0])
        return object->colour == tracer->unmarked ? NULL : object;
    if (is_in_to_space(tracer, object))
        return object;
    return object->colour == FORWARDED || object->colour == IMMORTAL ? object->link : NULL;
}

/* Updates the edge if its target has moved. Nil and integers always survive. */
static bool survives(struct tracer *tracer, gcvet_value *edge)
{
    struct object *target = object_in(*edge);
    if (!target)
        return true;
    const struct object *survivor = survivor_of(tracer, target);
    if (survivor)
        redirect(edge, survivor);
    return survivor != NULL;
}

static void push(struct object **list, struct object *holder)
{
    holder->link = *list;
    *list = holder;
}

static struct object *pop(struct object **list)
{
    struct object *holder = *list;
    if (holder)
        *list = holder->link;
    return holder;
}

static void scan_ephemeron(struct tracer *tracer, struct entry *entry)
{
    if (survives(tracer, &entry->key)) {
        keep_edge(tracer, &entry->value);
        return;
    }
    struct object *key = object_in(entry->key);
    entry->next_waiter = key->waiters;
    key->waiters = entry;
}

/* ---- Step 1: the roots ---- */

static void visit_own_roots(struct runtime *runtime, edge_visitor *visit, void *context)
{
    for (size_t i = 0; i < MAX_OPERANDS; i++)
        visit(context, &runtime->operands[i]);
    for (size_t i = 0; i < runtime->pin_count; i++)
        visit(context, &runtime->pins[i]);
    for (size_t i = 0; i < runtime->queued_count; i++)
        visit(context, finalizer_argument(&runtime->finalizers[i]));
}

void tracer_visit_roots(struct runtime *runtime, edge_visitor *visit, void *context)
{
    for (uint32_t i = 0; i < runtime->host->root_count; i++)
        visit(context, &runtime->host->roots[i]);
    visit_own_roots(runtime, visit, context);
}

void tracer_visit_registrations(struct runtime *runtime, edge_visitor *visit, void *context)
{
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count; i++) {
        struct finalizer *finalizer = &runtime->finalizers[i];
        visit(context, &finalizer->object);
        if (finalizer->holding) {
            visit(context, &finalizer->holding->key);
            visit(context, &finalizer->holding->value);
        }
    }
}

/* Those outside the heap have no slots. */
static void scan_immortals(struct tracer *tracer)
{
    const struct space *space = &tracer->runtime->immortals[GCVET_IN_HEAP];
    for (struct object *object = space_first(space); object; object = space_next(space, object))
        tracer_scan(tracer, object);
}

static void scan_holdings(struct tracer *tracer)
{
    const struct runtime *runtime = tracer->runtime;
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count; i++) {
        if (runtime->finalizers[i].holding)
            scan_ephemeron(tracer, runtime->finalizers[i].holding);
    }
}

void tracer_keep_roots_early(struct tracer *tracer)
{
    tracer_visit_roots(tracer->runtime, keep_edge, tracer);
    scan_immortals(tracer);
}

void tracer_keep_roots(struct tracer *tracer)
{
    tracer_keep_roots_early(tracer);
    scan_holdings(tracer);
}

void tracer_keep_own_roots(struct tracer *tracer)
{
    visit_own_roots(tracer->runtime, keep_edge, tracer);
    scan_immortals(tracer);
    scan_holdings(tracer);
}

/* ---- Step 2: scanning ---- */

static void wake_waiters(struct tracer *tracer, struct object *key)
{
    for (struct entry *entry = key->waiters; entry; entry = entry->next_waiter)
        keep_edge(tracer, &entry->value);
    key->waiters = NULL;
}

static void scan_entry(struct tracer *tracer, const struct object *holder, struct entry *entry)
{
    switch (holder->type) {
    case GCVET_WEAK_SOFT:
        if (!tracer->clears_soft)
            keep_edge(tracer, &entry->key);
        break;
    case GCVET_EPHEMERON:
    case GCVET_TABLE_WEAK_KEYS:
        scan_ephemeron(tracer, entry);
        break;
    case GCVET_TABLE_WEAK_VALUES:
        keep_edge(tracer, &entry->key);
        break;
    default:
        break;
    }
}

void tracer_scan_entries(struct tracer *tracer, struct object *object)
{
    wake_waiters(tracer, object);
    if (!is_container(object))
        return;
    for (struct entry *entry = NULL; (entry = buckets_next(object, entry));)
        scan_entry(tracer, object, entry);
    push(&tracer->unchecked, object);
}

void tracer_scan(struct tracer *tracer, struct object *object)
{
    for (size_t i = 0; i < edge_count(object); i++)
        keep_edge(tracer, edge_at(object, i));
    tracer_scan_entries(tracer, object);
}

/* ---- Step 3: short entries, then finalizers ---- */

static bool lapses_before_finalizers(struct tracer *tracer, const struct object *holder,
                                     struct entry *entry)
{
    switch (holder->type) {
    case GCVET_WEAK_SHORT:
    case GCVET_WEAK_SOFT:
        return !survives(tracer, &entry->key);
    case GCVET_TABLE_WEAK_VALUES:
    case GCVET_TABLE_WEAK_BOTH:
        return !survives(tracer, &entry->value);
    default:
        return false;
    }
}

bool tracer_lapse_next_short(struct tracer *tracer)
{
    struct object *holder = pop(&tracer->unchecked);
    if (!holder)
        return false;
    for (struct entry *entry = NULL; (entry = buckets_next(holder, entry));) {
        if (lapses_before_finalizers(tracer, holder, entry))
            buckets_erase(holder, entry);
    }
    push(&tracer->checked, holder);
    return true;
}

/* It swaps places with an earlier finalizer that is not due, so queueing needs no memory. */
static void queue_finalizer(struct runtime *runtime, size_t index)
{
    const struct finalizer due = runtime->finalizers[index];
    runtime->finalizers[index] = runtime->finalizers[runtime->queued_count];
    runtime->finalizers[runtime->queued_count++] = due;
    runtime->host->queued(runtime->host, due.token);
}

void tracer_queue_finalizers(struct tracer *tracer)
{
    struct runtime *runtime = tracer->runtime;
    const size_t first_new = runtime->queued_count;
    for (size_t i = first_new; i < runtime->finalizer_count; i++) {
        if (!runtime->finalizers[i].holding && !survives(tracer, &runtime->finalizers[i].object))
            queue_finalizer(runtime, i);
    }

    /* Only now, or an object's second finalizer would find it kept by its first. */
    for (size_t i = first_new; i < runtime->queued_count; i++)
        keep_edge(tracer, &runtime->finalizers[i].object);
}

void tracer_resurrect(struct tracer *tracer)
{
    while (tracer_lapse_next_short(tracer))
        continue;
    tracer_queue_finalizers(tracer);
}

/* ---- Step 4: finalizers with held values, and the other entries ---- */

/* A registry that has been kept has kept its held values. One that has not takes them with it. */
void tracer_queue_held_finalizers(struct tracer *tracer)
{
    struct runtime *runtime = tracer->runtime;
    for (size_t i = runtime->queued_count; i < runtime->finalizer_count;) {
        struct finalizer *finalizer = &runtime->finalizers[i];
        if (finalizer->holding && !survives(tracer, &finalizer->holding->key)) {
            free(finalizer->holding);
            *finalizer = runtime->finalizers[--runtime->finalizer_count];
            continue;
        }
        if (finalizer->holding && !survives(tracer, &finalizer->object)) {
            finalizer->object = finalizer->holding->key = gcvet_nil();
            queue_finalizer(runtime, i);
        }
        i++;
    }
}

/* The containers that are still unchecked are those that step 3 reached. */
bool tracer_lapse_next_long(struct tracer *tracer)
{
    struct object *holder = pop(tracer->unchecked ? &tracer->unchecked : &tracer->checked);
    if (!holder)
        return false;
    for (struct entry *entry = NULL; (entry = buckets_next(holder, entry));) {
        if (!survives(tracer, &entry->key) || !survives(tracer, &entry->value))
            buckets_erase(holder, entry);
    }
    return true;
}

void tracer_lapse_long(struct tracer *tracer)
{
    tracer_queue_held_finalizers(tracer);
    while (tracer_lapse_next_long(tracer))
        continue;
}
