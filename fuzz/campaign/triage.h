/* From a failing trace to an exhibit: confirmed, shrunk, and saved as text that replays. */
#ifndef FUZZ_CAMPAIGN_TRIAGE_H
#define FUZZ_CAMPAIGN_TRIAGE_H

#include "fuzz/campaign/result.h"
#include "fuzz/shrink/shrink.h"

/* `seen` is what the trace gave, perhaps in a process that had run others before it. */
struct exhibit triage(const struct subject *subject, const struct trace *trace,
                      const struct finding *seen);

/* The same, with an aim for the shrinker. */
struct exhibit triage_toward(const struct subject *subject, const struct trace *trace,
                             const struct finding *seen, const struct aim *aim);

/* What an exhibit's text says, for the caller to free. */
struct trace exhibit_trace(const struct exhibit *exhibit);

/* Saves it in the folder, under a name made from its rule and text, and sets its `path`. */
bool exhibit_save(struct exhibit *exhibit, const char *folder, struct error *error);

#endif
