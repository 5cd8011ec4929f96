/* Running one trace on one collector, in this process. */
#ifndef ORACLE_RUN_RUN_H
#define ORACLE_RUN_RUN_H

#include "oracle/run/finding.h"
#include "oracle/run/tally.h"
#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* What a run has come to so far. Plain data, which a supervisor can watch in shared memory. */
struct outcome {
    struct tally tally;            /* runs add to it */
    rule_set rules;                /* those in force; runs add to it */
    volatile uint64_t pulse;       /* goes up with progress; if it stops, the run hangs */
    volatile uint32_t line;        /* of the event that is running, as in a finding */
    uint32_t body_line;            /* of the event that a finalizer is running inside it, or 0 */
    uint64_t checked_effort;       /* of the last run to have a check, up to and with that check */
    bool create_failed;            /* the collector made no instance, so nothing ran */
    bool tainted;                  /* a broken instance remains, so this process must run no more */
    struct finding finding;        /* the first; its rule is RULE_NONE if there is none */
    uint32_t column;               /* of the finding in its line, or 0 */
    bool cut_short;                /* the input had not ended when it met a limit */
    bool abandoned;                /* the supervisor could wait no longer, as `refusal` says */
    struct error refusal;          /* why the input turned out to be bad, if it has a message */
    volatile double quiet_seconds; /* this much longer may pass with no pulse, and be no hang */
    volatile bool is_delegated;    /* the collector runs in processes that this one has started */
    /* The latest message of each caution, or an empty string. */
    char cautions[RULE_LIMIT - FIRST_CAUTION][SENTENCE_BYTES];
};

/* Any function may be NULL. */
struct run_listener {
    void (*skipped)(struct run_listener *listener, const struct event *event, const char *reason);
    /* Called as soon as the finding is complete, perhaps from inside the collector. */
    void (*found)(struct run_listener *listener, const struct finding *finding);
    void (*cautioned)(struct run_listener *listener, enum rule caution);
};

/*
 * What a run that gcvet made up may use. One that would use more ends there, as `cut_short`, and
 * with no last check. A limit of 0 is none.
 */
struct allowance {
    uint64_t effort;     /* as heap_effort() counts it */
    uint64_t heap_bytes; /* charged, with the garbage that has not been reclaimed */
    double deadline;     /* as seconds_now() has it; a run that has one does not replay exactly */
};

struct remote;

struct run {
    const struct gcvet_collector *collector;
    const struct trace *trace;     /* the collector supports its events */
    uint64_t options[MAX_OPTIONS]; /* its settings, resolved */
    struct outcome *outcome;
    struct run_listener *listener; /* may be NULL */
    struct allowance allowance;
    enum rule heeded;      /* a caution that is to be a finding, or RULE_NONE */
    struct remote *remote; /* NULL for a collector in this process; see heap/remote.h */
};

/* Does nothing. It is where a debugger can stop a replay, whatever the compiler has inlined. */
void before_line(uint32_t line);

static inline bool run_failed(const struct run *run)
{
    return run->outcome->finding.rule != RULE_NONE;
}

/* For runners: starts the run's finding, to which they add notes before run_announce(). */
struct finding *run_report(const struct run *run, enum rule rule, const char *format, ...)
    PRINTF_LIKE(3, 4);
void run_announce(const struct run *run);
void run_caution(const struct run *run, enum rule caution, const char *message);
void run_skip(const struct run *run, const struct event *event, const char *reason);

#endif
