/* Finding the reason for its end in what an engine or a target printed. */
#ifndef FUZZ_ENGINES_DRIVE_LAST_WORDS_H
#define FUZZ_ENGINES_DRIVE_LAST_WORDS_H

#include "oracle/support/text.h"

enum {
    LAST_WORDS_BYTES = 32 << 10 /* only so much of the end of a log is read */
};

/* Appends a clause that quotes the log's most telling line, unless the log is empty. */
void add_last_words(struct text *out, int log_fd);

#endif
