/* Finding a trace or a program in text that was copied from a report, an issue or a mail. */
#ifndef ORACLE_SUPPORT_PASTE_H
#define ORACLE_SUPPORT_PASTE_H

#include "oracle/support/text.h"

enum {
    MAX_PASTE_BYTES = 4 << 20
};

struct paste_rules {
    const char *noun;
    /* Whether a line, less its indentation, is of the language and is no comment. */
    bool (*is_code)(const char *line, size_t length);
    bool prose_is_never_code; /* so code outside the chosen block is a mistake */
    bool keeps_columns;
    uint32_t header_lines; /* that a report leaves out */
};

struct paste {
    bool found;
    bool from_report;
    uint32_t gap_line; /* the first line before which the report's numbers jump a little, or 0 */
};

/*
 * Reduces normalised text to the code that it quotes: in a Markdown fence, after `>`, or beside a
 * report's line numbers. Each line keeps its place, and the others become empty. Text that quotes
 * none is left as it is. Fails if the code is plainly incomplete, or there are several pieces.
 */
bool text_unwrap(struct text *text, const struct paste_rules *rules, struct paste *paste,
                 struct error *error);

#endif
