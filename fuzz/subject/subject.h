/* A subject is a collector that is ready to run, and an input is what it runs. */
#ifndef FUZZ_SUBJECT_SUBJECT_H
#define FUZZ_SUBJECT_SUBJECT_H

#include "oracle/liveness/plan.h"
#include "oracle/trace/options.h"

struct plugin;
struct study;

enum origin {
    ORIGIN_PLUGIN,
    ORIGIN_ADAPTER,
    ORIGIN_REFERENCE,
    ORIGIN_DRIVER,    /* one that is shipped */
    ORIGIN_EXECUTABLE /* a user's driver, which no trace may name */
};

/* A kind fills in the parts that it uses, and leaves the others as zeros. */
struct subject {
    const struct kind *kind;
    struct gcvet_collector table; /* every kind gives it a name and a summary */
    feature_set features;
    struct study_plan plan;
    bool runs_once; /* in a process, since it cannot destroy its heap; see supervise/apart.h */
    char *name;     /* as a trace's `collector` line has it: a built-in name or a plug-in's path */
    enum origin origin;
    double timeout_seconds;
    struct allowance allowance; /* for each of its runs; none, unless a copy is given one */
    enum rule heeded;           /* as in `struct run`; none, unless a copy is given one */
    bool hurried;               /* as in `struct patience` */
    bool distrusts_reuse;  /* a driver's leak may depend on earlier traces; see shrink/trial.h */
    struct remote *remote; /* NULL unless it is a driver; see fuzz/driver/driver.h */
    const char *runtime;   /* the one that the user chose for a driver, or NULL */
    struct plugin *plugin; /* NULL if its code is in this process; see plugin.h */
};

/* Events or source text. The part that its format does not use is empty, as is all zeros. */
struct input {
    struct trace trace;
    struct text source;
};

/* Lends a trace to a call that takes an input. */
#define AS_INPUT(lent) (&(const struct input){.trace = *(lent)})

struct input input_copy(const struct input *input);
void input_free(struct input *input);

/* Whether the subject has the capabilities that the input needs. */
bool subject_supports(const struct subject *subject, const struct input *input,
                      struct error *error);
/* Whether it has those, and also takes the input's options. */
bool subject_suits(const struct subject *subject, const struct input *input, struct error *error);
/* Whether it frees and finalizes exactly as the default profile says, so `expect` lines hold. */
bool subject_is_plainly_exact(const struct subject *subject);

/* One input for a subject that suits it to run in this process. */
struct task {
    const struct subject *subject;
    const struct input *input;
    struct outcome *outcome;
    struct run_listener *listener; /* may be NULL */
};

/* The task as the oracle's runners of traces take it. */
struct run task_run(const struct task *task);
/* Runs the task's source by this plan. Returns what study_program() does. */
char *task_study(const struct task *task, struct study_plan plan, struct study *study);

#endif
