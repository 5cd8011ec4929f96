/* A file to run, and the collector that it or the command line names. */
#ifndef FUZZ_CLI_INPUT_FILE_H
#define FUZZ_CLI_INPUT_FILE_H

#include "fuzz/cli/registry.h"
#include "fuzz/sources/sources.h"
#include "fuzz/supervise/log.h"

struct input_file {
    const struct arguments *arguments;
    const char *path;
    struct stored stored;
};

extern const struct flag flag_no_plugins;

/* All of these print an error before they return false or NULL. */

/* After either, stored_free() follows if it succeeds. A path may lead into an archive. */
bool input_file_from(struct input_file *file, const struct arguments *arguments,
                     const struct source *source, const struct format *format);
bool input_file_load(struct input_file *file, const struct arguments *arguments, const char *path,
                     const struct format *format);

/* What --collector, the file or its format names, or NULL with no error. */
const char *input_file_collector(const struct input_file *file);
/* A plug-in that only the file names is looked at before it is loaded, and the user is told. */
const struct subject *input_file_subject(const struct input_file *file, const char *name);
/* What reports call that subject: what the user typed, if anything. */
const char *input_file_label(const struct input_file *file, const struct subject *subject);

/* Refuses a `collector` line that leads to a program, which is never run on a trace's word. */
bool input_file_names_no_program(const struct input_file *file, struct error *error);

/* Whether it was saved from a runtime of another name or a later version, which `runtime` gets. */
bool input_file_is_for_other_runtime(const struct input_file *file, const struct subject *subject,
                                     struct line *runtime);

#endif
