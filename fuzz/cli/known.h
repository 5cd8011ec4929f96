/* The ledgers of one command, a collector each, with the bugs that --known accepts. */
#ifndef FUZZ_CLI_KNOWN_H
#define FUZZ_CLI_KNOWN_H

#include "fuzz/cli/registry.h"

/* Opens it on the first call. Prints an error before it returns NULL. */
struct ledger *ledger_for(const struct arguments *arguments, const struct subject *subject);

#endif
