/*
 * Events, and the one table that describes them. The parser, printer, codec, shrinker, mutator
 * and dictionary all work from the table, so a new event needs only a row and its meaning.
 */
#ifndef ORACLE_TRACE_EVENT_H
#define ORACLE_TRACE_EVENT_H

#include "oracle/support/base.h"

/* An opcode is the first byte of an event's binary record, so none is ever changed or reused. */
enum opcode {
    OP_NEW = 1,
    OP_STORE,
    OP_LOAD,
    OP_SET,
    OP_DROP,
    OP_BLIT,
    OP_RESIZE,
    OP_WEAK,
    OP_EPHEMERON,
    OP_DEREF,
    OP_TABLE,
    OP_PUT,
    OP_GET,
    OP_REMOVE,
    OP_FINALIZER,
    OP_FINALIZE,
    OP_PIN,
    OP_UNPIN,
    OP_INTERIOR,
    OP_DISGUISE,
    OP_COLLECT,
    OP_STEP,
    OP_MODE,
    OP_FAIL,
    OP_LIST,
    OP_TREE,
    OP_CHURN,
    OP_FILL,
    OP_SPAWN,
    OP_ROOTS,
    OP_BODY,
    OP_RAISE,
    OP_REGISTER,
    OP_CANCEL,
    OP_NEXT,
    OP_COPY_ENTRY,
    OP_CLONE,
    OP_RETARGET,
    OP_REALLOCATE,
    OP_IMMORTAL,

    /* 64 to 111 are for threads and reclamation. */
    OP_SCHEDULE = 64,
    OP_RESUME,
    OP_FLUSH,
    OP_EXIT,
    OP_MAKE,
    OP_RELEASE,
    OP_MOVE,
    OP_SWAP,
    OP_PROTECT,
    OP_TRY_PROTECT,
    OP_COPY,
    OP_RESET,
    OP_ENTER,
    OP_LEAVE,
    OP_PUBLISH,
    OP_RETIRE,
    OP_READ,
    OP_FLOOD,
    OP_HOLD,
    OP_HOARD,
    OP_RELEASE_ALL,
    OP_CLEAN_UP,
    OP_PUSH,
    OP_POP,
    OP_ENQUEUE,
    OP_DEQUEUE,
    OP_INSERT,
    OP_ERASE,
    OP_CONTAINS,

    /* 122 to 126 are records of the binary form. This one sets an option, and is no event. */
    OP_OPTION = 127,

    /* No record has these opcodes. An engine that made up an expectation would cry wolf. */
    OP_FIRST_TEXT_ONLY = 128,
    OP_EXPECT_LIVE = OP_FIRST_TEXT_ONLY,
    OP_EXPECT_DEAD,
    OP_EXPECT_FINALIZED,
    OP_EXPECT_ROOT,
    OP_EXPECT_ENTRIES,
    OP_REPEAT,
    OP_END,
    OP_EXPECT_RECLAIMED = 144,
    OP_EXPECT_KEPT,

    OP_LIMIT = 160
};

/* What an event needs of a collector. */
enum feature {
    FEATURE_HEAP,
    FEATURE_BLIT,
    FEATURE_RESIZE,
    FEATURE_WEAK_SHORT, /* eight weak kinds, in the order of enum gcvet_kind */
    FEATURE_WEAK_LONG,
    FEATURE_WEAK_SOFT,
    FEATURE_WEAK_PHANTOM,
    FEATURE_EPHEMERON,
    FEATURE_TABLE_KEYS,
    FEATURE_TABLE_VALUES,
    FEATURE_TABLE_BOTH,
    FEATURE_FINALIZER,
    FEATURE_PIN,
    FEATURE_INTERIOR,
    FEATURE_DISGUISE,
    FEATURE_MINOR,
    FEATURE_STEP,
    FEATURE_MODE,
    FEATURE_FAIL,
    FEATURE_CENSUS,  /* it shows what it has reclaimed */
    FEATURE_THREADS, /* it starts threads of its own */
    FEATURE_RECLAIM, /* it is a reclamation scheme, and has no heap */
    FEATURE_SECTIONS,
    FEATURE_DOMAINS,
    FEATURE_CHAINS, /* a deleter may retire */
    FEATURE_ACTING, /* its finalizers are no destructors */
    FEATURE_BODY,
    FEATURE_RAISE,
    FEATURE_REGISTRY,
    FEATURE_CANCEL,
    FEATURE_UNPIN,
    FEATURE_NEXT,
    FEATURE_COPY_ENTRY,
    FEATURE_RETARGET,
    FEATURE_REALLOCATE,
    FEATURE_IMMORTAL,
    FEATURE_COUNT
};

typedef uint64_t feature_set;

#define FEATURE_BIT(feature) ((feature_set)1 << (feature))
#define ALL_FEATURES (~(feature_set)0)

const char *feature_name(enum feature feature);

enum {
    MAX_OPERANDS = 5,
    MAX_ROOTS = 256, /* with names */
    MAX_UNNAMED_ROOTS = 1 << 22,
    MAX_SLOTS = 1 << 24,
    MAX_PAYLOAD_BYTES = 1 << 30,
    MAX_OBJECTS = INT32_MAX /* that a trace allocates in all */
};

