#include "oracle/heap/snapshot.h"

#include <stdlib.h>

struct seen_object *snapshot_find(const struct snapshot *snapshot, struct value object)
{
    const uint32_t position = map_get(&snapshot->positions, object.bits);
    return position == MAP_ABSENT ? NULL : &snapshot->objects.items[position];
}

struct seen_object *snapshot_add(struct snapshot *snapshot, const struct gcvet_view *view)
{
    const uint32_t position = (uint32_t)snapshot->objects.count;
    ARRAY_PUSH(snapshot->objects, (struct seen_object){.view = *view});
    struct seen_object *first = snapshot_find(snapshot, (struct value){view->tag.bits});
    if (first)
        first->has_second_copy = true;
    else if (view->tag.bits != 0)
        map_put(&snapshot->positions, view->tag.bits, position);
    return &snapshot->objects.items[position];
}

static void add_held(struct snapshot *snapshot, struct seen_object *object, struct seen_value value)
{
    if (object->slot_count == 0 && object->entry_count == 0)
        object->first = snapshot->held.count;
    ARRAY_PUSH(snapshot->held, value);
}

void snapshot_add_slot(struct snapshot *snapshot, struct seen_object *object,
                       struct seen_value value)
{
    add_held(snapshot, object, value);
    object->slot_count++;
}

void snapshot_add_entry(struct snapshot *snapshot, struct seen_object *object,
                        struct seen_value key, struct seen_value value)
{
    add_held(snapshot, object, key);
    ARRAY_PUSH(snapshot->held, value);
    object->entry_count++;
}

void snapshot_free(struct snapshot *snapshot)
{
    free(snapshot->objects.items);
    free(snapshot->held.items);
    free(snapshot->roots.items);
    map_free(&snapshot->positions);
    *snapshot = (struct snapshot){0};
}
