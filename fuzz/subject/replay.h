/* Running one trace in a fresh process. */
#ifndef FUZZ_SUBJECT_REPLAY_H
#define FUZZ_SUBJECT_REPLAY_H

#include "fuzz/supervise/worker.h"

/* A collector, ready to run. */
struct subject {
    struct gcvet_collector table;
    char *name; /* as a trace's `collector` line has it: a built-in name or a plug-in's path */
    bool is_reference;
    double timeout_seconds;
    bool hurried; /* as in `struct patience` */
};

enum {
    MAX_SKIP_NOTES = 20
};

/* The first lines at which an event was skipped. */
struct skip_notes {
    uint32_t count;
    struct skip_note {
        uint32_t line;
        char reason[96];
    } items[MAX_SKIP_NOTES];
};

void skip_notes_add(struct skip_notes *skips, const struct event *event, const char *reason);

struct patience subject_patience(const struct subject *subject);

/* The collector must support the trace's events and options. `skips` may be NULL. */
struct outcome replay_supervised(const struct subject *subject, const struct trace *trace,
                                 struct skip_notes *skips);

/* The same, with `drive` in place of run_trace(). It leaves any results in shared memory. */
typedef void run_driver(const struct run *run, void *context);
struct outcome replay_supervised_by(run_driver *drive, void *context, const struct subject *subject,
                                    const struct trace *trace, struct skip_notes *skips);

/* The same with no supervisor. `listener` may be NULL. */
void replay_here(const struct subject *subject, const struct trace *trace, struct outcome *outcome,
                 struct run_listener *listener);

#endif
