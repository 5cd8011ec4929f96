/* Running one input in a fresh process. */
#ifndef FUZZ_SUBJECT_REPLAY_H
#define FUZZ_SUBJECT_REPLAY_H

#include "fuzz/subject/kind.h"
#include "fuzz/supervise/worker.h"

enum {
    MAX_SKIP_NOTES = 20,
    LARGE_WEIGHT = 2000 /* the trace_weight() from which an input is large */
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
/* A copy that is quick to call a stall a hang, for an input that has had its full time already. */
struct subject subject_impatient(const struct subject *subject);
/* In a worker: the subject, fit to run. If it cannot be, the worker ends. */
struct subject subject_in_worker(const struct subject *subject, struct worker *worker);

/* Whether it asks for so much that time or memory may run out, and no one be at fault. */
bool input_is_large(const struct input *input);
/* Whether the finding only shows that this machine has too little memory for the input. */
bool finding_is_starvation(const struct finding *finding, const struct input *input);
/* For the outcome of one run: about one for each operation, and each object in each check. */
uint64_t outcome_effort(const struct outcome *outcome);

/* The subject must suit the input. `skips` may be NULL. */
struct outcome replay_supervised(const struct subject *subject, const struct input *input,
                                 struct skip_notes *skips);

/* The same, with `drive` in place of the kind's `run`. It leaves any results in shared memory. */
typedef void task_driver(const struct task *task, void *context);
struct outcome replay_supervised_by(task_driver *drive, void *context,
                                    const struct subject *subject, const struct input *input,
                                    struct skip_notes *skips);

#endif
