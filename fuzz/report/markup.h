/* Writing HTML, XML, SVG and DOT, so that users' text stays text. */
#ifndef FUZZ_REPORT_MARKUP_H
#define FUZZ_REPORT_MARKUP_H

#include "oracle/support/text.h"

/*
 * Appends a string as HTML or XML text, or as a quoted attribute's value. Whatever XML cannot
 * hold (most control characters, bytes that are not UTF-8) becomes U+FFFD.
 */
void markup_escape(struct text *out, const char *string);

/* Appends `<tag>string</tag>`, with the string escaped. */
void markup_element(struct text *out, const char *tag, const char *string);

/* Appends a string for use between double quotes in DOT. A newline becomes a line break. */
void dot_escape(struct text *out, const char *string);

/* A page that needs no other file, headed by its title and styled for tables and plots. */
void html_begin(struct text *out, const char *title);
void html_end(struct text *out);

#endif
