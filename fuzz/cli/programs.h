/* Scheme programs and the collectors that run them, for every command that takes them. */
#ifndef FUZZ_CLI_PROGRAMS_H
#define FUZZ_CLI_PROGRAMS_H

#include "fuzz/cli/command.h"
#include "fuzz/liveness/campaign.h"

#define LIVENESS_NAME "liveness"

/* Whether it names the liveness-based collector, or a plug-in of that kind. */
bool runs_programs(const char *collector);
bool is_program_file(const char *path);

/* These print an error before they return false. */

/* `collector` may be NULL. The plan has the default limits, and measures nothing. */
bool runner_load(struct program_runner *runner, const char *collector,
                 const struct arguments *arguments);
bool program_read(struct text *source, const char *path);
bool complain_about_program(const char *path, const struct gcvet_program_error *error,
                            const char *advice);

/* Studies the file, and adds a result unless the program is refused. `value` may be NULL. */
bool program_study(const struct program_runner *runner, const char *path, const struct text *source,
                   struct study *study, struct text *value, struct results *results);

bool replay_program(const struct arguments *arguments, const char *path, bool and_shrink,
                    struct results *results);

/* Adds a result. The flags override the campaign's seed, runs and seconds, and fill in the rest. */
bool run_programs(const struct arguments *arguments, const char *collector,
                  struct program_campaign campaign, struct results *results);

enum exit_status fuzz_programs(const struct arguments *arguments, uint64_t default_seed,
                               double default_seconds);

#endif
