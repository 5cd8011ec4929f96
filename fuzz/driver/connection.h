/* A driver's process, and the lines that go to it and come from it. Only a worker has one. */
#ifndef FUZZ_DRIVER_CONNECTION_H
#define FUZZ_DRIVER_CONNECTION_H

#include "oracle/run/run.h"

#include <sys/types.h>

struct driver;

enum {
    POOL_SIZE = 8
};

struct connection {
    pid_t pid; /* 0 if there is no process */
    int commands_fd;
    int answers_fd;
    uint64_t launch_key;  /* a hash of the options that it was started with */
    uint64_t used_at;     /* the pool's count of runs, at its last */
    uint64_t token_count; /* that earlier traces have used up */
    struct text unsent;
    struct text received;
    size_t read_bytes; /* of those */
    int status;        /* as from waitpid(), once it has ended */
};

/* Some options are fixed when a runtime starts, so a process is kept for each set of those. */
struct pool {
    struct connection items[POOL_SIZE];
    uint64_t run_count;
};

enum hearing {
    HEARD_LINE,
    HEARD_ENDING,  /* the process has ended, with `status` */
    HEARD_SILENCE, /* it has closed its pipe, and goes on */
    HEARD_FLOOD    /* the line is too long */
};

/* Starts the driver, with options that may be NULL. Its greeting is still to be read. */
void connection_open(struct connection *connection, const struct driver *driver,
                     const uint64_t *options);
/* Ends the process, if there is one. */
void connection_close(struct connection *connection);

/* Sends what is unsent, and waits for a line, which is valid until the next call. */
enum hearing connection_hear(struct connection *connection, size_t most_bytes, char **line);

/* Makes the run's finding, for anything but a line. `awaited` is such as "its answer to `look`". */
void connection_report(struct connection *connection, struct outcome *outcome, enum hearing hearing,
                       const char *awaited);
/* The same for a line that breaks the protocol. */
void connection_reject(struct outcome *outcome, const char *line, const char *awaited,
                       const char *expected);

/* Reads the first line. Returns false, with a finding, if it is not the greeting. */
bool connection_greet(struct connection *connection, struct outcome *outcome);

#endif
