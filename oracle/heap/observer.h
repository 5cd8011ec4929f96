/* What a profiler can be told of the model. A run that has no observer pays one test a hook. */
#ifndef ORACLE_HEAP_OBSERVER_H
#define ORACLE_HEAP_OBSERVER_H

#include <gcvet/collector.h>

struct entry;
struct object;
struct value;

/* Any hook may be NULL. Only `allocated` may use the collector or change the model. */
struct observer {
    /* The object exists, and is about to get its first root. */
    void (*born)(struct observer *observer, const struct object *object,
                 const struct gcvet_view *view);
    /* The operation that allocated into `root` is over. A finalizer may have changed that root. */
    void (*allocated)(struct observer *observer, struct value object, int32_t root);
    void (*moved)(struct observer *observer, const struct object *object);

    /* A root or slot that holds this object is about to be overwritten. */
    void (*losing)(struct observer *observer, struct value object);
    /* The mutator is about to put an entry, or with a nil value to remove one. */
    void (*putting)(struct observer *observer, const struct object *holder, struct value key,
                    struct value value);
    /* A root has been emptied, and is about to get an object that may be unreachable. */
    void (*reviving)(struct observer *observer, struct value object);

    /* The lower bound is marked, and stays so for the calls of `lapsing` that follow. */
    void (*marked)(struct observer *observer);
    /* The collector has dropped this entry, and the model is about to. */
    void (*lapsing)(struct observer *observer, const struct object *holder,
                    const struct entry *entry);
    /* The object is gone, and its record is about to be freed. Marks mean nothing here. */
    void (*forgetting)(struct observer *observer, const struct object *object);
};

/* NOTIFY(model, hook, arguments...) */
#define NOTIFY(model, hook, ...)                       \
    do {                                               \
        struct observer *notified = (model)->observer; \
        if (notified && notified->hook)                \
            notified->hook(notified, ##__VA_ARGS__);   \
    } while (0)

#endif
