/* Random Scheme programs that are well formed, make no errors, and end. */
#ifndef FUZZ_GENERATE_PROGRAM_H
#define FUZZ_GENERATE_PROGRAM_H

#include "oracle/support/text.h"

/* Appends the seed's program, one definition a line. It may still run for a long time. */
void generate_program(struct text *source, uint64_t seed);

#endif
