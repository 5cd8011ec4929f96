/* Writing commands for a user to paste. */
#ifndef FUZZ_SUPPORT_SHELL_H
#define FUZZ_SUPPORT_SHELL_H

#include "oracle/support/text.h"

/* Appends a word so that a shell reads it back as it is. */
void shell_quote(struct text *out, const char *word);

#endif
