/*
 * A collector at the end of a pipe. The command has a worker fetch the driver's description, and
 * makes a table of operations from it. Each worker that runs a trace starts processes of its own.
 *
 *   description.c  its rows                  message.c     the commands, as data
 *   driver.c       loading one               table.c       the table that its rows add up to
 *   connection.c   a process and its pipes   session.c     one trace: commands and finalizers
 *   operations.c   what each operation sends answers.c     reading the heap back
 */
#ifndef FUZZ_DRIVER_DRIVER_H
#define FUZZ_DRIVER_DRIVER_H

#include "fuzz/driver/connection.h"
#include "fuzz/driver/description.h"
#include "fuzz/driver/message.h"
#include "fuzz/subject/subject.h"
#include "oracle/heap/remote.h"

struct driver {
    struct remote remote;
    char *program; /* an absolute path */
    char *runtime; /* for GCVET_RUNTIME, or NULL */
    char *summary; /* the runtime's name and version */
    struct description description;
    struct transcript *transcript; /* NULL, or shared memory that the next worker is to fill */
    bool is_missing;               /* it did not load because its runtime is not installed */

    /* What the subject's table points into. */
    struct gcvet_option options[MAX_OPTIONS + 1];
    const char *representations[MAX_REPERTOIRE_ITEMS + 1];
    const char *modes[MAX_REPERTOIRE_ITEMS + 1];
    ARRAY(char *) strings;

    struct pool pool; /* empty, except in a worker */
};

/* `runtime` may be NULL. Either way, driver_free() follows. */
struct driver *driver_new(const char *program, const char *runtime);
/* Fetches its description, and gives the subject its table, features and `remote`. */
bool driver_load(struct driver *driver, struct subject *subject, struct error *error);
void driver_free(struct driver *driver);

/* NULL unless the subject is a driver. */
static inline struct driver *driver_of(const struct subject *subject)
{
    return subject->remote ? CONTAINER_OF(subject->remote, struct driver, remote) : NULL;
}

/* The position of the value that a run with these options gives the named one, or else 0. */
uint32_t driver_choice(const struct driver *driver, const uint64_t *options, const char *name);

/*
 * In a new child process: becomes the driver's program, with the environment for a run with these
 * options, which may be NULL. `argument` is NULL, or an exported program for it to run.
 */
_Noreturn void driver_exec(const struct driver *driver, const uint64_t *options,
                           const char *argument);

#endif
