/*
 * Trying the shrinker's candidates, each failure in a fresh process.
 *
 * Most candidates pass, and a fork costs as much as a hundred of them. So a trial forks the
 * shrinker itself. The copy goes on from that point, running candidates in its own process, until
 * one does not pass. The original then takes the same steps, knowing their results.
 *
 * A driver is slow to start, and is none the worse for having kept garbage. So there the copy goes
 * on after such a failure too, and leaves a record of it for the original. If the result then
 * passes in a fresh process, triage shrinks it again without that short cut.
 *
 * A large candidate costs more than a fork, and so it gets a process to itself.
 */
#ifndef FUZZ_SHRINK_TRIAL_H
#define FUZZ_SHRINK_TRIAL_H

#include "fuzz/shrink/shrink.h"

/* Of a candidate in a fresh process. */
struct failure {
    uint32_t line;
    enum shortage shortage;
    uint64_t events; /* that began to run */
    uint64_t effort; /* about one for each operation, and for each object that a check went over */
    uint64_t heap_bytes;
    double seconds; /* this alone differs from one time to the next */
};

enum {
    MAX_OUTLIVED = 1024
};

/* What a copy shares with the original. */
struct trail {
    volatile uint64_t running; /* the candidate that the copy is on */
    uint32_t outlived_count;
    struct outlived {
        uint64_t number;
        struct failure failure;
        bool must_end;
    } outlived[MAX_OUTLIVED];
};

struct trials {
    const struct subject *subject;
    enum rule rule;
    const struct aim *aim; /* may be NULL */
    struct patience patience;
    double deadline;
    uint64_t count;        /* of candidates so far */
    uint64_t passed_until; /* the results of those before this are known */
    bool stopped;          /* there is no time for more */
    bool must_end; /* a candidate that ran to its end has failed, so the next must end too */
    bool in_copy;
    struct subject loaded; /* in a copy */
    struct worker worker;
    struct trail *trail;
    uint32_t outlived_count;    /* of those in the trail that this process has taken */
    struct failure failure;     /* the last */
    uint64_t effort_alone;      /* of the last candidate that ran alone, whether or not it failed */
    struct allowance allowance; /* for the candidates of each copy that starts */
};

void trials_open(struct trials *trials, const struct subject *subject, enum rule rule,
                 const struct aim *aim, double seconds);
/* Whether the candidate breaks the rule. Between calls, the caller must be deterministic. */
bool trial_fails(struct trials *trials, const struct input *candidate);
/* The same in a process of its own, in which an operation may take `extra_seconds` longer. */
bool trial_fails_alone(struct trials *trials, const struct input *candidate, double extra_seconds);
/* Does not return in a copy. */
void trials_close(struct trials *trials);

#endif
