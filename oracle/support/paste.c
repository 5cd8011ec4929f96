#include "oracle/support/paste.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    /* A report leaves out empty lines, so a short gap in its numbers may hide nothing. */
    MAX_EMPTY_LINES = 4
};

/* What is left of a line. It ends at a newline or a NUL, so the string functions stop there. */
struct line {
    const char *origin;
    const char *start;
    const char *end;
    uint64_t number; /* in a report's gutter; 0 if it has none */
    bool is_kept;
};

/* From the least likely to hold the input to the most. */
enum rank {
    NO_CODE,
    OTHER_LANGUAGE,
    REPORT,
    PLAIN_CODE
};

struct block {
    size_t first;
    size_t end;
    bool has_gutter;
    bool is_other_language;
    bool is_unclosed;
};

struct page {
    const struct paste_rules *rules;
    ARRAY(struct line) lines;
    ARRAY(struct block) blocks;
};

/* ---- One line ---- */

static const char *after_blanks(const char *at)
{
    return at + strspn(at, " ");
}

static bool starts_with(const char *at, const char *words)
{
    return strncmp(at, words, strlen(words)) == 0;
}

static bool is_empty(const struct line *line)
{
    return after_blanks(line->start) == line->end;
}

static bool is_code(const struct page *page, const struct line *line)
{
    const char *start = after_blanks(line->start);
    return page->rules->is_code(start, (size_t)(line->end - start));
}

/* A CI service's log has `2024-05-06T07:08:09.1234567Z` before each line. */
static void drop_time_stamp(struct line *line)
{
    const size_t length = strspn(line->start, "0123456789-:.T");
    if (length >= sizeof "2024-05-06T07:08:09" - 1 && line->start[length] == 'Z')
        line->start += length + 1;
}

/* Returns how many it dropped. */
static size_t drop_quote_marks(struct line *line, size_t most)
{
    size_t count = 0;
    for (; count < most && *after_blanks(line->start) == '>'; count++)
        line->start = after_blanks(line->start) + 1;
    return count;
}

/* The line of a finding may have `>` before its number. */
static void drop_gutter(struct line *line)
{
    const char *digits = line->start + strspn(line->start, " >");
    const size_t length = strspn(digits, "0123456789");
    const char *bar = after_blanks(digits + length);
    if (length == 0 || length > 9 || *bar != '|' || *digits == '0')
        return;
    line->number = strtoull(digits, NULL, 10);
    line->start = bar + 1 + (bar[1] == ' ');
}

static bool is_ellipsis(const struct line *line)
{
    const char *at = line->start + strspn(line->start, " |[(");
    return starts_with(at, "...") || starts_with(at, "…") || starts_with(at, "⋮");
}

/* Whether it only points at the line above. */
static bool is_marker(const struct line *line)
{
    return is_empty(line) || strchr("|^", *after_blanks(line->start));
}

/* The line that `--> FILE:LINE` or `--> FILE:LINE:COLUMN` names, or 0. */
static uint64_t finding_line(const struct line *line)
{
    if (!starts_with(after_blanks(line->start), "--> "))
        return 0;
    uint64_t number = 0;
    const char *at = line->end;
    while (at[-1] == ' ')
        at--;
    for (int part = 0; part < 2 && isdigit((unsigned char)at[-1]); part++) {
        while (isdigit((unsigned char)at[-1]))
            at--;
        if (*--at != ':')
            break;
        number = strtoull(at + 1, NULL, 10);
    }
    return number;
}

/* ---- Blocks ---- */

struct fence {
    const char *mark; /* NULL if the line is no fence */
    size_t length;
    size_t quote_depth;
    const char *language;
    size_t language_length;
};

/* It may be quoted, and may start an item of a list. */
static struct fence fence_on(const struct line *line)
{
    struct fence fence = {.mark = line->start + strspn(line->start, " >-*+.)0123456789")};
    fence.length = strspn(fence.mark, *fence.mark == '~' ? "~" : "`");
    fence.language = after_blanks(fence.mark + fence.length);
    fence.language_length = strcspn(fence.language, " \n");
    if (fence.length < 3 || memchr(fence.language, '`', (size_t)(line->end - fence.language)))
        return (struct fence){0};
    for (const char *at = line->start; at < fence.mark; at++)
        fence.quote_depth += *at == '>';
    return fence;
}

static bool closes(const struct line *line, const struct fence *opening)
{
    const struct fence fence = fence_on(line);
    return fence.mark && *fence.mark == *opening->mark && fence.length >= opening->length &&
           fence.language_length == 0;
}

