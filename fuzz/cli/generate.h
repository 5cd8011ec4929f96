/* The man page and the bash completion, written from the tables of commands. */
#ifndef FUZZ_CLI_GENERATE_H
#define FUZZ_CLI_GENERATE_H

#include "fuzz/cli/command.h"

/* Prints what `gcvet --generate` asks for. `what` may be NULL. */
enum exit_status generate_document(const char *what, const struct command *const *commands,
                                   size_t command_count);

#endif
