#include "oracle/heap/counting.h"

#include <stdlib.h>

struct counter {
    struct model *model;
    struct worklist *worklist;
};

static void count_reference(const struct counter *counter, struct value value, int change)
{
    struct model_object *object = model_edit(counter->model, value);
    if (!object)
        return;
    object->scratch += (uint32_t)change;
    if (change < 0 && object->scratch == 0 && !(object->marks & MAY_LIVE))
        ARRAY_PUSH(counter->worklist->stack, value_record(value));
}

static bool is_counted(const struct model *model, struct value value)
{
    const struct model_object *object = model_find(model, value);
    return object ? object->scratch > 0 || (object->marks & MAY_LIVE) : !value_is_object(value);
}

static void count_slots(const struct counter *counter, const struct model_object *object,
                        int change)
{
    for (uint32_t i = 0; i < object->slot_count; i++)
        count_reference(counter, object_slots(object)[i].value, change);
}

/* An entry counts as a reference to what it holds, while its container and key are counted. */
static void recount_entries(const struct counter *counter, bool *counted, bool first)
{
    const struct model *model = counter->model;
    for (size_t i = 0; i < model->containers.count; i++) {
        const struct model_object *container = model_container(model, i);
        for (size_t k = 0; k < container->entries->list.count; k++, counted++) {
            const struct entry *entry = &container->entries->list.items[k];
            const bool holds =
                first || (is_counted(model, model_value(model, container)) &&
                          (!kind_is_ephemeral(container->kind) || is_counted(model, entry->key)));
            if (holds != *counted)
                count_reference(counter, entry_held(container->kind, entry), holds ? 1 : -1);
            *counted = holds;
        }
    }
}

void counting_play_out(struct model *model, struct worklist *worklist)
{
    const struct counter whole = {model, worklist};
    const struct counter *counter = &whole;
    size_t entry_count = 0;
    for (size_t i = 0; i < model->containers.count; i++)
        entry_count += model_container(model, i)->entries->list.count;
    bool *counted = must_calloc(entry_count + 1, sizeof *counted);

    for (size_t i = 0; i < model->known.count; i++)
        model_edit_known(model, i)->scratch = 0;
    for (size_t i = 0; i < model->known.count; i++)
        count_slots(counter, model_known(model, i), 1);
    recount_entries(counter, counted, true);
    for (size_t i = 0; i < model->known.count; i++) {
        if (!is_counted(model, model_value(model, model_known(model, i))))
            ARRAY_PUSH(worklist->stack, model->known.items[i]);
    }
    do {
        while (worklist->stack.count > 0)
            count_slots(counter,
                        &model->records.items[worklist->stack.items[--worklist->stack.count]], -1);
        recount_entries(counter, counted, false);
    } while (worklist->stack.count > 0);
    free(counted);
}