static bool names_other_language(const struct fence *fence)
{
    static const char *const ours[] = {"",        "text",  "txt",   "plain",       "plaintext",
                                       "console", "trace", "gcvet", "gcvet-trace", "scheme",
                                       "scm",     "lisp"};
    for (size_t i = 0; i < COUNT_OF(ours); i++) {
        if (strlen(ours[i]) == fence->language_length &&
            strncasecmp(fence->language, ours[i], fence->language_length) == 0)
            return false;
    }
    return true;
}

static void drop_gutters(struct page *page, struct block *block)
{
    for (size_t i = block->first; i < block->end; i++) {
        drop_gutter(&page->lines.items[i]);
        block->has_gutter |= page->lines.items[i].number > 0;
    }
}

/* Returns the index of the line after the closing fence. */
static size_t add_fenced(struct page *page, size_t opened_at, struct fence fence)
{
    struct line *lines = page->lines.items;
    struct block block = {.first = opened_at + 1,
                          .end = opened_at + 1,
                          .is_other_language = names_other_language(&fence)};
    for (; block.end < page->lines.count && !closes(&lines[block.end], &fence); block.end++)
        drop_quote_marks(&lines[block.end], fence.quote_depth);
    block.is_unclosed = block.end == page->lines.count;
    drop_gutters(page, &block);
    ARRAY_PUSH(page->blocks, block);
    return block.end + 1;
}

/* Prose that has a gutter in it is one block. Otherwise each quotation in it is one. */
static void add_unfenced(struct page *page, size_t first, size_t end)
{
    struct block whole = {.first = first, .end = end};
    drop_gutters(page, &whole);
    bool in_quotation = false;
    for (size_t i = first; i < end; i++) {
        struct line *line = &page->lines.items[i];
        const bool is_quoted = line->number == 0 && drop_quote_marks(line, SIZE_MAX) > 0;
        if (is_quoted && in_quotation)
            page->blocks.items[page->blocks.count - 1].end = i + 1;
        else if (is_quoted && !whole.has_gutter)
            ARRAY_PUSH(page->blocks, (struct block){.first = i, .end = i + 1});
        in_quotation = !whole.has_gutter && (is_quoted || (in_quotation && is_empty(line)));
    }
    if (whole.has_gutter)
        ARRAY_PUSH(page->blocks, whole);
}

static void find_blocks(struct page *page, const struct text *text)
{
    const char *end = text_string(text) + text->length;
    for (const char *at = text_string(text); at < end;) {
        const char *newline = memchr(at, '\n', (size_t)(end - at));
        struct line line = {.origin = at, .start = at, .end = newline ? newline : end};
        drop_time_stamp(&line);
        ARRAY_PUSH(page->lines, line);
        at = newline ? newline + 1 : end;
    }
    size_t prose_from = 0;
    for (size_t at = 0; at < page->lines.count;) {
        const struct fence fence = fence_on(&page->lines.items[at]);
        if (fence.mark) {
            add_unfenced(page, prose_from, at);
            prose_from = add_fenced(page, at, fence);
        }
        at = fence.mark ? prose_from : at + 1;
    }
    add_unfenced(page, prose_from, page->lines.count);
}

static enum rank rank_of(const struct page *page, const struct block *block)
{
    if (block->has_gutter)
        return REPORT;
    for (size_t i = block->first; i < block->end; i++) {
        if (is_code(page, &page->lines.items[i]))
            return block->is_other_language ? OTHER_LANGUAGE : PLAIN_CODE;
    }
    return NO_CODE;
}

static uint32_t place_of(size_t index)
{
    return (uint32_t)index + 1;
}

static const struct block *choose_block(const struct page *page, struct error *error)
{
    const struct block *best = NULL;
    const struct block *rival = NULL;
    enum rank best_rank = NO_CODE;
    for (size_t i = 0; i < page->blocks.count; i++) {
        const struct block *block = &page->blocks.items[i];
        const enum rank rank = rank_of(page, block);
        if (!best || rank > best_rank) {
            best = block;
            best_rank = rank;
            rival = NULL;
        } else if (rank == best_rank && !rival) {
            rival = block;
        }
    }
    const char *noun = page->rules->noun;
    if (!best || (rival && best_rank == NO_CODE))
        error_set(error, 1, "none of its blocks of code holds a %s", noun);
    else if (rival)
        error_set(error, place_of(rival->first),
                  "this is a second %s, after that at line %u; give each a file of its own", noun,
                  place_of(best->first));
    else if (best->is_unclosed)
        error_set(error, place_of(best->first - 1),
                  "this block of code is never closed, so the end of the %s may be missing", noun);
    else
        return best;
    return NULL;
}

/* ---- The lines of the chosen block ---- */

static bool is_excerpt(const struct page *page, size_t index, struct error *error)
{
    return error_set(error, place_of(index),
                     "lines of the %s are left out here; use the file that the report names "
                     "after `-->`",
                     page->rules->noun);
}

