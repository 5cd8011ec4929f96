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

enum gcvet_status runtime_add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    struct runtime *runtime = gc;
    struct finalizer *finalizers = make_room(runtime->finalizers, runtime->finalizer_count,
                                             &runtime->finalizer_capacity, sizeof *finalizers);
    if (!finalizers)
        return GCVET_NO_MEMORY;
    runtime->finalizers = finalizers;
    finalizers[runtime->finalizer_count++] = (struct finalizer){gcvet_from_ref(object), token};
    return GCVET_OK;
}

bool runtime_dequeue_finalizer(struct runtime *runtime, struct finalizer *finalizer)
{
    if (runtime->queued_count == 0)
        return false;
    struct finalizer *last_queued = &runtime->finalizers[--runtime->queued_count];
    *finalizer = *last_queued;
    *last_queued = runtime->finalizers[--runtime->finalizer_count];
    return true;
}

/* A finalizer may collect, and so change the queue. Each is therefore taken off before it runs. */
void runtime_finalize(void *gc)
{
    struct runtime *runtime = gc;
    struct finalizer due;
    while (runtime_dequeue_finalizer(runtime, &due))
        runtime->host->run_finalizer(runtime->host, due.token, gcvet_to_ref(due.object));
}
