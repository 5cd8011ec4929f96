/*
 * A script is a transcript sorted into the main program and the bodies of its finalizers. Each
 * action has what a driver would look up as it ran, such as whether a slot has a holder.
 */
#ifndef FUZZ_EXPORT_SCRIPT_H
#define FUZZ_EXPORT_SCRIPT_H

#include "fuzz/driver/description.h"
#include "fuzz/driver/message.h"
#include "oracle/support/map.h"

/* What a root or a slot holds: one of these, or an object's id. */
#define HOLDS_NIL UINT32_C(0)
#define HOLDS_NO_OBJECT UINT32_MAX /* an integer, or the nil of a weak read, which could differ */

struct script_object {
    uint32_t id;
    const struct row *row;
    const struct row *maker; /* a finalizer's row that has `--self`, or NULL */
    uint32_t slot_count;     /* at the end, like the slots */
    uint32_t bytes;
    uint32_t *slots;
    bool has_weak_holder;
    /* What the program must give it at its birth. */
    bool needs_slots;
    bool needs_id;
    const char *watch; /* the variable, or NULL */
};

struct action {
    struct message message;
    struct script_object *object; /* that it makes or acts on, or NULL */
    uint32_t mode;                /* that the driver was in */
    bool stores_object;           /* or copies a holder */
    bool finds_holder;            /* in the slot of a cell, or in a weak reference */
    bool is_last;                 /* of the run, but for looking */
    bool may_differ;              /* the runtime may rightly give this weak read another result */
    bool is_interrupted;
};

typedef ARRAY(struct action) action_list;

struct script_finalizer {
    const struct row *row;
    action_list body; /* of its first run */
    uint32_t given;
    size_t registered_at; /* these two are positions in the transcript */
    size_t entered_at;    /* 0 if it never ran */
    uint32_t turn;        /* from 1, among those that ran and did something; or else 0 */
    bool is_cancelled;
    bool ran_in_finalize;
    bool must_wait;   /* for that `finalize`, since it would do something else if it ran sooner */
    const char *runs; /* the variable that counts them, or NULL */
};

struct script_root {
    uint32_t holds;
    int32_t name; /* the trace's number for it, or NO_ROOT */
    size_t used_at;
    bool is_one_of_many;
    bool is_used_by_finalizer;
};

struct script {
    const struct description *description;
    action_list main;
    ARRAY(struct script_root) roots; /* as they are at the end */
    ARRAY(struct script_object *) objects;
    ARRAY(struct script_finalizer *) finalizers;
    struct map objects_by_id;
    struct map finalizers_by_token;
    const struct row *maker;       /* that any object has */
    struct script_finalizer *open; /* the innermost that is running at the end, or NULL */
    uint32_t mode;                 /* at the end */
    uint32_t turn_count;
    bool has_run_finalizers;
    bool has_raised;
    bool watches; /* the driver kept a watch on each object */
    struct action last;
};

/* A `literal` script keeps the actions that should make no difference. */
void script_read(struct script *script, const struct description *description,
                 const struct transcript *transcript, bool is_literal);
void script_free(struct script *script);

/* These give NULL if there is none. */
struct script_object *script_object(const struct script *script, uint32_t id);
struct script_finalizer *script_finalizer(const struct script *script, uint64_t token);

/* How many of its first operands are roots that it assigns. */
uint32_t verb_target_count(enum verb verb);
/* The root that this operand reads or assigns, or NO_ROOT. */
int32_t message_root(const struct message *message, uint32_t operand);

/* ---- fuse.c ---- */

bool verb_may_collect(enum verb verb);
/* Lets each value go straight to its root, and not by way of one of gcvet's own. */
void script_fuse(const struct script *script, action_list *actions, bool is_literal);

#endif
