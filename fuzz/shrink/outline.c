#include "fuzz/shrink/outline.h"

#include <string.h>

enum {
    LINE_WIDTH = 80
};

struct span span_from(const char *at)
{
    at += strspn(at, " \n");
    const char *end = at + strspn(at, "'");
    if (*end != '(')
        return (struct span){at, end + strcspn(end, " \n()")};
    size_t depth = 0;
    do {
        depth = depth + (*end == '(') - (*end == ')');
        end++;
    } while (depth > 0 && *end);
    return (struct span){at, end};
}

struct span span_first_item(struct span list)
{
    const char *opening = list.start + strspn(list.start, "'");
    return *opening == '(' ? span_from(opening + 1) : (struct span){list.end, list.end};
}

static bool starts_with(struct span span, const char *prefix)
{
    return strncmp(span.start, prefix, strlen(prefix)) == 0;
}

static const char *skip_block_comment(const char *at)
{
    size_t depth = 0;
    do {
        const bool opens = strncmp(at, "#|", 2) == 0, closes = strncmp(at, "|#", 2) == 0;
        depth = depth + opens - closes;
        at += opens || closes ? 2 : 1;
    } while (depth > 0 && *at);
    return at;
}

static void add_token(struct text *out, const char *token, size_t length)
{
    if (out->length > 0 && *token != ')' && !strchr("(';", out->bytes[out->length - 1]))
        text_add(out, " ");
    text_append(out, token, length);
}

/* Leaves `;` before each form that `#;` comments out. */
static void copy_tokens(struct text *out, const char *at)
{
    while (*(at += strspn(at, " \t\n\r\f"))) {
        if (*at == ';') {
            at += strcspn(at, "\n");
        } else if (strncmp(at, "#|", 2) == 0) {
            at = skip_block_comment(at);
        } else if (strncmp(at, "#;", 2) == 0) {
            add_token(out, ";", 1);
            at += 2;
        } else if (strchr("([])'", *at)) {
            add_token(out, *at == '[' ? "(" : *at == ']' ? ")" : at, 1);
            at++;
        } else {
            const size_t length = strcspn(at, " \t\n\r\f()[];'");
            add_token(out, at, length);
            at += length;
        }
    }
}

void flatten_program(struct text *out, const char *source)
{
    struct text tokens = {0};
    copy_tokens(&tokens, source);
    /* From the end, since `#; #; a b` comments out both. */
    for (size_t at = tokens.length; at-- > 0;) {
        char *mark = &tokens.bytes[at];
        if (*mark == ';')
            memset(mark, ' ', (size_t)(span_from(mark + 1).end - mark));
    }
    copy_tokens(out, text_string(&tokens));
    text_free(&tokens);
}

/* Items after the second line up under it, except for a body, which is indented by two. */
static void lay_out(struct text *out, struct span span, size_t column)
{
    struct span item = span_first_item(span);
    if (column + span_length(span) <= LINE_WIDTH || !span_exists(item)) {
        text_append(out, span.start, span_length(span));
        return;
    }
    const bool has_body = starts_with(span, "(define ") || starts_with(span, "(let");
    if (*item.start != '(' && span_exists(span_next(item)))
        item = span_next(item);
    const size_t first_column = column + (size_t)(item.start - span.start);
    const size_t later_column = has_body ? column + 2 : first_column;
    text_append(out, span.start, (size_t)(item.start - span.start));
    lay_out(out, item, first_column);
    for (item = span_next(item); span_exists(item); item = span_next(item)) {
        text_printf(out, "\n%*s", (int)later_column, "");
        lay_out(out, item, later_column);
    }
    text_add(out, ")");
}

void lay_out_program(struct text *out, const char *source)
{
    for (struct span form = span_from(source); span_exists(form); form = span_next(form)) {
        lay_out(out, form, 0);
        text_add(out, "\n");
    }
}
