/* Growable strings, error messages, and words as people type them. */
#ifndef ORACLE_SUPPORT_TEXT_H
#define ORACLE_SUPPORT_TEXT_H

#include "oracle/support/base.h"

#include <stdarg.h>

/* All zeros is an empty text. It may hold any bytes, and is followed by a NUL. */
struct text {
    char *bytes;
    size_t length;
    size_t capacity;
};

void text_append(struct text *text, const void *bytes, size_t length);
void text_add(struct text *text, const char *string);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
const char *text_string(const struct text *text);
void text_free(struct text *text);

/* Like snprintf, but a cut never falls inside a UTF-8 character. */
void format_into(char *buffer, size_t size, const char *format, ...) PRINTF_LIKE(3, 4);
void format_list_into(char *buffer, size_t size, const char *format, va_list arguments);

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* Why input was refused. */
struct error {
    uint32_t line;   /* 0 if the cause is not on one line */
    uint32_t column; /* 0 if only the line is known */
    char message[512];
};

/* Returns false, for the caller to pass on. */
bool error_set(struct error *error, uint32_t line, const char *format, ...) PRINTF_LIKE(3, 4);

/* Reads a whole decimal number, which may end in K, M or G (powers of 1024). */
bool parse_size(const char *word, uint64_t *size);

/* Finds the known word nearest to a misspelt one. Start with {.word = ...}. */
struct suggestion {
    const char *word;
    size_t distance;
    char phrase[128]; /* "; did you mean `x`?", or empty while nothing is near */
};

void suggestion_consider(struct suggestion *suggestion, const char *known);
/* Considers it, and returns whether it is the word itself, in any case. */
bool suggestion_matches(struct suggestion *suggestion, const char *known);

#endif