static bool check_numbers(const struct page *page, const struct block *block, struct paste *paste,
                          struct error *error)
{
    uint64_t last = 0;
    uint64_t excused = page->rules->header_lines;
    uint64_t needed = 0;
    size_t last_index = block->first;
    for (size_t i = block->first; i < block->end; i++) {
        const struct line *line = &page->lines.items[i];
        if (line->number == 0) {
            needed = last == 0 ? max_u64(needed, finding_line(line)) : needed;
            continue;
        }
        if (line->number <= last)
            return error_set(error, place_of(i),
                             "this is a second report; give each a file of its own");
        const uint64_t header = min_u64(line->number - last - 1, excused);
        const uint64_t missing = line->number - last - 1 - header;
        if (missing > MAX_EMPTY_LINES || is_ellipsis(line))
            return is_excerpt(page, i, error);
        if (missing > 0 && paste->gap_line == 0)
            paste->gap_line = place_of(i);
        excused = is_code(page, line) ? 0 : excused - header;
        last = line->number;
        last_index = i;
    }
    const bool trails_off =
        last_index + 1 < block->end && is_ellipsis(&page->lines.items[last_index + 1]);
    return (last >= needed && !trails_off) || is_excerpt(page, last_index, error);
}

/* Other text among the numbered lines is kept, for the parser to take or to refuse. */
static bool keep_report(struct page *page, const struct block *block, struct paste *paste,
                        struct error *error)
{
    size_t first = block->end;
    size_t last = block->first;
    for (size_t i = block->first; i < block->end; i++) {
        first = page->lines.items[i].number > 0 ? min_u64(first, i) : first;
        last = page->lines.items[i].number > 0 ? i : last;
    }
    paste->from_report = true;
    if (!check_numbers(page, block, paste, error))
        return false;
    for (size_t i = block->first; i < block->end; i++) {
        struct line *line = &page->lines.items[i];
        const bool is_among = i > first && i < last;
        if (is_among && is_ellipsis(line))
            return is_excerpt(page, i, error);
        line->is_kept = line->number > 0 || (is_among && !is_marker(line)) ||
                        (page->rules->prose_is_never_code && is_code(page, line));
    }
    return true;
}

/* A trace that has a fence or a `>` in it by mistake must not lose the rest of its lines. */
static bool check_prose(const struct page *page, const struct block *chosen, struct error *error)
{
    size_t next = 0;
    for (size_t i = 0; i < page->lines.count && page->rules->prose_is_never_code; i++) {
        while (next < page->blocks.count && page->blocks.items[next].end <= i)
            next++;
        const bool is_prose = next == page->blocks.count || i < page->blocks.items[next].first;
        if (is_prose && is_code(page, &page->lines.items[i]))
            return error_set(error, place_of(i),
                             "this line is outside the %s that is quoted at line %u",
                             page->rules->noun, place_of(chosen->first));
    }
    return true;
}

static bool keep_block(struct page *page, const struct block *block, struct paste *paste,
                       struct error *error)
{
    if (!check_prose(page, block, error))
        return false;
    if (block->has_gutter)
        return keep_report(page, block, paste, error);
    bool has_text = false;
    for (size_t i = block->first; i < block->end; i++) {
        page->lines.items[i].is_kept = true;
        has_text |= !is_empty(&page->lines.items[i]);
    }
    return has_text || error_set(error, place_of(block->first), "this block of code is empty");
}

static struct text kept_text(const struct page *page)
{
    struct text kept = {0};
    for (size_t i = 0; i < page->lines.count; i++) {
        const struct line *line = &page->lines.items[i];
        if (line->is_kept && page->rules->keeps_columns)
            text_printf(&kept, "%*s", (int)(line->start - line->origin), "");
        if (line->is_kept)
            text_append(&kept, line->start, (size_t)(line->end - line->start));
        text_add(&kept, "\n");
    }
    return kept;
}

bool text_unwrap(struct text *text, const struct paste_rules *rules, struct paste *paste,
                 struct error *error)
{
    struct page page = {.rules = rules};
    if (text->length <= MAX_PASTE_BYTES && !memchr(text_string(text), '\0', text->length))
        find_blocks(&page, text);
    *paste = (struct paste){.found = page.blocks.count > 0};
    const struct block *block = paste->found ? choose_block(&page, error) : NULL;
    const bool unwrapped = block && keep_block(&page, block, paste, error);
    if (unwrapped) {
        const struct text kept = kept_text(&page);
        text_free(text);
        *text = kept;
    }
    free(page.lines.items);
    free(page.blocks.items);
    return unwrapped || !paste->found;
}