/* Limits on the events of reclamation schemes. */
enum {
    MAX_TRACE_THREADS = 16,
    MAX_DOMAINS = 4,
    MAX_HOLDERS = 16,           /* with numbers, in each thread */
    MAX_BULK_HOLDERS = 1 << 16, /* without */
    MAX_LINKS = 16,             /* in each domain */
    MAX_KEYS = 64,
    MAX_CHAIN = 7
};

/* An integer in a trace lies between the negative and positive of this. */
#define MAX_INTEGER ((INT64_C(1) << 60) - 1)

enum operand_type {
    OPERAND_NONE,
    OPERAND_ROOT,   /* a root that the event reads */
    OPERAND_TARGET, /* a root that the event assigns; NO_ROOT if an optional one is absent */
    OPERAND_SLOT,   /* an index, written after the root before it: `a.0` */
    OPERAND_VALUE,  /* a root, nil or an integer: see value_operand_*() */
    OPERAND_NUMBER,
    OPERAND_CHOICE,   /* an index into `choices` */
    OPERAND_CLASS,    /* an index into the trace's class names; 0 for none */
    OPERAND_ID,       /* `@N` */
    OPERAND_ID_OR_NIL /* `@N`, or 0 for `nil` */
};

enum {
    NO_ROOT = -1
};

struct operand_spec {
    enum operand_type type;
    bool keyed; /* written as name=value */
    bool optional;
    const char *name;
    int64_t fallback; /* what an absent optional operand means */
    int64_t min, max; /* the range of a number in text */
    /* Part of the binary format, so fixed: most codes decode to the first `common` values... */
    uint32_t common;
    uint32_t binary_max;             /* ...and none to more than this. */
    const char *const *choices;      /* ended by NULL */
    const feature_set *choice_needs; /* what each choice needs, or NULL */
    feature_set needs;               /* unless it has its fallback */
};

struct event_spec {
    const char *name;      /* one word or two; NULL if the opcode is reserved */
    feature_set needs;     /* all of these */
    feature_set needs_any; /* and one of these, unless there are none */
    struct operand_spec operands[MAX_OPERANDS];
    bool repeats_operand; /* its one operand may be a list, which gives joined events */
};

struct event {
    uint8_t op;    /* an enum opcode */
    bool joined;   /* it continues the list of the event before, and is not counted */
    uint32_t line; /* in the text that it came from, or else its position from 1 */
    int64_t operands[MAX_OPERANDS];
};

/* The choices of `collect` and of a finalizer's `do=`. */
enum {
    COLLECT_FULL,
    COLLECT_MINOR
};
enum finalizer_action {
    ACTION_NOTHING,
    ACTION_ALLOCATE,
    ACTION_COLLECT
};

/* Never NULL; a reserved opcode has a row without a name. */
const struct event_spec *event_spec(uint32_t op);
size_t event_operand_count(const struct event_spec *spec);

/* An event with each operand at its default, or else at its least value. */
struct event event_make(enum opcode op);

/* What the event needs if this operand has this value. */
feature_set operand_needs(const struct operand_spec *spec, int64_t operand);
/* The features that the event needs and `offered` lacks. */
feature_set event_lacks(const struct event *event, feature_set offered);

/* Whether some event with this opcode, which is not an expectation, needs no more than that. */
bool event_is_possible(uint32_t op, feature_set offered);

/* How many ids the event takes, whether or not its allocations succeed. */
uint64_t event_id_count(const struct event *event);
/* Roughly the work that it asks for, in small objects. What earlier events built is not counted. */
uint64_t event_weight(const struct event *event);

static inline bool event_is_expectation(const struct event *event)
{
    return event->op >= OP_EXPECT_LIVE && event->op <= OP_EXPECT_ENTRIES;
}

/* Whether it gives the object of its first operand as many slots as its second says. */
static inline bool event_resizes(const struct event *event)
{
    return event->op == OP_RESIZE || event->op == OP_REALLOCATE;
}

static inline bool event_opens_block(const struct event *event)
{
    return event->op == OP_REPEAT || event->op == OP_BODY;
}

/* Whether it opens or closes a block. */
static inline bool event_is_bracket(const struct event *event)
{
    return event_opens_block(event) || event->op == OP_END;
}

/* How often the block that it opens runs. A finalizer's body runs once at most. */
static inline uint64_t event_rounds(const struct event *event)
{
    return event->op == OP_REPEAT ? (uint64_t)event->operands[0] : 1;
}

/* The root that an operand names, or NO_ROOT. */
int32_t event_root(const struct event *event, size_t operand);
/* For an operand that names a root. */
void event_set_root(struct event *event, size_t operand, int32_t root);

/* An OPERAND_VALUE is 0 for nil, odd for an integer, and otherwise a root. */
enum {
    VALUE_OPERAND_NIL = 0
};

static inline int64_t value_operand_from_root(int64_t root)
{
    return 2 * (root + 1);
}

static inline int64_t value_operand_from_integer(int64_t integer)
{
    return 2 * integer + 1;
}

static inline bool value_operand_is_integer(int64_t operand)
{
    return operand % 2 != 0;
}

static inline int64_t value_operand_integer(int64_t operand)
{
    return (operand - 1) / 2;
}

/* NO_ROOT for nil and integers. */
static inline int32_t value_operand_root(int64_t operand)
{
    return value_operand_is_integer(operand) ? NO_ROOT : (int32_t)(operand / 2 - 1);
}

#endif
