/* What the two ends of remote.h say to each other. */
#ifndef TESTS_ORACLE_REMOTE_WIRE_H
#define TESTS_ORACLE_REMOTE_WIRE_H

#include "oracle/heap/snapshot.h"

#include <stdio.h>

enum verb {
    REPLY,

    /* To the collector. Each but the last is the operation of that name. */
    CREATE,
    DESTROY,
    TERMS,
    SET_MODE,
    SET_ROOT,
    ALLOCATE,
    STORE,
    LOAD,
    BLIT,
    RESIZE,
    PUT,
    GET,
    REMOVE,
    ADD_FINALIZER,
    FINALIZE,
    PIN,
    UNPIN,
    COLLECT,
    STEP,
    TAKE_SNAPSHOT,

    /* To the host. */
    BEGIN,
    END,
    WORKED,
    RECLAIMED,
    QUEUED,
    RUN_FINALIZER,
    GRANTS_MEMORY,

    /* The parts of a snapshot, which get no reply. */
    SEEN_ROOT,
    SEEN_OBJECT, /* followed by its payload */
    SEEN_SLOT,
    SEEN_ENTRY
};

struct message {
    enum verb verb;
    uint64_t words[5]; /* the arguments or the result, with a tag for each reference */
    union {
        struct gcvet_shape shape;
        struct gcvet_terms terms;
        struct gcvet_view view;
        struct seen_value seen[2];
    };
};

struct wire {
    FILE *in;
    FILE *out;
    /* Deals with any message but a reply. */
    void (*serve)(struct wire *wire, const struct message *message);
};

static inline void wire_send(struct wire *wire, struct message message)
{
    fwrite(&message, sizeof message, 1, wire->out);
}

/* Calls nest, since a check comes inside a collection. Returns false if the other end has gone. */
static inline bool wire_await(struct wire *wire, struct message *reply)
{
    while (fflush(wire->out) == 0 && fread(reply, sizeof *reply, 1, wire->in) == 1) {
        if (reply->verb == REPLY)
            return true;
        wire->serve(wire, reply);
    }
    return false;
}

/* The child's end. It ends the process once the parent has closed the wire. */
_Noreturn void remote_serve(const struct run *run, FILE *in, FILE *out);

#endif
