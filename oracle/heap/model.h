/*
 * The model: what the events alone say that the heap holds. Code outside this folder sees it only
 * through this header and path.h, and cannot change it. check.h says how it relates to the real
 * heap.
 *
 * Each object has a record, which is reused once the collector has reclaimed the object. A value
 * names both record and id, so one that outlives its record resolves to nothing. Any event may move
 * the records: keep values, not pointers.
 */
#ifndef ORACLE_HEAP_MODEL_H
#define ORACLE_HEAP_MODEL_H

#include "oracle/support/map.h"
#include "oracle/trace/event.h"

#include <gcvet/collector.h>

/* ---- Values ---- */

/* Nil (zero), an integer (odd, as in a gcvet_value), or an object's tag. */
struct value {
    uint64_t bits;
};

#define NIL ((struct value){0})

/* Ids from here up are for what finalizers and the profiler allocate, which no trace can name. */
#define FIRST_INTERNAL_ID (UINT32_C(1) << 31)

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

/* ---- Objects ---- */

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
    bool may_lapse; /* the collector has had the right to clear it since it was last seen */
    bool seen;      /* during a check: the real container has it */
    bool given;     /* by the enumeration under way */
};

struct entries {
    ARRAY(struct entry) list;
    struct map positions; /* by key; only for a table */
    uint32_t peak_count;
    bool in_flux;             /* an operation is rewriting them, so they are not compared */
    struct value cursor_key;  /* that `next` gave last; nil if no enumeration is under way */
    uint64_t cursor_position; /* the collector's own */
};

/* Where an object stands in the lower bound. A check keeps more marks of its own beside these. */
enum {
    MUST_STRONG = 1 << 0, /* it is certainly strongly reachable */
    MUST_LIVE = 1 << 1    /* it is that, or is certainly kept for a finalizer */
};

typedef uint16_t mark_set;

enum {
    INLINE_SLOTS = 2
};

struct model_object {
    uint32_t id; /* 0 in a free record */
    uint32_t slot_count;
    uint32_t payload_bytes;
    mark_set marks; /* none between checks */
    uint8_t kind;
    bool reclaimed;          /* the collector has said so */
    gcvet_ref ref;           /* as last seen; zero if it never was */
    struct entries *entries; /* NULL unless it is a weak container */
    union {
        struct edge few[INLINE_SLOTS];
        struct edge *many;
    } slots;
    uint32_t waiters;        /* while a bound is traced: the entries that wait for this key */
    uint32_t scratch;        /* for one algorithm at a time */
    uint32_t released_epoch; /* the last in which it lost a reference */
    uint32_t pin_count;
    uintptr_t address; /* as last seen */
    uint32_t peak_slot_count;
    uint32_t line;          /* of its allocation */
    uint32_t released_line; /* where it last lost a reference */
    uint8_t representation;
    uint8_t generation;              /* as last seen */
    bool unborn : 1;                 /* its allocation is under way, or was refused */
    bool spared : 1;                 /* the minor collection under way has not condemned it */
    bool immortal : 1;               /* it has one pin that cannot be undone */
    bool is_outside : 1;             /* the heap, and so has no slots */
    bool has_forgotten_referrer : 1; /* garbage that may still be in the heap refers to it */

    /* For a remote subject. */
    bool is_watched : 1;      /* the last census listed it, or it is newer than that */
    bool was_unreachable : 1; /* some check has found it outside S */
    bool closes : 1;          /* the runtime may empty it once it is outside S */
};

/* Whether an earlier check left the runtime free to empty it. Its contents are then unknown. */
static inline bool object_is_spoiled(const struct model_object *object)
{
    return object->closes && object->was_unreachable;
}

static inline const struct edge *object_slots(const struct model_object *object)
{
    return object->peak_slot_count > INLINE_SLOTS ? object->slots.many : object->slots.few;
}

/* Its children are its slots, and then both sides of its entries, however weak. */
static inline size_t object_child_count(const struct model_object *object)
{
    return object->slot_count + (object->entries ? 2 * object->entries->list.count : 0);
}

static inline struct value object_child(const struct model_object *object, size_t index)
{
    if (index < object->slot_count)
        return object_slots(object)[index].value;
    index -= object->slot_count;
    const struct entry *entry = &object->entries->list.items[index / 2];
    return index % 2 ? entry->value : entry->key;
}

static inline bool object_has_shape(const struct model_object *object,
                                    const struct gcvet_view *view)
{
    return view->slot_count == object->slot_count && view->payload_bytes == object->payload_bytes;
}

static inline uint64_t object_charge(const struct model_object *object)
{
    return gcvet_charge(object->peak_slot_count, object->payload_bytes,
                        object->entries ? object->entries->peak_count : 0);
}

/* "object", "weak reference" */
const char *kind_name(uint32_t kind);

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

/* ---- The heap ---- */

/* The roots that one event has for itself. An event in a finalizer's body has another such frame.
 */
enum {
    FRAME_NEWBORN,                              /* an object under construction */
    FRAME_OPERAND,                              /* operands whose roots a finalizer may overwrite */
    FRAME_SPINE = FRAME_OPERAND + MAX_OPERANDS, /* the way down a list or tree under construction */
    FRAME_ROOTS = FRAME_SPINE + 32
};

enum {
    /* A finalizer that runs inside so many others does no more than take what it is given. */
    MAX_ACTING_DEPTH = 3
};

