#include "oracle/support/text.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static char *make_room(struct text *text, size_t length)
{
    const size_t needed = text->length + length + 1;
    if (!text->bytes || needed > text->capacity)
        text->bytes = array_grow(text->bytes, &text->capacity, needed, 1);
    return text->bytes + text->length;
}

void text_append(struct text *text, const void *bytes, size_t length)
{
    char *end = make_room(text, length);
    if (length > 0)
        memcpy(end, bytes, length);
    end[length] = '\0';
    text->length += length;
}

void text_add(struct text *text, const char *string)
{
    text_append(text, string, strlen(string));
}

void text_printf(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t length = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    va_start(arguments, format);
    vsnprintf(make_room(text, length), length + 1, format, arguments);
    va_end(arguments);
    text->length += length;
}

const char *text_string(const struct text *text)
{
    return text->bytes ? text->bytes : "";
}

void text_free(struct text *text)
{
    free(text->bytes);
    *text = (struct text){0};
}

void format_list_into(char *buffer, size_t size, const char *format, va_list arguments)
{
    if ((size_t)vsnprintf(buffer, size, format, arguments) < size)
        return;
    size_t end = size - 1;
    while (end > 0 && ((unsigned char)buffer[end - 1] & 0xc0) == 0x80)
        end--;
    if (end > 0 && (unsigned char)buffer[end - 1] >= 0xc0)
        end--;
    buffer[end] = '\0';
}

void format_into(char *buffer, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_list_into(buffer, size, format, arguments);
    va_end(arguments);
}

bool error_set(struct error *error, uint32_t line, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_list_into(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
    error->line = line;
    error->column = 0;
    return false;
}

bool parse_size(const char *word, uint64_t *size)
{
    uint64_t number = 0;
    if (!isdigit((unsigned char)*word))
        return false;
    for (; isdigit((unsigned char)*word); word++) {
        if (__builtin_mul_overflow(number, 10, &number) ||
            __builtin_add_overflow(number, (uint64_t)(*word - '0'), &number))
            return false;
    }
    static const char units[] = "KMG";
    const char *unit = *word ? strchr(units, toupper((unsigned char)*word)) : NULL;
    if (*word && (!unit || word[1]))
        return false;
    const uint64_t scale = unit ? UINT64_C(1) << (10 * (unit - units + 1)) : 1;
    return !__builtin_mul_overflow(number, scale, size);
}

enum {
    MAX_COMPARED = 64
};

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Edits that turn one word into the other; swapping two neighbours is one edit. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    uint8_t cost[MAX_COMPARED + 1][MAX_COMPARED + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            uint64_t best = i + j;
            if (i > 0 && j > 0) {
                best = min_u64(cost[i - 1][j], cost[i][j - 1]) + 1;
                best =
                    min_u64(best, cost[i - 1][j - 1] + (same_letter(a[i - 1], b[j - 1]) ? 0U : 1U));
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = min_u64(best, cost[i - 2][j - 2] + 1U);
            cost[i][j] = (uint8_t)best;
        }
    }
    return cost[a_length][b_length];
}

void suggestion_consider(struct suggestion *suggestion, const char *known)
{
    const size_t length = strlen(suggestion->word);
    const size_t known_length = strlen(known);
    if (length > MAX_COMPARED || known_length > MAX_COMPARED)
        return;
    const size_t distance = edit_distance(suggestion->word, length, known, known_length);
    if (distance > (length + 2) / 3 || (suggestion->phrase[0] && distance >= suggestion->distance))
        return;
    suggestion->distance = distance;
    format_into(suggestion->phrase, sizeof suggestion->phrase, "; did you mean `%s`?", known);
}

bool suggestion_matches(struct suggestion *suggestion, const char *known)
{
    suggestion_consider(suggestion, known);
    return strcasecmp(suggestion->word, known) == 0;
}
