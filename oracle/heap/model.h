/*
 * The shadow heap: what the events alone say that the heap holds.
 *
 * A record lasts until the collector has reclaimed its object, and is then reused, so memory
 * follows the real heap. A value names both record and id, so one that outlives its record
 * resolves to nothing. Adding an object may move the records: keep values, not pointers.
 */
#ifndef ORACLE_HEAP_MODEL_H
#define ORACLE_HEAP_MODEL_H

#include "oracle/heap/observer.h"
#include "oracle/support/map.h"
#include "oracle/trace/event.h"

#include <gcvet/collector.h>

/* Nil (zero), an integer (odd, as in a gcvet_value), or an object's tag. */
struct value {
    uint64_t bits;
};

#define NIL ((struct value){0})

/* Ids from here up are for the objects that finalizers allocate, which no trace can name. */
#define FIRST_SCRATCH_ID (UINT32_C(1) << 31)

enum {
    MAX_HEAP_OBJECTS = 1 << 24, /* unreclaimed at one time */
    MAX_HEAP_SLOTS = 1 << 27,
    INLINE_SLOTS = 2
};

/* The roots of the trace come first. The harness has these of its own. */
enum {
    ROOT_NEWBORN = MAX_ROOTS,                 /* an object under construction */
    ROOT_FINALIZER,                           /* what a finalizer allocates */
    ROOT_OBSERVER,                            /* three for an observer's own objects */
    ROOT_OPERAND = ROOT_OBSERVER + 3,         /* operands whose root a finalizer overwrote */
    ROOT_SPINE = ROOT_OPERAND + MAX_OPERANDS, /* the way down a list or tree under construction */
    ROOT_LIMIT = ROOT_SPINE + 32
};

/* A root or slot, and how it got its value. */
struct edge {
    struct value value;
    uint32_t line;
    uint8_t op;
    uint8_t path;
    bool holder_was_old;
    bool during_cycle;
};

struct entry {
    struct value key;
    struct value value;
    uint32_t line;
    bool doubted; /* it has had the right to lapse since it was last seen */
    bool seen;    /* during a check: the real container has it */
};

struct entries {
    ARRAY(struct entry) list;
    struct map positions; /* by key; only for a table */
    uint32_t peak_count;
};

/* What a check has learnt of an object. All are clear between checks. */
enum mark {
    MUST_STRONG = 1 << 0, /* the lower bound of S */
    MUST_LIVE = 1 << 1,   /* the lower bound of F */
    MAY_STRONG = 1 << 2,  /* the upper bound of S */
    MAY_LIVE = 1 << 3,    /* the upper bound of F */
    IN_CENSUS = 1 << 4,   /* the collector's walk showed it */
    SOUND = 1 << 5,       /* and nothing more of its view needs checking */
    MOVED = 1 << 6,
    VISITED = 1 << 7, /* reached in the real heap */
    VOUCHED = 1 << 8, /* it is there, and `ref` is the one reference to it */
    NAMEABLE = 1 << 9 /* some chain of edges of any strength leads to it */
};

struct object {
    uint32_t id; /* 0 in a free record */
    uint32_t slot_count;
    uint32_t payload_bytes;
    uint16_t marks;
    uint8_t kind;
    bool reclaimed; /* the collector has said so */
    gcvet_ref ref;  /* as last seen */
    struct entries *entries;
    union {
        struct edge few[INLINE_SLOTS];
        struct edge *many;
    } slots;
    uint32_t waiters;  /* the head of a list in `waits`, while bounds are computed */
    uint32_t scratch;  /* for one algorithm at a time */
    uint32_t floating; /* the last epoch in which it lost a reference */
    uint32_t pin_count;
    uintptr_t address;
    uint32_t peak_slot_count;
    uint32_t line;          /* of its allocation */
    uint32_t released_line; /* where it last lost a reference */
    uint8_t representation;
    uint8_t generation;
    bool unborn; /* its allocation is under way, or was refused */
    bool spared; /* the minor collection under way has not condemned it */
};

enum finalizer_state {
    FINALIZER_REGISTERED,
    FINALIZER_CLAIMED, /* the collector has queued it, and no check has judged that yet */
    FINALIZER_QUEUED,
    FINALIZER_RAN
};

struct finalizer {
    gcvet_token token;
    struct value object;
    enum finalizer_state state;
    bool doubted; /* the collector has had the right to queue it */
    bool due;     /* and the duty */
    uint32_t line;
    uint32_t ran_line;
    uint32_t queued_epoch;
    uint32_t batch; /* shared by those that are sure to be queued together; 0 if unknown */
    int32_t resurrect_root;
    enum finalizer_action action;
};

struct pin {
    struct value object;
    uint32_t line;
};

/* `held` becomes reachable once the object in record `key` does. */
struct wait {
    struct value held;
    uint32_t key;
    uint32_t next;
    bool only_strongly;
};

