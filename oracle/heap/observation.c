#include "oracle/heap/observation.h"

#include "oracle/heap/table.h"
#include "oracle/threads/scheduler.h"

#include <stdlib.h>

void observation_of_plug_in(struct observation *observation, const struct gcvet_collector *table,
                            const struct model *model)
{
    observation->lists_survivors = heap_lists_survivors(table);
    observation->locates = observation->lists_survivors && !table->walk;
    observation->model = model;
    observation->uses_handles = table->open_scope != NULL;
    observation->lists_refs = observation->lists_survivors && !observation->uses_handles;
    observation->answers = (struct answers){.survivors = table->walk,
                                            .locate = table->locate,
                                            .object = table->inspect,
                                            .slot = table->peek,
                                            .entries = table->entries,
                                            .root = table->get_root,
                                            .condemned = table->condemns,
                                            .open_scope = table->open_scope,
                                            .close_scope = table->close_scope};
}

void observation_attach(struct observation *observation, void *gc, const struct real_roots *roots,
                        struct scheduler *scheduler)
{
    observation->roots = roots;
    observation->scheduler = scheduler;
    if (!observation->in_bulk)
        observation->answers.from = gc;
}

void observation_free(struct observation *observation)
{
    free(observation->entries.items);
    if (observation->snapshot)
        snapshot_free(observation->snapshot);
    free(observation->snapshot);
}

struct observation_scope observation_begin(struct observation *observation)
{
    struct observation_scope scope = {.was_open = observation->is_open};
    observation->is_open = true;
    /* The collector's threads must not cut in while the heap is being read. */
    if (observation->scheduler)
        scope.threads_were_held = scheduler_hold(observation->scheduler, true);
    if (observation->uses_handles)
        scope.handles = observation->answers.open_scope(observation->answers.from);
    return scope;
}

void observation_end(struct observation *observation, struct observation_scope scope, bool broken)
{
    if (observation->uses_handles && !broken)
        observation->answers.close_scope(observation->answers.from, scope.handles);
    if (observation->scheduler)
        scheduler_hold(observation->scheduler, scope.threads_were_held);
    observation->is_open = scope.was_open;
}

void observe_survivors(const struct observation *observation, struct gcvet_object_visitor *visitor)
{
    const struct model *model = observation->model;
    if (!observation->locates) {
        observation->answers.survivors(observation->answers.from, visitor);
        return;
    }
    for (size_t i = 0; i < model->known.count; i++) {
        const struct model_object *object = model_known(model, i);
        const gcvet_tag tag = {model_value(model, object).bits};
        gcvet_ref ref = object->ref;
        struct gcvet_view view;
        /* If its memory has been given out again, what is there now has another tag. */
        if (ref.bits != 0 && !object->reclaimed &&
            observation->answers.locate(observation->answers.from, tag, &ref) &&
            observe_value(observation, gcvet_from_ref(ref), &view).bits == tag.bits)
            visitor->visit(visitor, ref);
    }
}

struct entry_reader {
    struct gcvet_entry_visitor visitor;
    struct observation *observation;
    size_t room;
};

static void read_entry(struct gcvet_entry_visitor *visitor, gcvet_value key, gcvet_value value)
{
    struct entry_reader *reader = CONTAINER_OF(visitor, struct entry_reader, visitor);
    if (reader->observation->entries.count < reader->room)
        ARRAY_PUSH(reader->observation->entries, (struct real_entry){key, value});
}

struct real_entries observe_entries(struct observation *observation,
                                    const struct model_object *container, gcvet_ref ref)
{
    /* One for a `put` in progress, and one more proves a fault. A broken table may never end. */
    struct entry_reader reader = {{read_entry}, observation, container->entries->list.count + 2};
    observation->entries.count = 0;
    observation->answers.entries(observation->answers.from, ref, &reader.visitor);
    return (struct real_entries){observation->entries.items, observation->entries.count};
}
