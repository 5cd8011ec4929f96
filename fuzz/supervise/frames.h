/* Putting a worker's recorded stacks into a finding's notes. */
#ifndef FUZZ_SUPERVISE_FRAMES_H
#define FUZZ_SUPERVISE_FRAMES_H

#include "fuzz/supervise/stack.h"
#include "oracle/run/finding.h"

/* Notes the innermost calls, and adds the name of the function at fault to the cause. */
void frames_note_crash(const struct stacks *stacks, struct finding *finding);
/* Notes where the mutator was in the collector's code, and one more thread if there is one. */
void frames_note_hang(const struct stacks *stacks, struct finding *finding);

#endif
