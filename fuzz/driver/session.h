/* One trace's dealings with a driver. It is the `gc` that the table's operations get. */
#ifndef FUZZ_DRIVER_SESSION_H
#define FUZZ_DRIVER_SESSION_H

#include "fuzz/driver/driver.h"

enum {
    HAND_ROOTS = 2, /* the scratch roots of one depth of finalizers */
    MAX_DEPTH = SCRATCH_ROOTS / HAND_ROOTS
};

/* The trace itself, or a finalizer that has interrupted it. */
struct level {
    gcvet_value hand[HAND_ROOTS]; /* objects in its scratch roots, which no other root need have */
    gcvet_value given;            /* to the finalizer */
};

struct registration {
    const struct row *row;
    bool is_pending;
};

struct session {
    struct driver *driver;
    struct connection *connection;
    const struct run *run;
    struct gcvet_host *host;
    const struct model *model;

    uint32_t mode;
    uint32_t backlog;      /* commands that have been sent since the last answer */
    uint64_t backlog_cost; /* their effort, by the modes that they were sent in */
    uint64_t stale_runs;   /* of finalizers from earlier traces */
    bool is_out_of_step;
    uint32_t depth;
    struct level levels[MAX_DEPTH];
    struct message newborn; /* a `new` that waits to learn its root, if its tag is not nil */
    gcvet_value newborn_tag;

    struct map records;      /* the model's, by id */
    struct map homes;        /* by tag: the root that got it last */
    struct map proxy_places; /* in `proxies`, by integer */
    ARRAY(gcvet_value) proxies;
    uint64_t most_words; /* that an answer could have: one for each slot, entry and object made */
    uint32_t holder_counts[MAX_REPERTOIRE_ITEMS];

    ARRAY(struct registration) registrations; /* by token, from 1 */
    uint64_t pending_count;
    struct map finalizable; /* the tags of the objects that have had a `--once` finalizer */
};

/* The members of `struct remote`, and of the table, that begin and end one. */
void *session_create(struct remote *remote, const struct run *run, struct gcvet_host *host,
                     const struct model *model);
void session_destroy(void *gc);
void session_abandon(void *gc);

/* After a finding, none of these does anything. */

#define MESSAGE(its_verb, ...) ((struct message){.verb = (its_verb), .operands = {__VA_ARGS__}})

/* Sends a command that has no answer. It waits if a finalizer could interrupt that. */
void session_send(struct session *session, struct message message);
/* Sends one, and waits in any case. */
void session_await(struct session *session, struct message message);
/* Sends a command that has an answer, which is then to be read with session_hear(). */
void session_ask(struct session *session, struct message message);
/* The next line of the answer to this command, or NULL after a finding. */
char *session_hear(struct session *session, enum verb verb);
/* Makes a finding of a line that is not what was expected. */
void session_reject(struct session *session, enum verb verb, const char *line,
                    const char *expected);

static inline struct level *session_level(struct session *session)
{
    return &session->levels[session->depth];
}

static inline int64_t session_scratch_root(const struct session *session, uint32_t hand)
{
    return session->depth * HAND_ROOTS + hand;
}

#endif
