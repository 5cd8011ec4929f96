#include "fuzz/driver/description.h"

#include "oracle/run/tally.h"
#include "oracle/trace/trace.h"

#include <stdlib.h>
#include <string.h>

#define LETTERS "abcdefghijklmnopqrstuvwxyz"
#define NAME_CHARACTERS LETTERS "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-.+"

/* Each list of keys has a space before and after every one. */
#define ANY_ROW " needs absent when "
#define HOLDER " self like closes inexact most hold "
#define REFERENCE HOLDER "get is-set retarget copy "
#define TABLE HOLDER "get put remove entries copy copy-key "

static const struct sort {
    const char *word;
    enum row_sort list;
    enum gcvet_kind kind;
    const char *keys;     /* NULL if it may have any */
    const char *required; /* unless it is absent */
} sorts[] = {
    {"runtime", ROW_RUNTIME, GCVET_PLAIN, " version path ", ""},
    {"missing", ROW_MISSING, GCVET_PLAIN, " package ", "package"},
    {"promise", ROW_PROMISE, GCVET_PLAIN, " ", ""},
    {"option", ROW_OPTION, GCVET_PLAIN, " values fuzz help enter launch ", "values"},
    {"mode", ROW_MODE, GCVET_PLAIN, " full minor step thorough finalize enter leave cost pause ",
     ""},
    {"helper", ROW_HELPER, GCVET_PLAIN, " code ", "code"},
    {"syntax", ROW_SYNTAX, GCVET_PLAIN, NULL, ""},
    {"finalizer", ROW_FINALIZER, GCVET_PLAIN, " add cancel once self raises ", "add"},
    {"callback", ROW_CALLBACK, GCVET_PLAIN, " add cancel once self owned raises ", "add"},
    {"array", ROW_REPRESENTATION, GCVET_PLAIN, HOLDER "read write blit resize ", "read write"},
    {"cell", ROW_REPRESENTATION, GCVET_PLAIN, HOLDER "read take write ", "hold"},
    {"short", ROW_REPRESENTATION, GCVET_WEAK_SHORT, REFERENCE, "hold get"},
    {"long", ROW_REPRESENTATION, GCVET_WEAK_LONG, REFERENCE, "hold get"},
    {"soft", ROW_REPRESENTATION, GCVET_WEAK_SOFT, REFERENCE, "hold get"},
    {"phantom", ROW_REPRESENTATION, GCVET_WEAK_PHANTOM, REFERENCE, "hold"},
    {"ephemeron", ROW_REPRESENTATION, GCVET_EPHEMERON, REFERENCE, "hold get"},
    {"keys", ROW_REPRESENTATION, GCVET_TABLE_WEAK_KEYS, TABLE, "get put"},
    {"values", ROW_REPRESENTATION, GCVET_TABLE_WEAK_VALUES, TABLE, "get put"},
    {"both", ROW_REPRESENTATION, GCVET_TABLE_WEAK_BOTH, TABLE, "get put"},
};

/* ---- Looking things up ---- */

const struct row *row_named(const row_list *rows, const char *name)
{
    for (size_t i = 0; i < rows->count; i++) {
        if (strcmp(rows->items[i].name, name) == 0)
            return &rows->items[i];
    }
    return NULL;
}

const char *row_text_at(const struct row *row, const char *key, uint32_t index)
{
    for (size_t i = 0; row && i < row->keys.count; i++) {
        if (strcmp(row->keys.items[i].name, key) == 0 && index-- == 0)
            return text_string(&row->keys.items[i].text);
    }
    return NULL;
}

uint32_t row_key_count(const struct row *row, const char *key)
{
    uint32_t count = 0;
    for (size_t i = 0; i < row->keys.count; i++)
        count += strcmp(row->keys.items[i].name, key) == 0;
    return count;
}

