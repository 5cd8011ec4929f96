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
    VERDICT_UNSUPPORTED,
    VERDICT_ERROR,
    VERDICT_COUNT
};

/* A reason to trust a pass less. It changes neither the verdict nor the exit status. */
struct warning {
    const char *name;                 /* static, and as stable as the name of a rule */
    char message[2 * SENTENCE_BYTES]; /* it may hold a path */
    char trace[4 * SENTENCE_BYTES];   /* the path of an input that shows it; most have none */
    double seconds;                   /* into the run, when that input was found */
};

typedef ARRAY(struct warning) warning_list;

/* Something optional that an adapter lacks. Both strings are static. */
struct offer {
    const char *addition;
    const char *gain;
};

/* One collector on one input, or under the fuzzer. All zeros is an empty one. */
struct result {
    const struct subject *subject; /* NULL if an error came before there was one */
    char *collector;               /* NULL if an error came before one was named */
    char *error;                   /* why it did not load, or did not run to its end; or NULL */
    char *input;                   /* NULL for the fuzzer */
    char unsupported[600];         /* why it could not run; empty if it could */
    bool fuzzed;
    uint64_t seed;
    uint64_t runs;
    uint64_t corpus_runs; /* those of the runs that came from the corpus */
    struct tally tally;
    rule_set rules;
    double seconds;
    ARRAY(struct exhibit) exhibits;
    ARRAY(struct repeat) repeats;
    warning_list warnings;
    uint32_t contract_steps; /* those that a plug-in passed */
    ARRAY(struct offer) offers;
};

struct results {
    ARRAY(struct result) list;
    warning_list warnings; /* those that belong to no one result */
    struct exhibit passed; /* the first input with no finding, if a page may be drawn of it */
    double seconds;
    bool had_error; /* one that belongs to no result, such as a report that was not written */
};

/* The pointer lasts until the next call. The subject must outlive it. `input` may be NULL. */
struct result *results_add(struct results *results, const struct subject *subject,
                           const char *collector, const char *input);
/* A result for what could not even be loaded. `collector` and `input` may be NULL. */
void results_add_error(struct results *results, const char *collector, const char *input,
                       const char *reason);
void results_drop_last(struct results *results);
void results_free(struct results *results);

/* Counts a supervised worker's runs, in which `crash` and `hang` are in force too. */
void result_count(struct result *result, const struct outcome *outcome, uint64_t runs);

/* In each of these the first reason stands, and so does the first warning of each name. */
void result_unsupported(struct result *result, const char *reason);
void result_error(struct result *result, const char *reason);
void result_warn(struct result *result, const char *name, const char *format, ...)
    PRINTF_LIKE(3, 4);
void results_warn(struct results *results, const char *name, const char *format, ...)
    PRINTF_LIKE(3, 4);

void result_repeat(struct result *result, const struct repeat *bug, uint64_t count);

/* The results of one collector that ran, taken together. */
struct total {
    const struct result *first;
    struct tally tally;
};

typedef ARRAY(struct total) total_list;

/* One for each collector, in the order of the results. The caller frees the items. */
total_list results_totals(const struct results *results);
/* NULL if the result is of a collector that never ran. */
struct total *total_of(const total_list *totals, const struct result *result);

enum verdict result_verdict(const struct result *result);
/* A failure outweighs an error, and that an unsupported input. It passes only if all did. */
enum verdict results_verdict(const struct results *results);
size_t results_count(const struct results *results, enum verdict verdict);
const char *verdict_name(enum verdict verdict);

#endif
