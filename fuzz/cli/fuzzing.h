/* The flags that `fuzz` and `check` share. */
#ifndef FUZZ_CLI_FUZZING_H
#define FUZZ_CLI_FUZZING_H

#include "fuzz/campaign/campaign.h"
#include "fuzz/cli/command.h"

/* Overrides the defaults in `campaign` with the flags. Prints an error before it returns false. */
bool campaign_from_flags(struct campaign *campaign, const struct arguments *arguments);

#endif
