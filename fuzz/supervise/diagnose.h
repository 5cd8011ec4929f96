/* Findings for a worker that ended badly. One that the oracle made first is left as it is. */
#ifndef FUZZ_SUPERVISE_DIAGNOSE_H
#define FUZZ_SUPERVISE_DIAGNOSE_H

#include "fuzz/supervise/stack.h"
#include "fuzz/supervise/stall.h"

/* `status` is from waitpid(), and `log` is the end of what the worker printed. `stacks` is NULL if
 * none were recorded. */
void diagnose_death(struct outcome *outcome, int status, const char *log,
                    const struct stacks *stacks);
void diagnose_hang(struct outcome *outcome, const struct stall *stall, const struct stacks *stacks);
/* For one that the deadline ended. This is no finding. */
void diagnose_abandoned(struct outcome *outcome);

/* In a worker: at an error, ASan is to name it and no more. Its full report takes far longer. */
void diagnose_hurry(void);

#endif
