/* Changing the model, which only this folder may do. */
#ifndef ORACLE_HEAP_MODEL_EDIT_H
#define ORACLE_HEAP_MODEL_EDIT_H

#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"

enum {
    MAX_HEAP_OBJECTS = 1 << 24, /* unreclaimed at one time */
    MAX_HEAP_SLOTS = 1 << 27
};

/* The marks that a check keeps beside MUST_STRONG and MUST_LIVE. */
enum {
    /* From the model. */
    MAY_STRONG = 1 << 2, /* the collector may take it for strongly reachable */
    MAY_LIVE = 1 << 3,   /* the collector may keep it */
    NAMEABLE = 1 << 4,   /* some chain of edges of any strength leads to it */

    /* From the observation. */
    IN_CENSUS = 1 << 5,   /* the census lists it */
    REF_LISTED = 1 << 6,  /* and `ref` is its one reference, so an edge to it must equal that */
    BODY_INTACT = 1 << 7, /* its size, payload and address have been judged, and are right */
    MOVED = 1 << 8,       /* its address is not what it was at the last check */
    VISITED = 1 << 9,     /* the comparison has reached it in the real heap */
    UNLISTED = 1 << 10    /* but could not see its entries */
};

/* NOTIFY(model, hook, arguments...). A run that has no hooks pays one test. */
#define NOTIFY(model, hook, ...)                       \
    do {                                               \
        struct model_hooks *notified = (model)->hooks; \
        if (notified && notified->hook)                \
            notified->hook(notified, ##__VA_ARGS__);   \
    } while (0)

/* ---- The accessors of model.h, for one who may write ---- */

static inline struct model_object *model_edit(struct model *model, struct value value)
{
    return (struct model_object *)model_find(model, value);
}

/* Quicker, for a value that names or once named an object of this model. */
static inline struct model_object *model_follow(struct model *model, struct value value)
{
    struct model_object *object = &model->records.items[value_record(value)];
    return object->id == value_id(value) ? object : NULL;
}

static inline struct model_object *model_edit_known(struct model *model, size_t position)
{
    return &model->records.items[model->known.items[position]];
}

static inline struct model_object *model_edit_container(struct model *model, size_t position)
{
    return &model->records.items[model->containers.items[position]];
}

static inline struct edge *object_edit_slots(struct model_object *object)
{
    return (struct edge *)object_slots(object);
}

static inline struct entry *model_edit_entry(struct model_object *container, struct value key)
{
    return (struct entry *)model_entry(container, key);
}

/* Once its place in the lower bound is marked: whether it may have been emptied by now. */
static inline bool object_may_be_closed(const struct model_object *object)
{
    return object->closes && (object->was_unreachable || !(object->marks & MUST_STRONG));
}

/* ---- Changes ---- */

/*
 * Notes that a reference to `value` is going. A collection under way may have seen it already, so
 * the upper bound depends on every such loss being noted (LOSSES ARE DATED, in check.h).
 */
static inline void model_release(struct model *model, struct value value)
{
    struct model_object *object = model_edit(model, value);
    if (object) {
        object->released_epoch = model->epoch;
        object->released_line = model->line;
    }
}

static inline void model_release_entry(struct model *model, const struct entry *entry)
{
    model_release(model, entry->key);
    model_release(model, entry->value);
}

static inline void model_write(struct model *model, struct edge *edge, struct edge written)
{
    if (value_is_object(edge->value))
        NOTIFY(model, losing, edge->value);
    model_release(model, edge->value);
    *edge = written;
}

/* Makes an empty one. */
void model_open(struct model *model, uint32_t root_limit);
void model_free(struct model *model);

/* An object that the collector has yet to make. It comes first, since the collector needs a tag. */
struct value model_add_unborn(struct model *model, uint32_t id);
void model_give_shape(struct model *model, struct model_object *object,
                      const struct gcvet_shape *shape);
void model_resize(struct model *model, struct model_object *object, uint32_t slot_count);
/* Frees the record. The caller takes it out of `known`, and then calls model_tidy(). */
void model_forget(struct model *model, struct model_object *object);
void model_tidy(struct model *model);

void model_put(struct model *model, struct model_object *holder, struct value key,
               struct value value);
/* Moves the last entry into its place. */
void model_remove(struct model_object *holder, struct entry *entry);

void model_pin(struct model *model, struct model_object *object, bool keeps);
/* For when the collector's terms change. An immortal object is kept whatever they are. */
void model_set_pins_keep(struct model *model, bool keeps);
void model_unpin(struct model *model, struct model_object *object);

/* NULL if it is unknown, or is over and its object is forgotten. */
struct finalizer *model_finalizer(struct model *model, gcvet_token token);

#endif
