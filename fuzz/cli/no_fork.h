/* `gcvet replay --no-fork`. */
#ifndef FUZZ_CLI_NO_FORK_H
#define FUZZ_CLI_NO_FORK_H

#include "fuzz/cli/input.h"

extern const struct flag flag_no_fork;

/* As input_replay() for the last of the results, but in this process, which a finding ends. */
void input_replay_unforked(const struct input *input, const struct subject *subject,
                           const struct trace *trace, struct results *results, bool warn_of_skips);

#endif
