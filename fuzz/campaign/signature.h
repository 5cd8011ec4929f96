/*
 * Telling one bug from another. A signature is the rule that was broken, the circumstances, and
 * the capabilities that the trace uses. In a shrunk trace those are the ones that the bug needs.
 */
#ifndef FUZZ_CAMPAIGN_SIGNATURE_H
#define FUZZ_CAMPAIGN_SIGNATURE_H

#include "fuzz/generate/generate.h"

#include <stdatomic.h>

struct signature {
    enum rule rule;
    feature_set traits;
    /* For a driver, the rows that the trace names. Its bugs are in one type as often as not. */
    uint64_t rows[MAX_REPERTOIRE_ITEMS / 64];
    /* Its modes can often stand in for each other, so they count only if a bug needs no more. */
    uint64_t modes[MAX_REPERTOIRE_ITEMS / 64];
    bool is_large; /* only ever for a driver, whose crash may have no other mark */
    bool is_remote;
    bool decisive; /* the cause is enough, so there are no traits */
    char cause[sizeof((struct finding *)NULL)->cause];
};

/* `remote` is the subject's, and may be NULL. */
struct signature signature_of(const struct remote *remote, const struct finding *finding,
                              const struct trace *trace);

/* Whether they are one rule, or for a driver two ways in which one bug commonly shows. */
bool rules_agree(const struct remote *remote, enum rule a, enum rule b);

/* The same rule in the same circumstances, whatever the traits. */
bool signatures_agree(const struct signature *a, const struct signature *b);

/* Whether a finding has all that a bug needs, and so may be that bug. */
bool signature_fits(const struct signature *found, const struct signature *bug);

enum {
    MAX_PATTERNS = 1024
};

/* One way in which a bug has shown itself. */
struct pattern {
    struct signature signature;
    uint32_t bug;
    bool is_shrunk; /* if not, its circumstances may be incidental */
    _Atomic uint64_t matches;
    _Atomic uint64_t excused;
};

/* Plain data for shared memory. The supervisor appends, and workers count. */
struct patterns {
    const struct remote *remote;
    _Atomic uint32_t count;
    struct pattern items[MAX_PATTERNS];
};

/* Does nothing if it has that one already, or is full. */
void patterns_add(struct patterns *patterns, const struct signature *signature, uint32_t bug,
                  bool is_shrunk);

/*
 * For a worker: whether a finding can be counted as a bug that was seen before, without shrinking
 * it. A new bug can look like an old one, so a share of them, ever smaller, is not excused.
 */
bool patterns_excuse(struct patterns *patterns, const struct finding *finding,
                     const struct trace *trace);

/* Whether any of the bugs is worse than a leak. */
bool patterns_do_damage(const struct patterns *patterns);
/* Leaves out one of the things that each bug needs, so that those bugs cannot hide another. */
void patterns_avoid(const struct patterns *patterns, struct limits *limits, struct random *random);

#endif
