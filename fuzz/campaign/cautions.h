/*
 * From a run's cautions, which are `thrashing` and `heap-growth`, to warnings with a shrunk trace.
 * To shrink one, a copy of the subject takes it for a finding, and triage does the rest.
 */
#ifndef FUZZ_CAMPAIGN_CAUTIONS_H
#define FUZZ_CAMPAIGN_CAUTIONS_H

#include "fuzz/campaign/result.h"

/* Warns of the cautions of a run of the input that is stored at `path`. */
void cautions_warn(struct result *result, const struct outcome *outcome, const char *path);

/*
 * Confirms the caution, shrinks the input, saves it in `folder` unless that is NULL, and warns.
 * Returns false, with no warning, if a fresh process does not give the caution.
 */
bool caution_file(struct result *result, const struct input *input, enum rule rule,
                  const char *folder, double seconds);

/* What a campaign has done about each caution. All zeros is nothing yet. */
struct caution_log {
    uint32_t tries[RULE_LIMIT - FIRST_CAUTION];
};

/* One warning of each name is enough, and so are a few that did not reproduce. */
bool caution_is_wanted(const struct caution_log *log, enum rule caution);
void caution_log_note(struct caution_log *log, enum rule caution, bool warned);

/*
 * Whether the input runs with the collector's defaults, apart from what the user has set. A fuzzer
 * chooses other values to make the collector work hard, so its pace then says nothing.
 */
bool caution_is_fair(const struct subject *subject, const struct input *input,
                     const struct settings *given);

#endif
