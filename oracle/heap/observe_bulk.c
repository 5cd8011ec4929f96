/* An observation whose answers are looked up in a snapshot. A reference is its object's tag. */
#include "oracle/heap/observation.h"

/* It has the form of a reference, and no tag has the id 0. */
#define NO_OBJECT ((gcvet_value){2})

static gcvet_value real_of(struct seen_value seen)
{
    return seen.dangles && value_is_nil(seen.value) ? NO_OBJECT
                                                    : (gcvet_value){(uintptr_t)seen.value.bits};
}

void observation_refresh(struct observation *observation)
{
    snapshot_free(observation->snapshot);
    observation->source->take(observation->source, observation->snapshot);
}

/* Between checks, the last snapshot is out of date. */
static const struct snapshot *current(struct observation *observation)
{
    if (!observation->is_open)
        observation_refresh(observation);
    return observation->snapshot;
}

static void answer_survivors(void *from, struct gcvet_object_visitor *visitor)
{
    const struct snapshot *snapshot = current(from);
    for (size_t i = 0; i < snapshot->objects.count; i++)
        visitor->visit(visitor, (gcvet_ref){(uintptr_t)snapshot->objects.items[i].view.tag.bits});
}

static bool answer_object(void *from, gcvet_ref ref, struct gcvet_view *view)
{
    const struct observation *observation = from;
    /* Between checks only the name is wanted, which is not worth a snapshot. */
    if (!observation->is_open) {
        view->tag.bits = ref.bits;
        return true;
    }
    const struct seen_object *object =
        snapshot_find(observation->snapshot, (struct value){ref.bits});
    if (object)
        *view = object->view;
    return object != NULL;
}

static gcvet_value answer_slot(void *from, gcvet_ref ref, gcvet_slot slot)
{
    const struct snapshot *snapshot = current(from);
    const struct seen_object *object = snapshot_find(snapshot, (struct value){ref.bits});
    if (!object || slot.index >= object->slot_count)
        return NO_OBJECT;
    return real_of(snapshot_slot(snapshot, object, slot.index));
}

static void answer_entries(void *from, gcvet_ref ref, struct gcvet_entry_visitor *visitor)
{
    const struct snapshot *snapshot = current(from);
    const struct seen_object *object = snapshot_find(snapshot, (struct value){ref.bits});
    for (uint32_t i = 0; object && i < object->entry_count; i++) {
        const struct seen_value *key = snapshot_entry(snapshot, object, i);
        visitor->visit(visitor, real_of(key[0]), real_of(key[1]));
    }
}

static gcvet_value answer_root(void *from, gcvet_root root)
{
    return real_of(snapshot_root(current(from), root.index));
}

void observation_of_bulk(struct observation *observation, struct bulk_source *source)
{
    observation->in_bulk = true;
    observation->lists_survivors = observation->lists_refs = true;
    observation->source = source;
    observation->snapshot = must_calloc(1, sizeof *observation->snapshot);
    observation->answers = (struct answers){.from = observation,
                                            .survivors = answer_survivors,
                                            .object = answer_object,
                                            .slot = answer_slot,
                                            .entries = answer_entries,
                                            .root = answer_root};
}
