/* What another process printed, which may hold any bytes: keeping its end, and picking out lines.
 */
#ifndef FUZZ_SUPERVISE_LOG_H
#define FUZZ_SUPERVISE_LOG_H

#include "oracle/run/finding.h"

/* Frees all but the end of a log that is a file in memory, so that it does not fill the memory. */
void log_trim(int log_fd, size_t kept_bytes);
/* Appends the end of it, with a space for each NUL. */
void log_read_end(struct text *text, int log_fd, size_t kept_bytes);

struct line {
    char text[SENTENCE_BYTES];
};

/* Up to the first of the `stops`, as text that is safe to print. */
struct line line_at(const char *start, const char *stops);
/* What follows the first `marker` in the text, or NULL. */
const char *after(const char *text, const char *marker);

/* Why a process says that it is ending: a panic, an uncaught exception, or else its last line. */
struct line last_words(const char *log, bool is_runtime);

#endif
