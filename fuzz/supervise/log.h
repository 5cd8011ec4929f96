/* Picking lines out of what another process printed, which may hold any bytes. */
#ifndef FUZZ_SUPERVISE_LOG_H
#define FUZZ_SUPERVISE_LOG_H

#include "oracle/run/finding.h"

struct line {
    char text[SENTENCE_BYTES];
};

/* Up to the first of the `stops`, as text that is safe to print. */
struct line line_at(const char *start, const char *stops);
/* What follows the first `marker` in the text, or NULL. */
const char *after(const char *text, const char *marker);

/* Why a process says that it is ending: a panic, an uncaught exception, or else its last line. */
struct line last_words(const char *log);

#endif
