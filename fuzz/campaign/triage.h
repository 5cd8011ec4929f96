/* From a failing input to an exhibit: confirmed, shrunk, and written as text that replays. */
#ifndef FUZZ_CAMPAIGN_TRIAGE_H
#define FUZZ_CAMPAIGN_TRIAGE_H

#include "fuzz/campaign/exhibit.h"
#include "fuzz/shrink/shrink.h"

/* `seen` is what the input gave, perhaps in a process that had run others. `aim` may be NULL. */
struct exhibit triage(const struct subject *subject, const struct input *input,
                      const struct finding *seen, const struct aim *aim);

#endif
