/* The tables of pinned objects and of finalizers. */
#include "heap.h"

/* ---- Pins. An object leaves the table at the first collection after its last unpin. ---- */

void pins_add(struct heap *heap, struct object *object)
{
    object->pin_count = (uint32_t)narrowed(heap, NARROW_PIN_COUNT, object->pin_count + 1);
    if ((object->flags & IS_IN_PIN_TABLE) || is_past_fixed(heap, FIXED_PIN_TABLE, heap->pins.count))
        return;
    object->flags |= IS_IN_PIN_TABLE;
    PUSH(heap->pins, object);
}

void pins_remove(struct heap *heap, struct object *object)
{
    object->pin_count = (uint32_t)narrowed(heap, NARROW_PIN_COUNT, object->pin_count - 1);
}

void pins_prune(struct heap *heap)
{
    size_t kept = 0;
    for (size_t i = 0; i < heap->pins.count; i++) {
        struct object *object = heap->pins.items[i];
        if (object->pin_count > 0)
            heap->pins.items[kept++] = object;
        else
            object->flags &= (uint8_t)~IS_IN_PIN_TABLE;
    }
    heap->pins.count = kept;
}

/* ---- Finalizers. Only a full collection queues one, so the queue has only old objects. ---- */

void finalizers_keep_young(struct heap *heap)
{
    size_t kept = 0;
    for (size_t i = 0; i < heap->young_finalizers.count; i++) {
        struct finalizer finalizer = heap->young_finalizers.items[i];
        gcvet_value value = as_value(finalizer.object);
        const bool stays_young = nursery_keep(heap, &value);
        finalizer.object = as_object(value);
        if (stays_young)
            heap->young_finalizers.items[kept++] = finalizer;
        else
            PUSH(heap->old_finalizers, finalizer);
    }
    heap->young_finalizers.count = kept;
}

void finalizers_queue_unmarked(struct heap *heap)
{
    const size_t first_new = heap->queue.count;
    size_t kept = 0;
    for (size_t i = 0; i < heap->old_finalizers.count; i++) {
        const struct finalizer finalizer = heap->old_finalizers.items[i];
        if (is_marked(heap, as_value(finalizer.object)))
            heap->old_finalizers.items[kept++] = finalizer;
        else if (!is_past_fixed(heap, FIXED_FINALIZER_QUEUE, heap->queue.count - heap->queue_head))
            PUSH(heap->queue, finalizer);
    }
    heap->old_finalizers.count = kept;
    for (size_t i = first_new; i < heap->queue.count; i++)
        mark_value(heap, as_value(heap->queue.items[i].object));
}

void finalizers_run(struct heap *heap)
{
    while (heap->queue_head < heap->queue.count) {
        const struct finalizer finalizer = heap->queue.items[heap->queue_head++];
        heap->host->run_finalizer(heap->host, finalizer.token, gcvet_ref_at(finalizer.object));
    }
    heap->queue_head = heap->queue.count = 0;
}
