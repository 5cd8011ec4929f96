/* The collectors that the command can run: built in, adapters beside it, and plug-ins by path. */
#ifndef FUZZ_CLI_REGISTRY_H
#define FUZZ_CLI_REGISTRY_H

#include "fuzz/cli/command.h"
#include "fuzz/subject/replay.h"
#include "fuzz/support/files.h"

size_t reference_count(void);
const char *reference_name(size_t index);
/* Adds the names of the adapters that were built. */
void adapter_names(struct paths *names);

/* Appends the path of a file under the prefix that the command is in. */
void installed_path(struct text *path, const char *relative);
/* The same for a file among the data: "corpus". */
void data_path(struct text *path, const char *relative);

/* `name` is a built-in name or a path. Takes --timeout from the arguments, if it is valid. */
bool subject_load(struct subject *subject, const char *name, const struct arguments *arguments,
                  struct error *error);
void subject_free(struct subject *subject);

/* Whether it frees and finalizes exactly as the default profile says, so `expect` lines hold. */
bool subject_is_plainly_exact(const struct subject *subject);

#endif
