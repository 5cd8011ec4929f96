/* Running a trace in a fuzz target, whose sanitizers see errors that the command's build cannot. */
#ifndef FUZZ_ENGINES_DRIVE_EXAMINE_H
#define FUZZ_ENGINES_DRIVE_EXAMINE_H

#include "fuzz/campaign/result.h"
#include "fuzz/subject/replay.h"

/* The last line of a trace that fails only there, so that replaying it needs no flag. */
#define SANITIZE_MARK "# Only a build with sanitizers shows this.\n"

/* `text` is what the trace was parsed from. The finding's rule is RULE_NONE if it passes. */
bool examine_text(const char *target, const struct subject *subject, const struct trace *trace,
                  const struct text *text, struct finding *finding, struct error *error);

/* The same for any trace. An exhibit with a finding is shrunk, and is the caller's to free. */
bool examine_and_shrink(const char *target, const struct subject *subject,
                        const struct trace *trace, struct exhibit *exhibit, struct error *error);

#endif
