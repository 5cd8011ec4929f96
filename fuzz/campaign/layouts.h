/*
 * Forked workers all have their supervisor's addresses, but the user's replay will have others.
 * This tries an input with the collector's memory elsewhere.
 */
#ifndef FUZZ_CAMPAIGN_LAYOUTS_H
#define FUZZ_CAMPAIGN_LAYOUTS_H

#include "fuzz/subject/replay.h"

/* Whether it fails, by any rule, in each of several layouts. Each `series` has its own. */
bool fails_in_every_layout(const struct subject *subject, const struct input *input,
                           uint32_t series);

#endif