uint64_t row_number(const struct row *row, const char *key, uint64_t fallback)
{
    uint64_t number = 0;
    return row_has(row, key) && parse_size(row_text(row, key), &number) ? number : fallback;
}

const char *mode_text(const struct description *description, uint32_t mode, const char *key)
{
    const struct row *modes = description->rows[ROW_MODE].items;
    return row_text(&modes[row_has(&modes[mode], key) ? mode : 0], key);
}

/* ---- Parsing ---- */

struct parser {
    struct description *description;
    const struct sort *sort; /* NULL until a row has begun */
    struct row row;
    uint32_t line;
    struct error *error;
};

static void row_free(struct row *row)
{
    for (size_t i = 0; i < row->keys.count; i++) {
        free(row->keys.items[i].name);
        text_free(&row->keys.items[i].text);
    }
    free(row->keys.items);
    free(row->name);
    *row = (struct row){0};
}

static char *copy_of(const char *start, size_t length)
{
    return memcpy(must_calloc(length + 1, 1), start, length);
}

static bool takes_key(const struct sort *sort, const char *key)
{
    char padded[64];
    format_into(padded, sizeof padded, " %s ", key);
    return !sort->keys || strncmp(key, "x-", 2) == 0 || strstr(ANY_ROW, padded) ||
           strstr(sort->keys, padded);
}

/* The length of the name of the key that starts here, or 0 if none does. */
static size_t key_length(const char *at)
{
    if (strncmp(at, " --", 3) != 0 || strspn(at + 3, LETTERS) == 0)
        return 0;
    const size_t length = strspn(at + 3, LETTERS "-");
    return at[3 + length] == ' ' || at[3 + length] == '\0' ? length : 0;
}

static bool add_text(struct parser *parser, const char *joint, const char *start, size_t length)
{
    if (parser->row.keys.count == 0)
        return error_set(parser->error, parser->line, "`%.*s` comes before any key",
                         (int)min_u64(length, 40), start);
    struct text *text = &parser->row.keys.items[parser->row.keys.count - 1].text;
    if (text->length > 0)
        text_add(text, joint);
    text_append(text, start, length);
    return true;
}

/* `rest` is empty or starts with a space. */
static bool read_keys(struct parser *parser, const char *rest)
{
    while (*rest) {
        const size_t length = key_length(rest);
        if (length > 0) {
            char *name = copy_of(rest + 3, length);
            ARRAY_PUSH(parser->row.keys, (struct row_key){.name = name});
            if (!takes_key(parser->sort, name))
                return error_set(parser->error, parser->line, "a `%s` row has no key `--%s`",
                                 parser->sort->word, name);
            rest += 3 + length;
            continue;
        }
        const char *end = rest + 1;
        while (*end && key_length(end) == 0)
            end++;
        const char *start = rest + strspn(rest, " ");
        for (rest = end; end > start && end[-1] == ' ';)
            end--;
        if (end > start && !add_text(parser, " ", start, (size_t)(end - start)))
            return false;
    }
    return true;
}

static bool check_row(struct parser *parser)
{
    const struct row *row = &parser->row;
    for (const char *key = parser->sort->required; *key && row_is_present(row);) {
        char name[16];
        format_into(name, sizeof name, "%.*s", (int)strcspn(key, " "), key);
        if (!row_has(row, name))
            return error_set(parser->error, row->line, "the `%s` row `%s` needs the key `--%s`",
                             parser->sort->word, row->name, name);
        key += strlen(name) + (key[strlen(name)] == ' ');
    }
    static const char *const numbers[] = {"most", "cost", "pause"};
    for (size_t i = 0; i < COUNT_OF(numbers) && parser->sort->keys; i++) {
        if (row_has(row, numbers[i]) && row_number(row, numbers[i], 0) - 1 >= UINT32_MAX)
            return error_set(parser->error, row->line, "`--%s` takes a number above 0, not `%s`",
                             numbers[i], row_text(row, numbers[i]));
    }
    return true;
}

