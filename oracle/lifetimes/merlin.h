/*
 * Exact death times, by Merlin's algorithm (Hertz and others, 2002).
 *
 * An object is reachable if it is in S of docs/rules.md, taken from the roots and pins alone. It
 * dies at the last event that makes it unreachable. Each function answers the model's hook of
 * the same name.
 */
#ifndef ORACLE_LIFETIMES_MERLIN_H
#define ORACLE_LIFETIMES_MERLIN_H

#include "oracle/heap/model.h"

struct merlin_record {
    uint32_t stamp;    /* the last event at which it is known to have been reachable */
    uint32_t pass;     /* the last traversal that reached it */
    uint32_t waiters;  /* the head of a list in `waits`, during a traversal */
    bool reachable;    /* that traversal came to it from the roots */
    bool logged;       /* `losses` has it, with its stamp */
    bool in_ephemeron; /* it has been the container or key of an ephemeral entry with an object */
};

struct merlin_loss {
    uint32_t record;
    uint32_t time;
};

/* `held` is reached once the object in record `key` is. */
struct merlin_wait {
    struct value held;
    uint32_t key;
    uint32_t next;
};

/* Start with {.model = ...}. */
struct merlin {
    const struct model *model;
    uint32_t now; /* the number of the event that is running; its user keeps this up to date */
    uint64_t traversals;

    ARRAY(struct merlin_record) records; /* beside the model's */
    ARRAY(struct merlin_loss) losses;    /* since stamps were last propagated, oldest first */
    bool has_ephemerons;

    /* The latest traversal. */
    uint32_t pass;
    uint32_t time; /* what it stamps objects with; 0 while it starts from the roots */
    bool trusts_marks;
    ARRAY(uint32_t) stack;
    ARRAY(struct merlin_wait) waits;
};

void merlin_free(struct merlin *merlin);

void merlin_born(struct merlin *merlin, const struct model_object *object);
void merlin_losing(struct merlin *merlin, struct value value);
void merlin_putting(struct merlin *merlin, const struct model_object *holder, struct value key,
                    struct value value);
void merlin_unregistering(struct merlin *merlin, struct value registry, struct value held);
void merlin_reviving(struct merlin *merlin, struct value value);
void merlin_marked(struct merlin *merlin);
void merlin_lapsing(struct merlin *merlin, const struct model_object *holder,
                    const struct entry *entry);
/* Returns the event at which the object died. */
uint32_t merlin_forgetting(struct merlin *merlin, const struct model_object *object);

/* Call once after the last event. merlin_death() then gives 0 for what is still alive. */
void merlin_finish(struct merlin *merlin);
uint32_t merlin_death(const struct merlin *merlin, const struct model_object *object);

#endif
