/*
 * A large input can use up the machine's time or memory, and that is no fault of the collector's.
 *
 * Slowness grows smoothly with the size of the input, but an endless loop starts at a cliff: just
 * below its threshold, the operation is as quick as ever. So when a large input stalls, it is run
 * again with all of its counts scaled down, at sizes that double.
 */
#ifndef FUZZ_CAMPAIGN_EXCUSE_H
#define FUZZ_CAMPAIGN_EXCUSE_H

#include "fuzz/subject/replay.h"

#define WARNING_SLOW "slow"
#define WARNING_UNDECIDED "undecided"
#define WARNING_OUT_OF_MEMORY "out-of-memory"

struct excuse {
    const char *warning; /* to give in place of the finding; NULL if the finding stands */
    char message[SENTENCE_BYTES];
    bool passes; /* the input has now run to its end, in good time */
};

/* Whether excuse_finding() has anything to look into. */
bool may_be_excused(const struct input *input, const struct finding *finding);
/* It can take some seconds. A hang that it leaves standing has had its full time. */
struct excuse excuse_finding(const struct subject *subject, const struct input *input,
                             const struct finding *finding);
/* For a finding with SHORTAGE_MEMORY. */
struct excuse excuse_for_memory(void);

#endif
