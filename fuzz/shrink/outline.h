/* The nesting of a program's text, as the generator or flatten_program() writes it. */
#ifndef FUZZ_SHRINK_OUTLINE_H
#define FUZZ_SHRINK_OUTLINE_H

#include "oracle/support/text.h"

/* A word or a list, with any quote mark before it. Empty where there is none. */
struct span {
    const char *start;
    const char *end;
};

static inline size_t span_length(struct span span)
{
    return (size_t)(span.end - span.start);
}

static inline bool span_exists(struct span span)
{
    return span.start != span.end;
}

/* The first at or after `at`, within the list that holds `at`. */
struct span span_from(const char *at);
struct span span_first_item(struct span list);

static inline struct span span_next(struct span span)
{
    return span_from(span.end);
}

/* Appends a user's program with no comments or square brackets, and one space between items. */
void flatten_program(struct text *out, const char *source);

/* Appends the program, with long lists broken over lines and indented. */
void lay_out_program(struct text *out, const char *source);

#endif
