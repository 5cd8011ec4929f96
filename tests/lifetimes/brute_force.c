#include "tests/lifetimes/brute_force.h"

#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"

#include <stdlib.h>

struct brute_force {
    struct model_hooks hooks;
    const struct heap_runner *runner;
    struct life *lives;
    uint32_t now;
    bool has_finalized; /* during this event */
    uint64_t revivals;
};

struct search {
    const struct model *model;
    bool *reached; /* by record */
    bool grew;
};

static bool has(const struct search *search, struct value value)
{
    return !value_is_object(value) ||
           (model_find(search->model, value) && search->reached[value_record(value)]);
}

static void add(struct search *search, struct value value)
{
    if (model_find(search->model, value) && !has(search, value))
        search->grew = search->reached[value_record(value)] = true;
}

static void add_children(struct search *search, const struct model_object *object)
{
    for (uint32_t i = 0; i < object->slot_count; i++)
        add(search, object_slots(object)[i].value);
    for (size_t i = 0; object->entries && i < object->entries->list.count; i++) {
        const struct entry *entry = &object->entries->list.items[i];
        if (object->kind == GCVET_WEAK_SOFT || object->kind == GCVET_TABLE_WEAK_VALUES)
            add(search, entry->key);
        if ((object->kind == GCVET_EPHEMERON || object->kind == GCVET_TABLE_WEAK_KEYS) &&
            has(search, entry->key))
            add(search, entry->value);
    }
}

/* Whatever is reachable at this moment cannot have died before `time`. */
static void look(struct brute_force *self, uint32_t time)
{
    const struct model *model = heap_model(self->runner);
    struct search search = {model, must_calloc(model->records.count + 1, sizeof(bool)), true};
    for (uint32_t i = 0; i < model->root_count; i++)
        add(&search, model->roots[model->root_order[i]].value);
    for (size_t i = 0; i < model->pins.count; i++) {
        if (model->pins.items[i].keeps)
            add(&search, model->pins.items[i].object);
    }
    while (search.grew) {
        search.grew = false;
        for (size_t i = 0; i < model->finalizers.count; i++) {
            const struct finalizer *finalizer = &model->finalizers.items[i];
            if (finalizer_is_pending(finalizer) && has(&search, finalizer->registry))
                add(&search, finalizer->held);
        }
        for (size_t i = 0; i < model->known.count; i++) {
            if (search.reached[model->known.items[i]])
                add_children(&search, model_known(model, i));
        }
    }
    for (size_t i = 0; i < model->known.count; i++) {
        const uint32_t id = model_known(model, i)->id;
        if (!search.reached[model->known.items[i]] || id >= FIRST_INTERNAL_ID)
            continue;
        self->revivals += self->lives[id - 1].died < self->now;
        self->lives[id - 1].died = time;
    }
    free(search.reached);
}

static void on_born(struct model_hooks *hooks, const struct model_object *object,
                    const struct gcvet_view *view)
{
    (void)view;
    struct brute_force *self = CONTAINER_OF(hooks, struct brute_force, hooks);
    if (object->id < FIRST_INTERNAL_ID)
        self->lives[object->id - 1] = (struct life){.born = self->now, .died = self->now};
}

/* What a finalizer resurrects may be lost again, to a store or a lapse, within the event. */
static void on_marked(struct model_hooks *hooks)
{
    struct brute_force *self = CONTAINER_OF(hooks, struct brute_force, hooks);
    self->has_finalized |= heap_status(self->runner).ran_finalizer;
    if (self->has_finalized)
        look(self, self->now);
}

static void on_losing(struct model_hooks *hooks, struct value object)
{
    (void)object;
    on_marked(hooks);
}

static void on_unregistering(struct model_hooks *hooks, struct value registry, struct value held)
{
    (void)registry;
    on_losing(hooks, held);
}

uint64_t brute_force_lives(const struct run *run, struct life *lives)
{
    struct heap_runner *runner = heap_open(run);
    struct brute_force self = {.hooks = {.born = on_born,
                                         .losing = on_losing,
                                         .unregistering = on_unregistering,
                                         .marked = on_marked},
                               .runner = runner,
                               .lives = lives};
    heap_set_hooks(runner, &self.hooks);
    struct cursor cursor = {.trace = run->trace};
    for (const struct event *event = NULL; (event = cursor_next(&cursor));) {
        self.now++;
        self.has_finalized = false;
        heap_apply(runner, event);
        look(&self, self.now + 1);
    }
    for (uint32_t i = 0; i + 1 < heap_model(runner)->next_id; i++)
        lives[i].died = lives[i].died > self.now ? 0 : lives[i].died;
    heap_set_hooks(runner, NULL);
    heap_close(runner);
    return self.revivals;
}
