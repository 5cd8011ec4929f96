/*
 * The one place that looks at the real heap. It tells the rules who survived, where, and what each
 * holds, and it has no opinion on any of that.
 *
 * The answers come from one of two sources, and the rules cannot tell which:
 *
 *   A plug-in is asked piece by piece, as the rules come to each object. Its heap is not copied
 *   first, since it can be read safely only as far as it has been found intact: a damaged header
 *   or a dangling reference must end as a finding, and not as a crash of the copying.
 *
 *   A remote subject is asked at most once, before the observation begins, and the answers are
 *   looked up in the snapshot that it gave (observe_bulk.c). Any of them may be UNSEEN.
 *
 * Looking uses no barrier, since a barrier could heal the very bug that is being looked for.
 */
#ifndef ORACLE_HEAP_OBSERVATION_H
#define ORACLE_HEAP_OBSERVATION_H

#include "oracle/heap/roots.h"
#include "oracle/heap/snapshot.h"

struct scheduler;

/* In place of a root, slot or side of an entry that was not shown. No tag has the id 0. */
#define UNSEEN ((gcvet_value){4})

/* The questions have the form that the contract gives them, so a plug-in answers them directly. */
struct answers {
    void *from;
    void (*survivors)(void *from, struct gcvet_object_visitor *visitor); /* or NULL */
    bool (*locate)(void *from, gcvet_tag tag, gcvet_ref *ref);           /* in its place, or NULL */
    bool (*object)(void *from, gcvet_ref ref, struct gcvet_view *view);
    gcvet_value (*slot)(void *from, gcvet_ref ref, gcvet_slot slot);
    void (*entries)(void *from, gcvet_ref ref, struct gcvet_entry_visitor *visitor);
    gcvet_value (*root)(void *from, gcvet_root root); /* or NULL */
    bool (*condemned)(void *from, gcvet_ref ref);     /* or NULL */
    uintptr_t (*open_scope)(void *from);              /* NULL without handles */
    void (*close_scope)(void *from, uintptr_t scope);
};

struct real_entry {
    gcvet_value key;
    gcvet_value value;
};

struct observation {
    /* How much can be seen. */
    bool lists_survivors;
    bool uses_handles; /* so two references to one object may differ */
    bool lists_refs;   /* the list has each object's one reference, which an edge must equal */
    bool locates;      /* the list is made by asking after each object, where it was last seen */
    bool in_bulk;      /* so between observations, a reference tells only its object's name */

    /* The rest is for the functions below. */
    bool is_open;
    struct answers answers;
    const struct model *model; /* which has the objects to ask after */
    const struct real_roots *roots;
    struct scheduler *scheduler; /* or NULL */
    ARRAY(struct real_entry) entries;
    struct snapshot *snapshot; /* in bulk: what was seen for this observation, which may be empty */
};

/* Each starts from an observation that is all zeros. */
void observation_of_plug_in(struct observation *observation, const struct gcvet_collector *table,
                            const struct model *model);
void observation_of_bulk(struct observation *observation);
/* There is something to observe once the subject has made its instance. */
void observation_attach(struct observation *observation, void *gc, const struct real_roots *roots,
                        struct scheduler *scheduler);
void observation_free(struct observation *observation);

/* What observation_end() must restore. */
struct observation_scope {
    uintptr_t handles;
    bool threads_were_held;
    bool was_open;
};

/* From one to the other the heap stands still, and the references that are seen stay valid. */
struct observation_scope observation_begin(struct observation *observation);
/* A broken heap is not asked for anything more, even to let go of its handles. */
void observation_end(struct observation *observation, struct observation_scope scope, bool broken);

/* ---- Who survived ---- */

/* Needs `lists_survivors`. */
void observe_survivors(const struct observation *observation, struct gcvet_object_visitor *visitor);

static inline bool can_observe_condemned(const struct observation *observation)
{
    return observation->answers.condemned && !observation->uses_handles;
}

/* Whether the minor collection under way would reclaim the object if nothing referred to it. */
static inline bool observe_condemned(const struct observation *observation, gcvet_ref ref)
{
    return observation->answers.condemned(observation->answers.from, ref);
}

/* ---- What is where ---- */

/* False if the subject can tell that there is no object at the reference. */
static inline bool observe_view(const struct observation *observation, gcvet_ref ref,
                                struct gcvet_view *view)
{
    *view = (struct gcvet_view){0};
    return observation->answers.object(observation->answers.from, ref, view);
}

/* The model's name for a real value. It is nil for a reference to no object. */
static inline struct value observe_value(const struct observation *observation, gcvet_value real,
                                         struct gcvet_view *view)
{
    if (!gcvet_is_ref(real)) {
        *view = (struct gcvet_view){0};
        return (struct value){real.bits};
    }
    if (!observe_view(observation, gcvet_to_ref(real), view) || (view->tag.bits & 1))
        return NIL;
    return (struct value){view->tag.bits};
}

/* 0 if there is no way to tell. A reference that is no handle changes when its object moves. */
static inline uintptr_t observed_address(const struct observation *observation,
                                         const struct gcvet_view *view, gcvet_ref ref)
{
    return view->address != 0 || observation->uses_handles ? view->address : ref.bits;
}

/* ---- What each holds ---- */

static inline bool is_unseen(const struct observation *observation, gcvet_value real)
{
    return observation->in_bulk && real.bits == UNSEEN.bits;
}

/* False for a container that cannot be enumerated. */
bool can_observe_entries(const struct observation *observation, gcvet_ref ref);

/* False while the root is being written. */
static inline bool can_observe_root(const struct observation *observation, int32_t root)
{
    return !observation->roots->places[root].in_flux;
}

static inline gcvet_value observe_root(const struct observation *observation, int32_t root)
{
    return roots_read(observation->roots, root, observation->answers.root,
                      observation->answers.from);
}

/* The object must have been seen to have this slot. */
static inline gcvet_value observe_slot(const struct observation *observation, gcvet_ref ref,
                                       uint32_t slot)
{
    return observation->answers.slot(observation->answers.from, ref, (gcvet_slot){slot});
}

/* Valid until the next call of observe_entries(). */
struct real_entries {
    const struct real_entry *items;
    size_t count;
};

/* The entries of the real container at `ref`, or enough of them to show that it has too many. */
struct real_entries observe_entries(struct observation *observation,
                                    const struct model_object *container, gcvet_ref ref);

/* ---- All at once ---- */

/* Writes down the survivors, the roots, and what these objects hold, however damaged they are. */
void observe_snapshot(struct observation *observation, const struct model *model,
                      const struct model_object *const *objects, size_t count,
                      struct snapshot *snapshot);

#endif
