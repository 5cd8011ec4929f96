/*
 * Which objects need which helpers. Each need is a claim, and is in two lists: the object's needs,
 * newest first, and the claims on the helper.
 *
 * An object is reported when the first of its parts is freed, which is as a rule not the one at
 * fault: an unmarked function may be swept after its constants. gcvet reads the part's name only at
 * its next check. So it is given a label, which is rewritten if an older helper or the object
 * follows.
 */
#ifndef MALLOC_CLAIMS_H
#define MALLOC_CLAIMS_H

#include "arena.h"

#include <gcvet/collector.h>

enum {
    LABEL_COUNT = 1024,
    LABEL_BYTES = 64
};

/* They are used in turn, and outlive an instance. One stays with an object until that is freed. */
struct labels {
    char texts[LABEL_COUNT][LABEL_BYTES];
};

struct claim {
    cell_id object, helper;
    const char *part;
    uint32_t next_need; /* or the next spare record */
    uint32_t previous_claim, next_claim;
};

/* Set the first three, and leave the rest as zeros. */
struct claims {
    struct arena *arena;
    struct gcvet_host *host;
    struct labels *labels;
    bool is_label_taken[LABEL_COUNT];
    uint32_t label_turn;
    struct claim *items; /* the first is unused, so that 0 ends a list */
    uint32_t count, capacity;
    uint32_t spare;
};

/* Returns false if there is no memory. */
bool gcvet_claims_add(struct claims *claims, cell_id object, cell_id helper, const char *part);
void gcvet_claims_remove(struct claims *claims, cell_id object, cell_id helper);
/* Tells the host, once, that the object has gone. `part` is the helper that went first, or NULL. */
void gcvet_claims_report(struct claims *claims, cell_id object, const char *part);
/* The block is about to be freed: reports it, and each object that needs it. */
void gcvet_claims_note_free(struct claims *claims, cell_id id);
/* The new block takes over all that the old one was. */
void gcvet_claims_note_move(struct claims *claims, cell_id from, cell_id to);

#endif