static bool end_row(struct parser *parser)
{
    if (!parser->sort || !check_row(parser))
        return !parser->sort;
    struct row *row = &parser->row;
    row_list *rows = &parser->description->rows[parser->sort->list];
    for (size_t i = 0; i < rows->count; i++) {
        struct row *twin = &rows->items[i];
        if (strcmp(twin->name, row->name) != 0 || twin->kind != row->kind ||
            twin->is_cell != row->is_cell)
            continue;
        if (!row_is_present(twin) && row_is_present(row)) {
            const struct row absent = *twin;
            *twin = *row;
            *row = absent;
        }
        row_free(row);
        return true;
    }
    const bool is_code = parser->sort->list == ROW_HELPER || parser->sort->list == ROW_SYNTAX;
    const size_t most = is_code ? 16 * MAX_REPERTOIRE_ITEMS : MAX_REPERTOIRE_ITEMS;
    if (rows->count == most)
        return error_set(parser->error, row->line, "there are more than %zu rows like `%s`", most,
                         row->name);
    ARRAY_PUSH(*rows, *row);
    *row = (struct row){0};
    return true;
}

static bool begin_row(struct parser *parser, const char *line)
{
    char word[64];
    format_into(word, sizeof word, "%.*s", (int)strcspn(line, " "), line);
    struct suggestion suggestion = {.word = word};
    parser->sort = NULL;
    for (size_t i = 0; i < COUNT_OF(sorts); i++) {
        suggestion_consider(&suggestion, sorts[i].word);
        parser->sort = strcmp(word, sorts[i].word) == 0 ? &sorts[i] : parser->sort;
    }
    if (!parser->sort)
        return error_set(parser->error, parser->line, "there is no sort of row `%s`%s", word,
                         suggestion.phrase);
    const char *name = line + strlen(word) + strspn(line + strlen(word), " ");
    const size_t length = strcspn(name, " ");
    if (length == 0 || length > MAX_NAME_BYTES || name[0] == '-' ||
        (strspn(name, NAME_CHARACTERS) < length && parser->sort->list != ROW_MISSING))
        return error_set(parser->error, parser->line,
                         "after `%s` must come a name of up to %d letters, digits and `_-.+`, not "
                         "`%.*s`",
                         word, MAX_NAME_BYTES, (int)min_u64(length, 80), name);
    parser->row = (struct row){.name = copy_of(name, length),
                               .line = parser->line,
                               .kind = parser->sort->kind,
                               .is_cell = strcmp(word, "cell") == 0};
    return read_keys(parser, name + length);
}

static bool read_line(struct parser *parser, const char *line)
{
    const char *first = line + strspn(line, " ");
    if (!*first || *first == '#')
        return true;
    if (first == line)
        return end_row(parser) && begin_row(parser, line);
    if (!parser->sort)
        return error_set(parser->error, parser->line, "it starts with a space, before any row");
    if (*first != '|')
        return read_keys(parser, first - 1);
    first += 1 + (first[1] == ' ');
    return add_text(parser, "\n", first, strlen(first));
}

bool description_parse(struct description *description, const char *text, struct error *error)
{
    struct parser parser = {.description = description, .error = error};
    bool is_valid = true;
    while (*text && is_valid) {
        const size_t length = strcspn(text, "\n");
        char *line = copy_of(text, length);
        parser.line++;
        is_valid = read_line(&parser, line);
        free(line);
        text += length + (text[length] == '\n');
    }
    is_valid = is_valid && end_row(&parser);
    row_free(&parser.row);
    return is_valid;
}

void description_free(struct description *description)
{
    for (size_t sort = 0; sort < ROW_SORT_COUNT; sort++) {
        row_list *rows = &description->rows[sort];
        for (size_t i = 0; i < rows->count; i++)
            row_free(&rows->items[i]);
        free(rows->items);
    }
    *description = (struct description){0};
}