/* The roots of the trace come first. The harness has these of its own. */
enum {
    ROOT_FINALIZER = MAX_ROOTS, /* what a finalizer allocates */
    ROOT_PROFILER,              /* three for a profiler's own objects */
    ROOT_FRAMES = ROOT_PROFILER + 3,
    /* The first for the `roots` event, if the trace has one. */
    ROOT_UNNAMED = ROOT_FRAMES + (1 + MAX_ACTING_DEPTH) * FRAME_ROOTS
};

enum finalizer_sort {
    FINALIZER_ORDINARY,  /* it is given its object, which is kept for that */
    FINALIZER_HELD,      /* it is given a held value, which its registry keeps */
    FINALIZER_DESTRUCTOR /* nothing is kept for it */
};

enum finalizer_state {
    FINALIZER_REGISTERED,
    FINALIZER_CLAIMED, /* the collector has queued it, and no check has judged that yet */
    FINALIZER_QUEUED,
    FINALIZER_RAN,
    FINALIZER_CANCELLED
};

struct finalizer {
    gcvet_token token;
    struct value object;
    struct value held;
    struct value registry; /* nil if it has none that could die */
    enum finalizer_sort sort;
    enum finalizer_state state;
    bool may_be_queued;  /* the collector has had the right to queue it */
    bool due;            /* and the duty */
    bool may_be_dropped; /* it has had the right to forget it, along with its registry */
    bool ran_unjudged;   /* it is a destructor that has run since the last check */
    uint32_t line;
    uint32_t ran_line;
    uint32_t queued_epoch;
    uint32_t passed_epoch; /* of the collection that was allowed to be late with it, or 0 */
    uint32_t batch;        /* shared by those that are sure to be queued together; 0 if unknown */

    /* What it does. */
    int32_t receiving_root; /* for what it is given */
    enum finalizer_action action;
    uint32_t body_at;  /* the position in the run's trace of its body's first event; 0 for none */
    uint32_t first_id; /* of those that the body has taken */
};

static inline bool finalizer_is_pending(const struct finalizer *finalizer)
{
    return finalizer->state < FINALIZER_RAN;
}

/* Whether its object, and all that this reaches, must stay for it. */
static inline bool finalizer_keeps_object(const struct finalizer *finalizer)
{
    return finalizer->sort == FINALIZER_ORDINARY && finalizer_is_pending(finalizer);
}

/* Whether its held value must stay for as long as its registry does. */
static inline bool finalizer_keeps_held(const struct finalizer *finalizer)
{
    return finalizer->sort == FINALIZER_HELD && finalizer_is_pending(finalizer) &&
           !finalizer->may_be_dropped;
}

/* What it is to be called with. */
static inline struct value finalizer_argument(const struct finalizer *finalizer)
{
    return finalizer->sort == FINALIZER_HELD ? finalizer->held : finalizer->object;
}

struct pin {
    struct value object;
    uint32_t line;
    bool keeps; /* the object alive, and not only in place */
};

struct model {
    ARRAY(struct model_object) records;
    ARRAY(uint32_t) known; /* the records in use, oldest first */
    ARRAY(uint32_t) unused;
    ARRAY(uint32_t) containers;         /* those of `known` that have entries */
    ARRAY(struct finalizer) finalizers; /* by token */
    struct map cancel_lines;            /* by token, for as long as the run lasts */
    ARRAY(struct pin) pins;
    struct map pin_positions; /* in `pins`, by id */
    uint64_t charged_bytes;
    uint64_t slot_count;       /* that are charged for */
    uint64_t entry_count;      /* likewise */
    struct model_hooks *hooks; /* or NULL */

    uint32_t next_id;        /* the trace's ids below this have been given out */
    uint32_t internal_count; /* and so many from FIRST_INTERNAL_ID */
    uint64_t token_count;

    uint32_t line;          /* of the event that is running */
    uint32_t epoch;         /* goes up as each collection begins */
    uint32_t revived_epoch; /* the last in which a weak read or a finalizer gave an object */

    uint32_t root_limit; /* the length of the two arrays */
    uint32_t root_count;
    uint32_t *root_order; /* the roots that have been used, as the collector has them */
    struct edge *roots;
};

/* NULL for nil, an integer or a forgotten object. Any bits are safe to pass. */
static inline const struct model_object *model_find(const struct model *model, struct value value)
{
    if ((value.bits & 1) != 0 || value_id(value) == 0 ||
        value_record(value) >= model->records.count)
        return NULL;
    const struct model_object *object = &model->records.items[value_record(value)];
    return object->id == value_id(value) ? object : NULL;
}

/* Nil if no object has this id. It takes a search. */
struct value model_find_id(const struct model *model, uint32_t id);

/* NULL unless the root holds an object. */
static inline const struct model_object *model_in_root(const struct model *model, int32_t root)
{
    return root == NO_ROOT ? NULL : model_find(model, model->roots[root].value);
}

static inline const struct model_object *model_known(const struct model *model, size_t position)
{
    return &model->records.items[model->known.items[position]];
}

static inline const struct model_object *model_container(const struct model *model, size_t position)
{
    return &model->records.items[model->containers.items[position]];
}

static inline uint32_t model_record(const struct model *model, const struct model_object *object)
{
    return (uint32_t)(object - model->records.items);
}

static inline struct value model_value(const struct model *model, const struct model_object *object)
{
    return (struct value){(uint64_t)object->id << 32 | model_record(model, object) << 1};
}

/* Whether any slot, entry or registration refers to it, even of garbage. It takes a search. */
bool model_has_referrer(const struct model *model, const struct model_object *object);

/* NULL if there is none. A weak reference's or ephemeron's one entry matches a nil key too. */
const struct entry *model_entry(const struct model_object *container, struct value key);

#endif
