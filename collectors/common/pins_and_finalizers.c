/* The mutator's operations on the two lists that the runtime keeps outside the heap. */
#include "runtime.h"

#include <stdlib.h>

/* Returns the array with room for one more item, or NULL with the array as it was. */
static void *make_room(void *array, size_t count, size_t *capacity, size_t item_bytes)
{
    if (count < *capacity)
        return array;
    const size_t wanted = 2 * count + 8;
    void *grown = realloc(array, wanted * item_bytes);
    if (grown)
        *capacity = wanted;
    return grown;
}

/* ---- Pins ---- */

enum gcvet_status runtime_pin(void *gc, gcvet_ref ref)
{
    struct runtime *runtime = gc;
    struct object *object = object_at(ref);
    if (object->pin_count == 0) {
        gcvet_value *pins =
            make_room(runtime->pins, runtime->pin_count, &runtime->pin_capacity, sizeof *pins);
        if (!pins)
            return GCVET_NO_MEMORY;
        runtime->pins = pins;
        pins[runtime->pin_count++] = value_of(object);
    }
    object->pin_count++;
    return GCVET_OK;
}

void runtime_unpin(void *gc, gcvet_ref ref)
{
    struct runtime *runtime = gc;
    struct object *object = object_at(ref);
    if (--object->pin_count > 0)
        return;

    /* Pins tend to nest, so search from the latest. */
    size_t i = runtime->pin_count - 1;
    while (object_in(runtime->pins[i]) != object)
        i--;
    runtime->pins[i] = runtime->pins[--runtime->pin_count];
}

/* ---- Finalizers ---- */

static enum gcvet_status add(struct runtime *runtime, struct finalizer finalizer)
{
    struct finalizer *finalizers = make_room(runtime->finalizers, runtime->finalizer_count,
                                             &runtime->finalizer_capacity, sizeof *finalizers);
    if (!finalizers)
        return GCVET_NO_MEMORY;
    runtime->finalizers = finalizers;
    finalizers[runtime->finalizer_count++] = finalizer;
    return GCVET_OK;
}

enum gcvet_status runtime_add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    return add(gc, (struct finalizer){gcvet_from_ref(object), token, NULL});
}

enum gcvet_status runtime_add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                             gcvet_value registry, gcvet_token token)
{
    struct entry *holding = malloc(sizeof *holding);
    if (!holding)
        return GCVET_NO_MEMORY;
    *holding = (struct entry){.key = registry, .value = held};
    const struct finalizer finalizer = {gcvet_from_ref(object), token, holding};
    const enum gcvet_status status = add(gc, finalizer);
    if (status != GCVET_OK)
        free(holding);
    return status;
}

/* Fills the gap from the end of the queue, if it is in the queue, and then from the very end. */
static struct finalizer take_out(struct runtime *runtime, size_t index)
{
    struct finalizer *finalizers = runtime->finalizers;
    const struct finalizer taken = finalizers[index];
    if (index < runtime->queued_count) {
        finalizers[index] = finalizers[--runtime->queued_count];
        index = runtime->queued_count;
    }
    finalizers[index] = finalizers[--runtime->finalizer_count];
    return taken;
}

/* In the middle of a cycle, a holding may be waiting for its registry to be reached. */
static void stop_waiting(const struct entry *holding)
{
    struct object *registry = object_in(holding->key);
    if (!registry)
        return;
    struct entry **place = &registry->waiters;
    while (*place && *place != holding)
        place = &(*place)->next_waiter;
    if (*place)
        *place = holding->next_waiter;
}

/* It is never too late, even for a finalizer in the queue. The search starts from the latest. */
enum gcvet_status runtime_cancel_finalizer(void *gc, gcvet_ref owner, gcvet_token token)
{
    struct runtime *runtime = gc;
    (void)owner;
    for (size_t i = runtime->finalizer_count; i-- > 0;) {
        if (runtime->finalizers[i].token.bits != token.bits)
            continue;
        struct entry *holding = take_out(runtime, i).holding;
        if (holding)
            stop_waiting(holding);
        free(holding);
        break;
    }
    return GCVET_OK;
}

bool runtime_dequeue_finalizer(struct runtime *runtime, struct finalizer *finalizer)
{
    if (runtime->queued_count == 0)
        return false;
    *finalizer = take_out(runtime, runtime->queued_count - 1);
    return true;
}

static void run(struct gcvet_host *host, struct finalizer due)
{
    if (!due.holding) {
        host->run_finalizer(host, due.token, gcvet_to_ref(due.object));
        return;
    }
    const gcvet_value held = due.holding->value;
    free(due.holding);
    host->run_held_finalizer(host, due.token, held);
}

/*
 * A finalizer may call any operation, even this one, and so change the queue. Each is therefore
 * taken off before it runs. One that raises an error leaves the rest for the next call. A host
 * whose finalizers never raise may have no `finalizer_raised`.
 */
void runtime_finalize(void *gc)
{
    struct runtime *runtime = gc;
    struct finalizer due;
    while (runtime_dequeue_finalizer(runtime, &due)) {
        run(runtime->host, due);
        if (runtime->host->finalizer_raised && runtime->host->finalizer_raised(runtime->host))
            break;
    }
}
