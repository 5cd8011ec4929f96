/* An observation whose answers are looked up in a snapshot. A reference is its object's tag. */
#include "oracle/heap/observation.h"

static gcvet_value real_of(struct seen_value seen)
{
    if (seen.is_unknown)
        return UNSEEN;
    return seen.dangles && value_is_nil(seen.value) ? NO_OBJECT
                                                    : (gcvet_value){(uintptr_t)seen.value.bits};
}

static const struct snapshot *snapshot_of(const void *from)
{
    return ((const struct observation *)from)->snapshot;
}

static const struct seen_object *object_at(const void *from, gcvet_ref ref)
{
    return snapshot_find(snapshot_of(from), (struct value){ref.bits});
}

static bool answer_object(void *from, gcvet_ref ref, struct gcvet_view *view)
{
    const struct observation *observation = from;
    /* Between checks only the name is wanted, which is not worth a snapshot. */
    if (!observation->is_open) {
        view->tag.bits = ref.bits;
        return true;
    }
    const struct seen_object *object = object_at(from, ref);
    if (object)
        *view = object->view;
    return object != NULL;
}

static gcvet_value answer_slot(void *from, gcvet_ref ref, gcvet_slot slot)
{
    const struct seen_object *object = object_at(from, ref);
    if (!object || slot.index >= object->slot_count)
        return NO_OBJECT;
    return real_of(snapshot_slot(snapshot_of(from), object, slot.index));
}

static void answer_entries(void *from, gcvet_ref ref, struct gcvet_entry_visitor *visitor)
{
    const struct seen_object *object = object_at(from, ref);
    for (uint32_t i = 0; object && i < object->entry_count; i++) {
        const struct seen_value *key = snapshot_entry(snapshot_of(from), object, i);
        visitor->visit(visitor, real_of(key[0]), real_of(key[1]));
    }
}

static gcvet_value answer_root(void *from, gcvet_root root)
{
    const struct snapshot *snapshot = snapshot_of(from);
    return root.index < snapshot->roots.count ? real_of(snapshot_root(snapshot, root.index))
                                              : UNSEEN;
}

bool can_observe_entries(const struct observation *observation, gcvet_ref ref)
{
    const struct seen_object *object = observation->in_bulk ? object_at(observation, ref) : NULL;
    return !object || !object->hides_entries;
}

void observation_of_bulk(struct observation *observation)
{
    observation->in_bulk = true;
    observation->snapshot = must_calloc(1, sizeof *observation->snapshot);
    observation->answers = (struct answers){.from = observation,
                                            .object = answer_object,
                                            .slot = answer_slot,
                                            .entries = answer_entries,
                                            .root = answer_root};
}
