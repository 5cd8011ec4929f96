/* Text files as people save them. */
#ifndef ORACLE_SUPPORT_ENCODING_H
#define ORACLE_SUPPORT_ENCODING_H

#include "oracle/support/text.h"

/*
 * Appends the bytes as valid UTF-8 with no byte-order mark, with every line ended by \n alone and
 * every kind of blank as a plain space. UTF-16 and UTF-32 are recognised, and a byte that is not
 * part of a UTF-8 character is read as Latin-1. Control characters stay, for the caller to refuse.
 */
void text_normalise(struct text *text, const uint8_t *bytes, size_t length);

/* Removes the codes that have a terminal colour text, as a copy of a report may hold them. */
void text_remove_colours(struct text *text);

/* Whether normalised text has so few control characters that a person could have typed it. */
bool text_looks_typed(const struct text *text);

bool is_control_character(char c);

/* The length of the valid UTF-8 character at `bytes`, or 0 if there is none. */
size_t utf8_decode(const uint8_t *bytes, size_t length, uint32_t *code);

#endif
