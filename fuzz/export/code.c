#include "fuzz/export/code.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *arena_adopt(struct arena *arena, struct text *text)
{
    char *string = must_strdup(text_string(text));
    text_free(text);
    *text = (struct text){0};
    ARRAY_PUSH(arena->strings, string);
    return string;
}

const char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *string = must_calloc(size, 1);
    va_start(arguments, format);
    format_list_into(string, size, format, arguments);
    va_end(arguments);
    ARRAY_PUSH(arena->strings, string);
    return string;
}

void arena_free(struct arena *arena)
{
    for (size_t i = 0; i < arena->strings.count; i++)
        free(arena->strings.items[i]);
    free(arena->strings.items);
}

const char *code_number(struct arena *arena, int64_t number)
{
    return arena_printf(arena, "%c%" PRId64 "%c", MARK_NUMBER, number, MARK_END);
}

const char *code_name(struct arena *arena, uint32_t name)
{
    return arena_printf(arena, "%c%u%c", MARK_NAME, name, MARK_END);
}

bool is_word_byte(char byte)
{
    return isalnum((unsigned char)byte) || byte == '_';
}

/* The position in HOLE_LETTERS of the hole that starts here, or HOLE_COUNT. */
static size_t hole_at(const char *at)
{
    const char *letter = at[0] == '$' && at[1] ? strchr(HOLE_LETTERS, at[1]) : NULL;
    return letter && !is_word_byte(at[2]) ? (size_t)(letter - HOLE_LETTERS) : HOLE_COUNT;
}

bool snippet_has_hole(const char *snippet, char letter)
{
    for (const char *at = strchr(snippet, '$'); at; at = strchr(at + 1, '$')) {
        if (hole_at(at) < HOLE_COUNT && at[1] == letter)
            return true;
    }
    return false;
}

static bool ends_with(const struct text *text, const char *end)
{
    const size_t length = strlen(end);
    return text->length >= length && strcmp(text->bytes + text->length - length, end) == 0;
}

bool code_is_delimited(const struct text *before, const char *after)
{
    static const char *const openers[] = {
        "(", "[", ", ", " = ", " := ", " <- ", "\n", "  ", "return "};
    bool is_opened = before->length == 0;
    for (size_t i = 0; i < COUNT_OF(openers); i++)
        is_opened |= ends_with(before, openers[i]);
    if (ends_with(before, "if "))
        return !*after || strchr(":\n", *after) || strncmp(after, " then", 5) == 0;
    return is_opened && (!*after || strchr(")],;\n", *after));
}

/* Whether it has a space outside all brackets. */
static bool is_compound(const char *code)
{
    int depth = 0;
    for (; *code; code++) {
        depth += (strchr("([{", *code) != NULL) - (strchr(")]}", *code) != NULL);
        if (depth <= 0 && *code == ' ')
            return true;
    }
    return false;
}

static void add_indented(struct text *out, const char *code)
{
    size_t line = out->length;
    while (line > 0 && out->bytes[line - 1] != '\n')
        line--;
    const int indent = (int)strspn(text_string(out) + line, " ");
    for (size_t length = strcspn(code, "\n"); code[length]; length = strcspn(code, "\n")) {
        text_append(out, code, length + 1);
        code += length + 1;
        text_printf(out, "%*s", *code == '\n' ? 0 : indent, "");
    }
    text_add(out, code);
}

const char *code_fill(struct arena *arena, const char *snippet, const union holes *holes)
{
    struct text out = {0};
    while (*snippet) {
        const size_t hole = hole_at(snippet);
        if (hole == HOLE_COUNT || !holes->all[hole]) {
            const bool is_mark = *snippet >= MARK_NAME && *snippet <= MARK_END;
            text_append(&out, is_mark ? " " : snippet, 1);
            snippet++;
            continue;
        }
        snippet += 2;
        const bool is_grouped = hole < EXPRESSION_HOLES && is_compound(holes->all[hole]) &&
                                !code_is_delimited(&out, snippet);
        text_add(&out, is_grouped ? "(" : "");
        add_indented(&out, holes->all[hole]);
        text_add(&out, is_grouped ? ")" : "");
    }
    return arena_adopt(arena, &out);
}
