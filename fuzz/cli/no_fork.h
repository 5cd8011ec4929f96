/* `gcvet replay --no-fork`. */
#ifndef FUZZ_CLI_NO_FORK_H
#define FUZZ_CLI_NO_FORK_H

#include "fuzz/cli/input.h"

extern const struct flag flag_no_fork;

/* As replay_run() for the last of the results, but in this process, which a finding ends. */
bool replay_run_unforked(const struct replay *replay, struct results *results);

#endif
