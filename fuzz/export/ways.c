#include "fuzz/export/ways.h"

#include <stdlib.h>

static void add_way(struct ways *ways, struct way way)
{
    if (!way.object || ways_to(ways, way.object->id))
        return;
    map_put(&ways->by_id, way.object->id, (uint32_t)ways->list.count);
    ARRAY_PUSH(ways->list, way);
}

bool can_read(const struct script *script, const struct row *row, bool may_take)
{
    /* A runtime may have closed the holders of an object that a finalizer has revived. */
    if (row_has(row, "closes") && row->is_cell && script->has_run_finalizers)
        return false;
    return !row->is_cell || row_has(row, "read") || (may_take && row_has(row, "take"));
}

struct ways ways_find(const struct script *script, bool may_take)
{
    struct ways ways = {0};
    for (size_t i = 0; i < script->roots.count; i++) {
        /* The scratch roots come last, since one may have the very value that is in doubt. */
        const size_t root = (i + SCRATCH_ROOTS) % script->roots.count;
        add_way(&ways,
                (struct way){.object = script_object(script, script->roots.items[root].holds),
                             .root = (int32_t)root});
    }
    for (uint32_t i = 0; i < ways.list.count; i++) {
        const struct script_object *object = ways.list.items[i].object;
        const uint32_t count = can_read(script, object->row, may_take) ? object->slot_count : 0;
        for (uint32_t k = 0; k < count; k++)
            add_way(&ways, (struct way){script_object(script, object->slots[k]), NO_ROOT, i, k});
    }
    return ways;
}

void ways_free(struct ways *ways)
{
    free(ways->list.items);
    map_free(&ways->by_id);
}

const struct way *ways_to(const struct ways *ways, uint32_t id)
{
    const uint32_t at = id ? map_get(&ways->by_id, id) : MAP_ABSENT;
    return at == MAP_ABSENT ? NULL : &ways->list.items[at];
}

const char *ways_follow(struct writer *writer, const struct ways *ways, const struct way *way,
                        const char *variable)
{
    ARRAY(const struct way *) steps = {0};
    for (; way->root == NO_ROOT; way = &ways->list.items[way->parent])
        ARRAY_PUSH(steps, way);
    const char *value = root_value(writer, way->root);
    while (steps.count > 0) {
        const struct way *step = steps.items[--steps.count];
        write_assignment(writer, variable,
                         read_slot(writer, way->object->row, value, step->slot, true));
        value = variable_value(writer, variable);
        way = step;
    }
    free(steps.items);
    return value;
}
