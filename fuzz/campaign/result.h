/* What a command has found, in the form that every report is written from. */
#ifndef FUZZ_CAMPAIGN_RESULT_H
#define FUZZ_CAMPAIGN_RESULT_H

#include "fuzz/campaign/exhibit.h"

/* Findings of a bug that has an exhibit already. */
struct repeat {
    uint32_t bug; /* its number in the ledger */
    enum rule rule;
    bool known; /* it was accepted, so it fails nothing */
    uint64_t count;
    char *path; /* of that exhibit; NULL if it could not be saved */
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
    const struct format *format;
    char *collector;
    char *input;           /* NULL for the fuzzer */
    char unsupported[600]; /* why it could not run; empty if it could */
    bool fuzzed;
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
    struct exhibit passed; /* the first input with no finding, if a page may be drawn of it */
    double seconds;
    bool had_error; /* some input was bad, or something could not be saved */
};

/* The pointer lasts until the next call. `input` may be NULL. */
struct result *results_add(struct results *results, const struct subject *subject,
                           const char *collector, const char *input);
void results_drop_last(struct results *results);
void results_free(struct results *results);

/* Counts a supervised worker's runs, in which `crash` and `hang` are in force too. */
void result_count(struct result *result, const struct outcome *outcome, uint64_t runs);

/* The first reason stands. */
void result_unsupported(struct result *result, const char *reason);
void result_repeat(struct result *result, const struct repeat *bug, uint64_t count);

enum verdict result_verdict(const struct result *result);
/* A failure outweighs the rest. Otherwise an input that no collector could run is never a pass. */
enum verdict results_verdict(const struct results *results);
const char *verdict_name(enum verdict verdict);

#endif
