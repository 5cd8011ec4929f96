#include "language/reader.h"

#include <errno.h>
#include <string.h>

enum {
    MAX_SOURCE_BYTES = 1 << 20,
    MAX_NESTING = 1000, /* the reader and the compiler recurse this deep */
    MAX_WORD_BYTES = 100
};

struct reader {
    const char *at;
    const char *end;
    struct gcvet_place place;
    uint32_t nesting;
    VECTOR(struct form) open; /* the items of the lists that are not closed yet */
    struct interner *names;
    struct syntax *syntax;
    struct gcvet_program_error *error;
};

static bool read_form(struct reader *reader, struct form *form);

static bool is_one_of(char c, const char *characters)
{
    return c != '\0' && strchr(characters, c);
}

static bool looking_at(const struct reader *reader, const char *text)
{
    const size_t length = strlen(text);
    return (size_t)(reader->end - reader->at) >= length && memcmp(reader->at, text, length) == 0;
}

static void advance(struct reader *reader, size_t bytes)
{
    for (; bytes > 0; bytes--, reader->at++) {
        if (*reader->at == '\n')
            reader->place = (struct gcvet_place){reader->place.line + 1, 1};
        else if (((unsigned char)*reader->at & 0xc0) != 0x80)
            reader->place.column++;
    }
}

static bool skip_block_comment(struct reader *reader)
{
    const struct gcvet_place start = reader->place;
    uint32_t depth = 0;
    do {
        if (reader->at == reader->end)
            return REFUSE(reader->error, start, "this comment has no closing `|#`");
        const bool opens = looking_at(reader, "#|"), closes = looking_at(reader, "|#");
        depth = depth + opens - closes;
        advance(reader, opens || closes ? 2 : 1);
    } while (depth > 0);
    return true;
}

static bool deepen(struct reader *reader)
{
    return ++reader->nesting <= MAX_NESTING ||
           REFUSE(reader->error, reader->place, "expressions nest more than %d deep", MAX_NESTING);
}

static bool skip_commented_form(struct reader *reader)
{
    struct form ignored;
    advance(reader, 2);
    if (!deepen(reader) || !read_form(reader, &ignored))
        return false;
    reader->nesting--;
    return true;
}

static bool skip_blanks(struct reader *reader)
{
    bool ok = true;
    while (ok && reader->at < reader->end) {
        if (is_one_of(*reader->at, " \t\n\r\f")) {
            advance(reader, 1);
        } else if (*reader->at == ';') {
            while (reader->at < reader->end && *reader->at != '\n')
                advance(reader, 1);
        } else if (looking_at(reader, "#|")) {
            ok = skip_block_comment(reader);
        } else if (looking_at(reader, "#;")) {
            ok = skip_commented_form(reader);
        } else {
            break;
        }
    }
    return ok;
}

/* Makes a list of the open items from `mark` on. */
static void close_list(struct reader *reader, uint32_t mark, struct form *list)
{
    list->kind = FORM_LIST;
    list->first = reader->syntax->forms.count;
    list->count = reader->open.count - mark;
    for (uint32_t i = mark; i < reader->open.count; i++)
        PUSH(reader->syntax->forms, reader->open.items[i]);
    reader->open.count = mark;
}

static bool read_item(struct reader *reader)
{
    struct form item;
    if (!read_form(reader, &item))
        return false;
    PUSH(reader->open, item);
    return true;
}

static bool read_list(struct reader *reader, struct form *list)
{
    const char opener = *reader->at, closer = opener == '(' ? ')' : ']';
    const uint32_t mark = reader->open.count;
    advance(reader, 1);
    for (;;) {
        if (!skip_blanks(reader))
            return false;
        if (reader->at == reader->end)
            return REFUSE(reader->error, list->place, "this `%c` is never closed", opener);
        if (is_one_of(*reader->at, ")]"))
            break;
        if (!read_item(reader))
            return false;
    }
    if (*reader->at != closer)
        return REFUSE(reader->error, reader->place, "expected `%c`, to close the `%c` at %u:%u",
                      closer, opener, list->place.line, list->place.column);
    advance(reader, 1);
    close_list(reader, mark, list);
    return true;
}

