/*
 * Files that are plainly not inputs. Any bytes are a binary trace, so a picture would run as one
 * and pass. Only signatures that random bytes all but never have count here.
 */
#ifndef FUZZ_SUPPORT_FOREIGN_H
#define FUZZ_SUPPORT_FOREIGN_H

#include "oracle/support/text.h"

enum {
    SIGNATURE_BYTES = 512 /* only so much of the start of a file matters */
};

struct foreign {
    const char *title; /* "a PNG image" */
    bool is_archive;   /* or one compressed file */
};

/* Each of these gives a NULL title if it sees no sign. */

/* By how the file starts. What an engine has named may start in any way. */
struct foreign foreign_by_content(const char *path, const struct text *bytes);
struct foreign foreign_by_name(const char *path);
/* For normalised text that has turned out to be no trace. */
struct foreign foreign_text(const struct text *text);

/* Returns false. */
bool refuse_foreign(struct foreign foreign, const char *noun, struct error *error);

#endif
