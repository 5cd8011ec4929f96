/*
 * Running one input in this process, for a debugger.
 *
 * The collector has the calling thread. A second thread stands in for the supervisor: whichever
 * thread meets a finding or a fatal signal stays where it is, and the second one reports.
 */
#ifndef FUZZ_SUBJECT_UNFORKED_H
#define FUZZ_SUBJECT_UNFORKED_H

#include "fuzz/subject/replay.h"

struct unforked {
    struct outcome outcome;
    struct skip_notes skips;
    /* Runs on the second thread after a finding. The process ends with the status it returns. */
    int (*conclude)(struct unforked *unforked);
};

/* Returns only if nothing is found. Under a debugger, a finding first raises SIGTRAP. */
void replay_unforked(const struct subject *subject, const struct input *input,
                     struct unforked *unforked);

#endif