/* All zeros is an empty model. */
struct model {
    ARRAY(struct object) records;
    ARRAY(uint32_t) known; /* the records in use, oldest first */
    ARRAY(uint32_t) unused;
    ARRAY(uint32_t) holders;            /* those of `known` that have entries */
    ARRAY(struct finalizer) finalizers; /* by token */
    ARRAY(struct pin) pins;
    uint64_t charged_bytes;
    uint64_t slot_count;
    struct observer *observer; /* or NULL; set it before the first event */

    uint32_t line;          /* of the event that is running */
    uint32_t epoch;         /* goes up as each collection begins */
    uint32_t revived_epoch; /* the last in which a weak read or a finalizer gave an object */

    uint32_t root_count;
    uint16_t root_order[ROOT_LIMIT]; /* the roots that have been used, as the collector has them */
    struct edge roots[ROOT_LIMIT];

    ARRAY(uint32_t) stack; /* working memory for traversals */
    ARRAY(struct wait) waits;
};

static inline bool value_is_nil(struct value value)
{
    return value.bits == 0;
}

static inline bool value_is_object(struct value value)
{
    return value.bits != 0 && (value.bits & 1) == 0;
}

static inline uint32_t value_id(struct value value)
{
    return (uint32_t)(value.bits >> 32);
}

static inline uint32_t value_record(struct value value)
{
    return (uint32_t)value.bits >> 1;
}

/* For a value that names, or once named, an object of this model. NULL if it is forgotten. */
static inline struct object *model_follow(const struct model *model, struct value value)
{
    struct object *object = &model->records.items[value_record(value)];
    return object->id == value_id(value) ? object : NULL;
}

/* NULL for nil, an integer or a forgotten object. Any bits are safe to pass. */
static inline struct object *model_object(const struct model *model, struct value value)
{
    if ((value.bits & 1) != 0 || value_id(value) == 0 ||
        value_record(value) >= model->records.count)
        return NULL;
    return model_follow(model, value);
}

static inline uint32_t model_record(const struct model *model, const struct object *object)
{
    return (uint32_t)(object - model->records.items);
}

static inline struct value model_value(const struct model *model, const struct object *object)
{
    return (struct value){(uint64_t)object->id << 32 | model_record(model, object) << 1};
}

static inline struct object *model_known(const struct model *model, size_t position)
{
    return &model->records.items[model->known.items[position]];
}

static inline struct object *model_holder(const struct model *model, size_t position)
{
    return &model->records.items[model->holders.items[position]];
}

static inline struct edge *object_slots(struct object *object)
{
    return object->peak_slot_count > INLINE_SLOTS ? object->slots.many : object->slots.few;
}

static inline bool kind_is_table(uint32_t kind)
{
    return kind >= GCVET_TABLE_WEAK_KEYS;
}

/* Whether an entry's value is held for as long as its key lives. */
static inline bool kind_is_ephemeral(uint32_t kind)
{
    return kind == GCVET_EPHEMERON || kind == GCVET_TABLE_WEAK_KEYS;
}

/* The side of an entry that its container can keep alive, or nil. */
static inline struct value entry_held(uint32_t kind, const struct entry *entry)
{
    if (kind_is_ephemeral(kind))
        return entry->value;
    return kind == GCVET_WEAK_SOFT || kind == GCVET_TABLE_WEAK_VALUES ? entry->key : NIL;
}

static inline uint64_t object_charge(const struct object *object)
{
    return gcvet_charge(object->peak_slot_count, object->payload_bytes,
                        object->entries ? object->entries->peak_count : 0);
}

/* Notes that a reference to `value` is going. A collection under way may have seen it. */
static inline void model_release(struct model *model, struct value value)
{
    struct object *object = model_object(model, value);
    if (object) {
        object->floating = model->epoch;
        object->released_line = model->line;
    }
}

static inline void model_write(struct model *model, struct edge *edge, struct edge written)
{
    if (value_is_object(edge->value))
        NOTIFY(model, losing, edge->value);
    model_release(model, edge->value);
    *edge = written;
}

void model_free(struct model *model);

/* An unborn object with no slots, whose tag the collector can be given. */
struct value model_conceive(struct model *model, uint32_t id);
void model_deliver(struct model *model, struct object *object, const struct gcvet_shape *shape);
void model_resize(struct model *model, struct object *object, uint32_t slot_count);
/* Frees the record. The caller takes it out of `known`, and then calls model_tidy(). */
void model_forget(struct model *model, struct object *object);
void model_tidy(struct model *model);

/* NULL if there is none. A weak reference's or ephemeron's one entry matches a nil key too. */
struct entry *model_entry(const struct object *holder, struct value key);
void model_put(struct model *model, struct object *holder, struct value key, struct value value);
/* Moves the last entry into its place. */
void model_remove(struct object *holder, struct entry *entry);

void model_pin(struct model *model, struct object *object);
void model_unpin(struct model *model, struct object *object);

/* NULL if it is unknown, or ran and its object is forgotten. */
struct finalizer *model_finalizer(const struct model *model, gcvet_token token);

#endif
