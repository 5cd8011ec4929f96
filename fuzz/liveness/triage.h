/* From a program that failed to an exhibit: confirmed, shrunk and laid out. */
#ifndef FUZZ_LIVENESS_TRIAGE_H
#define FUZZ_LIVENESS_TRIAGE_H

#include "fuzz/liveness/supervise.h"

#include <signal.h>

/* `seen` is what the program gave, perhaps in a process that had run others before it. */
struct exhibit triage_program(const struct program_runner *runner, const struct text *source,
                              const struct study *seen, const volatile sig_atomic_t *interrupted);

#endif
