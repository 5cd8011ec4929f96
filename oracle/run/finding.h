/* The rules, and a finding: one broken rule with the facts that explain it. */
#ifndef ORACLE_RUN_FINDING_H
#define ORACLE_RUN_FINDING_H

#include "oracle/support/text.h"

enum rule {
    RULE_NONE,
    RULE_LIVE_RECLAIMED,
    RULE_WRONG_EDGE,
    RULE_CORRUPT_PAYLOAD,
    RULE_SPLIT_IDENTITY,
    RULE_OVERLAP,
    RULE_GARBAGE_KEPT,
    RULE_WEAK_CLEARED_EARLY,
    RULE_WEAK_NOT_CLEARED,
    RULE_FINALIZER_EARLY,
    RULE_FINALIZER_REPEATED,
    RULE_FINALIZER_MISSED,
    RULE_PINNED_MOVED,
    RULE_FALSE_OOM,
    RULE_UNBOUNDED_GARBAGE,
    RULE_UTILISATION_MISSED,
    RULE_PROTECTED_RECLAIMED,
    RULE_DOUBLE_RECLAIM,
    RULE_RETIRED_LEAKED,
    RULE_WRONG_RESULT,
    RULE_EXPECTATION,
    RULE_CONTRACT,
    RULE_CRASH,
    RULE_HANG,
    RULE_MEMORY_ERROR,
    RULE_COUNT,

    /* A caution is like a rule, but a run that gives one goes on, and passes with a warning. */
    FIRST_CAUTION = RULE_COUNT,
    RULE_THRASHING = FIRST_CAUTION,
    RULE_HEAP_GROWTH,
    RULE_LIMIT
};

typedef uint64_t rule_set;

#define RULE_BIT(rule) ((rule_set)1 << (rule))

/* Whether it says that something was kept too long. */
static inline bool rule_is_leak(enum rule rule)
{
    return rule == RULE_GARBAGE_KEPT || rule == RULE_WEAK_NOT_CLEARED ||
           rule == RULE_FINALIZER_MISSED;
}

const char *rule_name(enum rule rule);
/* RULE_NONE if there is no such rule or caution. */
enum rule rule_named(const char *name);

enum {
    MAX_NOTES = 8,
    SENTENCE_BYTES = 400
};

/* What the process ran out of. How much it has depends on the machine and on the build. */
enum shortage {
    SHORTAGE_NONE,
    SHORTAGE_TIME,
    SHORTAGE_STACK,
    SHORTAGE_MEMORY
};

/* A value of the mutator's. */
struct datum {
    enum datum_kind {
        DATUM_NIL,
        DATUM_INTEGER,
        DATUM_OBJECT
    } kind;
    uint32_t number; /* the integer, or the object's id */
};

/* What should have been true and was not, in a form that a program can test for itself. */
struct heap_claim {
    enum claim_kind {
        CLAIM_NONE,
        CLAIM_LIVES,          /* `object` is alive */
        CLAIM_DIES,           /* `object` is reclaimed */
        CLAIM_KEEPS_BODY,     /* `object` has the bytes and slots that it was given */
        CLAIM_SLOT,           /* slot `index` of `object` holds `value` */
        CLAIM_READ,           /* the latest weak read of `object` gives `value` */
        CLAIM_GIVEN,          /* the latest finalizer to start is given `value` */
        CLAIM_HAS_ENTRY,      /* `object` maps `key` to `value` */
        CLAIM_LACKS_ENTRY,    /* `object` has no entry for `key`, since `value`, if any, is dead */
        CLAIM_FINALIZER_RUNS, /* the finalizer whose token is `index` has run */
        CLAIM_FINALIZER_RESTS /* that finalizer does not start, as it has just done */
    } kind;
    uint32_t object; /* an id */
    uint32_t index;
    struct datum key;
    struct datum value;
};

/* Plain data, so that a worker can leave it in shared memory. */
struct finding {
    enum rule rule;
    uint32_t line;   /* of the event that was running; 0 before the first and after the last */
    uint32_t victim; /* the id of the object concerned, or 0 */
    uint32_t note_count;
    char message[SENTENCE_BYTES];          /* stands alone */
    char notes[MAX_NOTES][SENTENCE_BYTES]; /* facts */
    char help[SENTENCE_BYTES];             /* advice; may be empty */
    /* The circumstances without ids, lines or addresses, so findings of one bug tend to agree. */
    char cause[128];
    bool cause_is_decisive; /* it is so particular that two bugs are unlikely to share it */
    enum shortage shortage;
    struct heap_claim claim;
};

/* Notes past MAX_NOTES are dropped. */
void finding_note(struct finding *finding, const char *format, ...) PRINTF_LIKE(2, 3);
void finding_help(struct finding *finding, const char *help);

#endif