static bool read_quotation(struct reader *reader, struct form *list)
{
    const uint32_t mark = reader->open.count;
    const uint32_t quote = intern(reader->names, "quote", strlen("quote"));
    PUSH(reader->open, (struct form){.kind = FORM_NAME, .place = list->place, .name = quote});
    advance(reader, 1);
    if (!read_item(reader))
        return false;
    close_list(reader, mark, list);
    return true;
}

static bool parse_integer(struct reader *reader, const char *word, struct form *form)
{
    errno = 0;
    const long long integer = strtoll(word, NULL, 10);
    if (errno || integer < SMALLEST_INTEGER || integer > LARGEST_INTEGER)
        return REFUSE(reader->error, form->place, "%s does not fit in an integer's 62 bits", word);
    form->atom = from_integer(integer);
    return true;
}

static bool parse_word(struct reader *reader, const char *word, struct form *form)
{
    static const char digits[] = "0123456789";
    const char *magnitude = word + is_one_of(word[0], "+-");
    if (*magnitude && magnitude[strspn(magnitude, digits)] == '\0')
        return parse_integer(reader, word, form);
    if (strpbrk(magnitude, digits) && magnitude[strspn(magnitude, "0123456789./")] == '\0')
        return REFUSE(reader->error, form->place, "`%s` is not an integer, the only kind of number",
                      word);
    if (word[0] != '#') {
        form->kind = FORM_NAME;
        form->name = intern(reader->names, word, strlen(word));
        return true;
    }
    const bool truth = !strcasecmp(word, "#t") || !strcasecmp(word, "#true");
    form->atom = from_boolean(truth);
    return truth || !strcasecmp(word, "#f") || !strcasecmp(word, "#false") ||
           REFUSE(reader->error, form->place, "`%s` is not supported: `#` starts only #t and #f",
                  word);
}

static bool read_word(struct reader *reader, struct form *form)
{
    char word[MAX_WORD_BYTES + 1] = "";
    for (size_t length = 0; reader->at < reader->end && !is_one_of(*reader->at, " \t\n\r\f()[];\"");
         length++) {
        if ((unsigned char)*reader->at < ' ' || *reader->at == 0x7f)
            return REFUSE(reader->error, reader->place, "stray control character 0x%02x",
                          (unsigned)*reader->at);
        if (length == MAX_WORD_BYTES)
            return REFUSE(reader->error, form->place, "this word is longer than %d bytes",
                          MAX_WORD_BYTES);
        word[length] = *reader->at;
        advance(reader, 1);
    }
    return parse_word(reader, word, form);
}

static bool read_form(struct reader *reader, struct form *form)
{
    if (!skip_blanks(reader))
        return false;
    *form = (struct form){.kind = FORM_ATOM, .place = reader->place};
    if (reader->at == reader->end)
        return REFUSE(reader->error, form->place, "expected an expression before the file's end");
    const char c = *reader->at;
    if (is_one_of(c, ")]"))
        return REFUSE(reader->error, form->place, "unexpected `%c`", c);
    if (c == '"')
        return REFUSE(reader->error, form->place, "strings are not supported");
    if (is_one_of(c, "`,"))
        return REFUSE(reader->error, form->place, "quasiquotation is not supported; use `list`");
    if (looking_at(reader, "\xe2\x80\x98") || looking_at(reader, "\xe2\x80\x99"))
        return REFUSE(reader->error, form->place, "this is a typographic quote; write a plain '");
    if (!is_one_of(c, "(['"))
        return read_word(reader, form);

    const bool ok =
        deepen(reader) && (c == '\'' ? read_quotation(reader, form) : read_list(reader, form));
    reader->nesting--;
    return ok;
}

bool scheme_read(const char *source, size_t length, struct interner *names, struct syntax *syntax,
                 struct gcvet_program_error *error)
{
    if (length > MAX_SOURCE_BYTES)
        return REFUSE(error, (struct gcvet_place){0}, "the program is larger than 1 MiB");
    struct reader reader = {.at = source,
                            .end = source + length,
                            .place = {1, 1},
                            .names = names,
                            .syntax = syntax,
                            .error = error};
    bool ok = skip_blanks(&reader);
    while (ok && reader.at < reader.end)
        ok = read_item(&reader) && skip_blanks(&reader);
    close_list(&reader, 0, &syntax->top);
    free(reader.open.items);
    return ok;
}
