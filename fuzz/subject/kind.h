/*
 * All that differs between kinds of subject. The rest of gcvet calls through this, and never asks
 * which kind it has. fuzz/kinds/ has the kinds; docs/architecture.md says how to add one.
 */
#ifndef FUZZ_SUBJECT_KIND_H
#define FUZZ_SUBJECT_KIND_H

#include "fuzz/subject/format.h"
#include "oracle/support/random.h"

struct aim;
struct draft;
struct limits;
struct portrait;
struct probe_order;
struct result;
struct stage;

struct kind {
    const char *title; /* such as "a reclamation scheme" */
    const struct format *format;

    /* Loading. `claims` tells apart the kinds that share a symbol, and is NULL in the last. */
    const char *symbol;
    bool (*claims)(const void *exported);
    bool (*adopt)(struct subject *subject, const void *exported, struct error *error);

    void (*run)(const struct task *task);
    /* Makes up the seed's input, which is in the draft before it runs, and runs it. */
    void (*generate)(const struct task *task, struct draft *draft, const struct limits *limits,
                     uint64_t seed);
    /* `finding` is what the input gives in a fresh process. `aim` may be NULL. */
    void (*shrink)(const struct subject *subject, struct input *input,
                   const struct finding *finding, const struct aim *aim);
    const struct stage *stage; /* draws a run */
    uint64_t check_runs;       /* how many inputs `gcvet check` makes up */

    /* The rest may be left as zeros. */

    /* Like `generate`, for a series of large inputs that push one of so many quantities. */
    void (*probe)(const struct task *task, struct draft *draft, const struct limits *limits,
                  const struct probe_order *order);
    uint32_t quantity_count;
    /* Rewrites a shrunk input as the plainest one with its bug, to compare it with other bugs. */
    void (*make_plain)(const struct subject *subject, struct input *input,
                       const struct finding *finding, const struct aim *aim);
    /* Whether an input that names no collector is meant for this reference collector. */
    bool (*is_meant_for)(const struct subject *subject, const struct input *input);
    /* Before a new plug-in is fuzzed: tries its adapter. Afterwards: says what that could add. */
    void (*check_contract)(const struct subject *subject, const struct limits *limits,
                           struct result *result);
    void (*offer_more)(const struct subject *subject, struct result *result);
    /* For libFuzzer and AFL++: a trace made with no collector to hand, and coverage of states. */
    void (*improvise)(struct trace *trace, const struct portrait *portrait, struct random *random);
    /* Such a trace that needs size, and takes roughly this effort. It may have no events. */
    void (*improvise_large)(struct trace *trace, const struct portrait *portrait,
                            struct random *random, uint64_t effort);
    void (*run_with_feedback)(const struct task *task, uint8_t *states);

    feature_set mark;             /* the feature by which a portrait shows its kind */
    const char *capability;       /* for `gcvet list`, beside the subject's features */
    const char *if_no_collection; /* why a campaign with no collection is not a pass */
    bool fails_late;              /* an event can fail after later ones have run */
    bool collects_unasked;        /* so a run in which it never does so is a weak one */
    bool is_slow;                 /* so its probes are few and small */
    bool has_lifetimes;           /* `gcvet lifetimes` can profile it */
};

#endif
