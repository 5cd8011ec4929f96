/* --engine, and finding the fuzz targets that were built for a collector. */
#ifndef FUZZ_CLI_ENGINES_H
#define FUZZ_CLI_ENGINES_H

#include "fuzz/cli/command.h"
#include "fuzz/engines/drive/drive.h"

extern const struct flag flag_engine, flag_corpus;

/* The path of the collector's target for the caller to free, or NULL if there is none. */
char *find_target(const struct subject *subject, const struct engine *engine);
/* The same for whichever engine has one: each has the sanitizers. */
char *find_sanitized_target(const struct subject *subject);

/* Fails if the target is not of the subject's present code, and warns if it may not be. */
bool target_is_current(const char *target, const struct subject *subject, struct result *result,
                       struct error *error);

/* Finds a current target, or prints an error. Free it in either case. Warns in the result too. */
enum exit_status require_target(char **target, const struct subject *subject,
                                const struct engine *engine, struct result *result);

/* Prints the error, if the status says that there is one. */
enum exit_status drive_exit_status(enum drive_status status, const struct error *error);

/* Runs the campaign under the engine that the flags name. Prints any error. */
enum exit_status run_campaign(const struct arguments *arguments, const struct campaign *campaign,
                              struct result *result);

#endif
