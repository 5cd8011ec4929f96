/*
 * The write barrier logs each store of a young object into an old one in a sequential buffer. When
 * that is full, its holders go into the remembered set. A large holder also has a card for each
 * few slots, so that a minor collection scans only the parts that were written.
 */
#include "heap.h"

#include <stdlib.h>

void barrier_remember(struct heap *heap, struct object *holder)
{
    if ((holder->flags & IS_REMEMBERED) ||
        is_past_fixed(heap, FIXED_REMEMBERED_SET, heap->remembered.count))
        return;
    holder->flags |= IS_REMEMBERED;
    PUSH(heap->remembered, holder);
}

static void dirty_card(const struct heap *heap, struct place place)
{
    struct chunk *chunk = chunk_of(place.object);
    if (!chunk->cards)
        chunk->cards = calloc(place.object->slot_count / heap->tuning.card_slots + 1, 1);
    if (!chunk->cards)
        abort();
    chunk->cards[place.slot / heap->tuning.card_slots] = 1;
}

static void flush_store_buffer(struct heap *heap)
{
    for (size_t i = 0; i < heap->store_buffer.count; i++) {
        const struct place place = heap->store_buffer.items[i];
        if (is_large(heap, place.object))
            dirty_card(heap, place);
        barrier_remember(heap, place.object);
    }
    heap->store_buffer.count = 0;
}

void barrier_note_store(struct heap *heap, struct object *holder, size_t slot, gcvet_value value)
{
    if (!is_young(heap, value) || is_young(heap, as_value(holder)))
        return;
    if (heap->store_buffer.count == heap->tuning.store_buffer_entries) {
        flush_store_buffer(heap);
        if (has_fault(heap, STORE_BUFFER_LOSES_ENTRY))
            return;
    }
    PUSH(heap->store_buffer, (struct place){holder, slot});
}

static bool keep_dirty_cards(struct heap *heap, struct object *holder)
{
    const size_t card_slots = heap->tuning.card_slots;
    const size_t slack = has_fault(heap, LAST_CARD_SKIPPED) ? 0 : card_slots - 1;
    uint8_t *cards = chunk_of(holder)->cards;
    bool holds_young = false;
    for (size_t card = 0; card < (holder->slot_count + slack) / card_slots; card++) {
        if (!cards[card])
            continue;
        const size_t end = (card + 1) * card_slots;
        cards[card] = nursery_keep_slots(heap, holder, card * card_slots,
                                         end < holder->slot_count ? end : holder->slot_count);
        holds_young |= cards[card];
    }
    return holds_young;
}

void barrier_keep_remembered(struct heap *heap)
{
    flush_store_buffer(heap);
    size_t kept = 0;
    for (size_t i = 0; i < heap->remembered.count; i++) {
        struct object *holder = heap->remembered.items[i];
        bool holds_young = is_large(heap, holder)
                               ? keep_dirty_cards(heap, holder)
                               : nursery_keep_slots(heap, holder, 0, holder->slot_count);
        holds_young |= nursery_keep_entries(heap, holder);
        if (holds_young)
            heap->remembered.items[kept++] = holder;
        else
            holder->flags &= (uint8_t)~IS_REMEMBERED;
    }
    heap->remembered.count = kept;
}

void barrier_forget_unmarked(struct heap *heap)
{
    size_t kept = 0;
    for (size_t i = 0; i < heap->remembered.count; i++) {
        if (is_marked(heap, as_value(heap->remembered.items[i])))
            heap->remembered.items[kept++] = heap->remembered.items[i];
    }
    heap->remembered.count = kept;
}
