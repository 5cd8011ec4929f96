/*
 * Trying the shrinker's candidates, each failure in a fresh process.
 *
 * Most candidates pass, and a fork costs as much as a hundred of them. So a trial forks the
 * shrinker itself. The copy goes on from that point, running candidates in its own process, until
 * one does not pass. The original then takes the same steps, knowing their results.
 */
#ifndef FUZZ_SHRINK_TRIAL_H
#define FUZZ_SHRINK_TRIAL_H

#include "fuzz/shrink/shrink.h"

struct trials {
    const struct subject *subject;
    enum rule rule;
    const struct aim *aim; /* may be NULL */
    struct patience patience;
    double deadline;
    uint64_t count;        /* of candidates so far */
    uint64_t passed_until; /* those before this are known to pass */
    bool stopped;          /* there is no time for more */
    bool must_end; /* a candidate that ran to its end has failed, so the next must end too */
    bool in_copy;
    struct subject loaded; /* in a copy */
    struct worker worker;
    volatile uint64_t *running; /* shared: the candidate that the copy is on */
    uint32_t failed_line;       /* in the last candidate that failed */
};

void trials_open(struct trials *trials, const struct subject *subject, enum rule rule,
                 const struct aim *aim, double seconds);
/* Whether the candidate breaks the rule. Between calls, the caller must be deterministic. */
bool trial_fails(struct trials *trials, const struct input *candidate);
/* Does not return in a copy. */
void trials_close(struct trials *trials);

#endif
