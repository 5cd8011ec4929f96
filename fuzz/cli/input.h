/* A trace file, and the collector and options that the command line says to run it with. */
#ifndef FUZZ_CLI_INPUT_H
#define FUZZ_CLI_INPUT_H

#include "fuzz/campaign/result.h"
#include "fuzz/cli/registry.h"

struct input {
    const struct arguments *arguments;
    const char *path;
    struct stored_trace stored;
};

extern const struct flag flag_sanitize;

/* All of these print an error before they return false. */

bool input_load(struct input *input, const struct arguments *arguments, const char *path);
void input_free(struct input *input);

/* What --collector or the trace names, or NULL. */
const char *input_collector(const struct input *input);
bool input_load_subject(const struct input *input, const char *name, struct subject *subject);

/* The trace with the --option flags applied, for the caller to free. */
bool input_open(const struct input *input, const struct subject *subject, struct trace *trace);

/* Adds the --option flags to the settings. */
bool settings_from_flags(struct settings *settings, const struct arguments *arguments);

bool trace_has_expectations(const struct trace *trace);

/*
 * The fuzz target in which to run a trace again once it has passed, for the caller to free. NULL
 * unless a flag or the file calls for sanitizers, and there is a target.
 */
char *input_sanitized_target(const struct input *input, const struct subject *subject);

/*
 * Runs what input_open() gave, and adds to the result. A finding in text refers to that file; one
 * in the binary form is shrunk and saved, unless it is a bug that was seen before.
 */
void input_replay(const struct input *input, const struct subject *subject,
                  const struct trace *trace, struct result *result, bool warn_of_skips);
/* The second half of that, for a run that has been made. `skips` may be NULL. */
void input_record(const struct input *input, const struct subject *subject,
                  const struct trace *trace, struct result *result, const struct outcome *outcome,
                  const struct skip_notes *skips);

#endif
