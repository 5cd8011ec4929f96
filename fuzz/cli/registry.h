/* The collectors that the command can run: built in, installed beside it, or named by a path. */
#ifndef FUZZ_CLI_REGISTRY_H
#define FUZZ_CLI_REGISTRY_H

#include "fuzz/campaign/ledger.h"
#include "fuzz/cli/command.h"
#include "fuzz/support/files.h"

size_t reference_count(void);
const char *reference_name(size_t index);
/* Adds the names of the adapters that were built. */
void adapter_names(struct paths *names);
/* Adds the names of the shipped drivers. */
void driver_names(struct paths *names);

/* Appends the path of a file under the prefix that the command is in. */
void installed_path(struct text *path, const char *relative);
/* The same for a file among the data: "corpus". */
void data_path(struct text *path, const char *relative);

/* The subjects that a command has loaded and their ledgers, which last until it ends. */
struct roster {
    ARRAY(struct subject *) subjects;
    ARRAY(struct ledger *) ledgers;
    bool lacks_runtime; /* a driver did not load for that reason */
};

/* The subject with this very name, if it has been loaded. */
const struct subject *roster_find(const struct roster *roster, const char *name);
void roster_free(struct roster *roster);

/*
 * `name` is a built-in name or a path. Takes --timeout and --runtime from the arguments. Returns
 * NULL if it cannot be loaded, or if there is a `format` and it takes another.
 */
const struct subject *subject_load(const char *name, const struct format *format,
                                   const struct arguments *arguments, struct error *error);
/* The same, but it prints the error. */
const struct subject *subject_require(const char *name, const struct format *format,
                                      const struct arguments *arguments);

#endif
