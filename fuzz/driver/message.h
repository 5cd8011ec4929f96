/* The commands of docs/protocol.md as data, and a transcript of those that one run sent. */
#ifndef FUZZ_DRIVER_MESSAGE_H
#define FUZZ_DRIVER_MESSAGE_H

#include "oracle/support/text.h"
#include "oracle/trace/event.h"

/*
 * The operands are in the protocol's order. Those in capitals are values, written as an
 * OPERAND_VALUE is: nil, an integer or a root. The others are plain numbers.
 */
enum verb {
    VERB_OPEN,      /* roots, watch */
    VERB_OPTION,    /* position among the `option` rows, position among its `--values` */
    VERB_NEW,       /* root, id, row, slots, bytes */
    VERB_SET,       /* root, V */
    VERB_STORE,     /* O, slot, V, way */
    VERB_LOAD,      /* root, O, slot */
    VERB_BLIT,      /* O, slot, G, slot, count */
    VERB_RESIZE,    /* O, slots */
    VERB_PUT,       /* O, K, V */
    VERB_RETARGET,  /* O, K, V */
    VERB_GET,       /* root, O, K */
    VERB_REMOVE,    /* O, K */
    VERB_COPY,      /* O, G, K */
    VERB_FIND,      /* root, root, O, id */
    VERB_FINALIZER, /* O, token, row */
    VERB_CALLBACK,  /* O, token, row, V, G */
    VERB_CANCEL,    /* O, token */
    VERB_FINALIZE,
    VERB_COLLECT, /* enum thoroughness */
    VERB_STEP,    /* units */
    VERB_MODE,    /* row */
    VERB_LOOK,    /* roots */
    VERB_CENSUS,
    VERB_CLOSE,
    VERB_ENTER, /* token; it is the driver's `finalizer`, and what follows is inside that */
    VERB_GIVEN, /* root */
    VERB_RETURN,
    VERB_RAISE,
    VERB_COUNT
};

enum thoroughness {
    COLLECTION_FULL,
    COLLECTION_MINOR,
    COLLECTION_THOROUGH
};

enum {
    /* The first so many roots are gcvet's own. Each holds a value on its way to another root. */
    SCRATCH_ROOTS = 16,
    /* An integer from here up stands for one that is too large to send, or negative. */
    FIRST_PROXY_INTEGER = 1 << 30
};

struct message {
    enum verb verb;
    uint32_t line; /* of the event that it is part of */
    int64_t operands[MAX_OPERANDS];
    /* For `load` and `get`: the id of the object that the driver gave, or 0 if it gave none. */
    uint32_t given_id;
    uint32_t given_value_id; /* `find` has its key's there, and its value's here */
    bool is_too_late;        /* what the driver said to `cancel` */
    /* For a command that assigns a root: the trace's number for that root, if it has a name. */
    int32_t named_root;
    bool is_one_of_many; /* that root is one of the `roots` event's */
};

const char *verb_name(enum verb verb);
/* Appends it with no newline. VERB_OPTION needs its words, which the caller adds. */
void message_print(struct text *text, const struct message *message);

enum {
    MAX_TRANSCRIBED = 1 << 20
};

/* Plain data for shared memory. Tokens are as the trace has them, in a process's first run. */
struct transcript {
    size_t count; /* it has overflowed if this is more than MAX_TRANSCRIBED */
    struct message items[MAX_TRANSCRIBED];
};

#endif
