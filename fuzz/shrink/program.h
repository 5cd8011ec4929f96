/* Shrinking a generated program while it still fails. */
#ifndef FUZZ_SHRINK_PROGRAM_H
#define FUZZ_SHRINK_PROGRAM_H

#include "oracle/support/text.h"

struct program_test {
    /* Most candidates are not even programs, and those must not count as failing. */
    bool (*fails)(struct program_test *test, const struct text *source);
    bool out_of_time; /* the test sets this to end the search */
};

/* Makes the source shorter until no single edit that does so leaves it failing. */
void shrink_program(struct text *source, struct program_test *test);

#endif
