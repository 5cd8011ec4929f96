/* The warnings that follow from a result's figures. docs/passing.md lists every warning. */
#ifndef FUZZ_CAMPAIGN_WEAKNESS_H
#define FUZZ_CAMPAIGN_WEAKNESS_H

#include "fuzz/campaign/result.h"

/* Gives each result that has passed a warning for each way in which the pass is weak. */
void results_warn_of_weakness(struct results *results);

#endif
