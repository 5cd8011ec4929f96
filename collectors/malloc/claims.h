/*
 * Which objects need which helpers. Each need is a claim, and is in two lists: the object's needs,
 * and the claims on the helper. An object that has been reported reclaimed has no claims.
 */
#ifndef MALLOC_CLAIMS_H
#define MALLOC_CLAIMS_H

#include "arena.h"

#include <gcvet/collector.h>

struct claim {
    cell_id object, helper;
    const char *part;
    uint32_t next_need; /* or the next spare record */
    uint32_t previous_claim, next_claim;
};

/* Set the first two, and leave the rest as zeros. */
struct claims {
    struct arena *arena;
    struct gcvet_host *host;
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
