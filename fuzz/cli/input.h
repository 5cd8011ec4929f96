/* Running a file on a subject, with the options that the command line gives. */
#ifndef FUZZ_CLI_INPUT_H
#define FUZZ_CLI_INPUT_H

#include "fuzz/cli/input_file.h"

/* A file as one subject is to run it. The input is the caller's to free. */
struct replay {
    const struct input_file *file;
    const struct subject *subject;
    struct input input;
    bool warns_of_skips;
};

extern const struct flag flag_sanitize;

/* All of these print an error before they return false or NULL. */

/* Adds the --option flags to the settings. */
bool settings_from_flags(struct settings *settings, const struct arguments *arguments);

/* The file as it stands. It may not suit the subject. */
struct replay replay_of(const struct input_file *file, const struct subject *subject);
/* The file with the --option flags applied. `subject` may be NULL, after an error. */
bool replay_open(struct replay *replay, const struct input_file *file,
                 const struct subject *subject);

/*
 * The fuzz target in which to run a trace again once it has passed, for the caller to free. NULL,
 * with no error, unless a flag or the file calls for sanitizers, and there is a target.
 */
char *replay_sanitized_target(const struct replay *replay);

/*
 * Runs it, and adds to the result. A finding in text refers to that file; one in the binary form is
 * shrunk and saved, unless it is a bug that was seen before. Fails if the input turns out to be
 * bad.
 */
bool replay_run(const struct replay *replay, struct result *result);
/* The second half of that, for a run that has been made. */
bool replay_record(const struct replay *replay, const struct outcome *outcome,
                   const struct skip_notes *skips, struct result *result);
/* The file itself as an exhibit of this outcome. */
struct exhibit replay_exhibit(const struct replay *replay, const struct outcome *outcome);

#endif
