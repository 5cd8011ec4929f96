/* Random Scheme programs that are well formed, make no errors, and end. */
#ifndef FUZZ_LIVENESS_GENERATE_H
#define FUZZ_LIVENESS_GENERATE_H

#include "oracle/support/text.h"

/* Appends the seed's program, one definition a line. It may still run for a long time. */
void generate_program(struct text *source, uint64_t seed);

#endif
