/* Trying a new adapter or driver in small steps, to tell its mistakes from its collector's bugs. */
#ifndef FUZZ_CONTRACT_CONTRACT_H
#define FUZZ_CONTRACT_CONTRACT_H

#include "fuzz/campaign/result.h"
#include "fuzz/generate/generate.h"
#include "fuzz/subject/replay.h"

/* Stops at the first step that fails. The result then has an exhibit, or is unsupported. */
void contract_check(const struct subject *subject, const struct limits *limits,
                    struct result *result);

/* Adds the optional parts that the table lacks, given the rules that the result had in force. */
void contract_offer(const struct subject *subject, struct result *result);
/* The same for the rows that a user's driver lacks. */
void contract_offer_rows(const struct subject *subject, struct result *result);

#endif
