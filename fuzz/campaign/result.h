/* What a command has found, in the form that every report is written from. */
#ifndef FUZZ_CAMPAIGN_RESULT_H
#define FUZZ_CAMPAIGN_RESULT_H

#include "oracle/run/run.h"

/* A finding with its trace. */
struct exhibit {
    struct finding finding;
    struct text text;   /* the trace, which the finding's lines refer to */
    char *path;         /* where that text is; NULL if it could not be saved */
    char *replay_flags; /* what replaying that file needs, quoted for a shell; or NULL */
    size_t event_count;
    size_t unshrunk_event_count;
    double seconds;  /* into the run, when it was found */
    bool reproduces; /* in a fresh process */
    bool flaky;      /* but not in every one */
    bool is_program; /* the text is Scheme, and events are steps */
    uint32_t column; /* in a program */
};

/* Findings of a bug that has a trace already. */
struct repeat {
    uint32_t bug; /* its number in the ledger */
    enum rule rule;
    bool known; /* it was accepted, so it fails nothing */
    uint64_t count;
    char *path; /* of that trace; NULL if it could not be saved */
    char message[SENTENCE_BYTES];
};

enum verdict {
    VERDICT_PASS,
    VERDICT_FAIL,
    VERDICT_UNSUPPORTED
};

/* Something optional that an adapter lacks. Both strings are static. */
struct offer {
    const char *addition;
    const char *gain;
};

/* One collector on one input, or under the fuzzer. All zeros is an empty one. */
struct result {
    char *collector;
    char *input;       /* NULL for the fuzzer */
    char *unsupported; /* why it could not run, or NULL */
    char *trace_text;  /* of the input, if a page may be drawn of it; or NULL */
    bool fuzzed;
    bool of_programs; /* as for an exhibit */
    uint64_t seed;
    uint64_t runs;
    uint64_t corpus_runs; /* those of the runs that came from the corpus */
    struct tally tally;
    rule_set rules;
    double seconds;
    ARRAY(struct exhibit) exhibits;
    ARRAY(struct repeat) repeats;
    uint32_t contract_steps; /* those that a plug-in passed */
    ARRAY(struct offer) offers;
};

struct results {
    ARRAY(struct result) list;
    double seconds;
    bool had_error; /* some input was bad, or something could not be saved */
};

/* The pointer lasts until the next call. `input` may be NULL. */
struct result *results_add(struct results *results, const char *collector, const char *input);
void results_free(struct results *results);
void exhibit_free(struct exhibit *exhibit);

/* Counts a supervised worker's runs, in which `crash` and `hang` are in force too. */
void result_count(struct result *result, const struct outcome *outcome, uint64_t runs);

void result_repeat(struct result *result, const struct repeat *bug, uint64_t count);

enum verdict result_verdict(const struct result *result);
/* A failure outweighs the rest. Otherwise an input that no collector could run is never a pass. */
enum verdict results_verdict(const struct results *results);
const char *verdict_name(enum verdict verdict);

#endif
