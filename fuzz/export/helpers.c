/* Choosing the helpers of a program, and the order in which it defines them. */
#include "fuzz/export/writer.h"
#include "fuzz/supervise/log.h"
#include "oracle/trace/options.h"

#include <string.h>

enum {
    MAX_HELPER_DEPTH = 4
};

/* Gives the helper at this position among those that the row needs. Returns false past the last. */
static bool needed_helper(const struct writer *writer, const struct row *row, uint32_t position,
                          const struct row **helper)
{
    for (uint32_t i = 0; row_text_at(row, "needs", i); i++) {
        const char *names = row_text_at(row, "needs", i);
        if (position < word_count(names)) {
            *helper =
                row_named(&writer->description->rows[ROW_HELPER], word_at(names, position).text);
            return true;
        }
        position -= word_count(names);
    }
    return false;
}

static size_t helper_position(const struct writer *writer, const struct row *helper)
{
    size_t at = 0;
    while (at < writer->helpers.count && writer->helpers.items[at] != helper)
        at++;
    return at;
}

void need_helper(struct writer *writer, const struct row *helper)
{
    if (!row_is_present(helper) || helper_position(writer, helper) < writer->helpers.count)
        return;
    /* It goes in first, which ends any cycle of needs, and then moves behind what it needs. */
    ARRAY_PUSH(writer->helpers, helper);
    need_helpers_of(writer, helper);
    for (size_t at = helper_position(writer, helper); at + 1 < writer->helpers.count; at++)
        writer->helpers.items[at] = writer->helpers.items[at + 1];
    writer->helpers.items[writer->helpers.count - 1] = helper;
}

void need_helpers_of(struct writer *writer, const struct row *row)
{
    const struct row *helper = NULL;
    for (uint32_t i = 0; needed_helper(writer, row, i, &helper); i++)
        need_helper(writer, helper);
}

/* ---- A row lists the helpers of all its snippets together ---- */

/* Whether the snippet has a word from the start of an unindented line, where a name is defined. */
static bool names_helper(const char *snippet, const struct row *helper)
{
    const char *code = row_text(helper, "code");
    for (const char *line = code; line; line = after(line, "\n")) {
        const char *end = line[0] == ' ' ? line : line + strcspn(line, "(={\n");
        for (const char *word = line; word < end;) {
            char name[MAX_NAME_BYTES + 1];
            size_t length = 0;
            while (is_word_byte(word[length]))
                length++;
            format_into(name, sizeof name, "%.*s", (int)length, word);
            if (snippet_has_word(snippet, name))
                return true;
            word += max_u64(length, 1);
        }
    }
    return false;
}

/* Such an import does not say what it defines. */
static bool is_opaque(const struct writer *writer, const struct row *helper)
{
    const char *code = row_text(helper, "code");
    return snippet_has_word(code, form_text(writer->description, FORM_IMPORTS)) &&
           strpbrk(code, "*\"'");
}

static bool is_named_in_row(const struct row *row, const struct row *helper)
{
    for (size_t i = 0; i < row->keys.count; i++) {
        const struct row_key *key = &row->keys.items[i];
        if (strcmp(key->name, "needs") != 0 && names_helper(text_string(&key->text), helper))
            return true;
    }
    return false;
}

static void need_those_named(struct writer *writer, const struct row *row, const char *snippet,
                             uint32_t depth)
{
    const struct row *helper = NULL;
    for (uint32_t i = 0; needed_helper(writer, row, i, &helper); i++) {
        if (!row_is_present(helper))
            continue;
        const bool is_for_others = !is_opaque(writer, helper) && !names_helper(snippet, helper) &&
                                   (depth > 0 || is_named_in_row(row, helper));
        if (!is_for_others || depth == MAX_HELPER_DEPTH)
            need_helper(writer, helper);
        else
            need_those_named(writer, helper, snippet, depth + 1);
    }
}

void need_helpers_for(struct writer *writer, const struct row *row, const char *snippet)
{
    size_t at = 0;
    while (at < writer->snippets.count && writer->snippets.items[at] != snippet)
        at++;
    if (at < writer->snippets.count)
        return;
    ARRAY_PUSH(writer->snippets, snippet);
    const size_t first_new = writer->helpers.count;
    if (writer->style.is_literal)
        need_helpers_of(writer, row);
    else
        need_those_named(writer, row, snippet, 0);
    writer->reads_ids |= snippet_has_word(snippet, "id");
    for (size_t i = first_new; i < writer->helpers.count; i++)
        writer->reads_ids |=
            snippet_has_word(row_text(writer->helpers.items[i], "code"), ".id ->id");
}

bool needs_helper_with_word(const struct writer *writer, const struct row *row, const char *words)
{
    const struct row *helper = NULL;
    for (uint32_t i = 0; needed_helper(writer, row, i, &helper); i++) {
        if (row_is_present(helper) && snippet_has_word(row_text(helper, "code"), words))
            return true;
    }
    return false;
}
