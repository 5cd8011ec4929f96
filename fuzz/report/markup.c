#include "fuzz/report/markup.h"

#include "oracle/support/encoding.h"

#include <string.h>

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

/* Gives a character's escaped form, or NULL if it stands for itself. */
typedef const char *escape_function(uint32_t code);

static bool is_printable(uint32_t code)
{
    return code == '\n' || code == '\t' || (code >= ' ' && code != 0xfffe && code != 0xffff);
}

static void escape_with(struct text *out, const char *string, escape_function *escape)
{
    const uint8_t *bytes = (const uint8_t *)string;
    for (size_t left = strlen(string); left > 0;) {
        uint32_t code = 0;
        size_t length = utf8_decode(bytes, left, &code);
        const char *escaped = length && is_printable(code) ? escape(code) : REPLACEMENT_CHARACTER;
        if (escaped)
            text_add(out, escaped);
        else
            text_append(out, bytes, length);
        length = max_u64(length, 1);
        bytes += length;
        left -= length;
    }
}

static const char *markup_entity(uint32_t code)
{
    switch (code) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    default:
        return NULL;
    }
}

static const char *dot_sequence(uint32_t code)
{
    switch (code) {
    case '&': /* Graphviz expands entities even in plain labels */
        return "&amp;";
    case '"':
        return "\\\"";
    case '\\':
        return "\\\\";
    case '\n':
        return "\\n";
    default:
        return NULL;
    }
}

void markup_escape(struct text *out, const char *string)
{
    escape_with(out, string, markup_entity);
}

void dot_escape(struct text *out, const char *string)
{
    escape_with(out, string, dot_sequence);
}

void markup_element(struct text *out, const char *tag, const char *string)
{
    text_printf(out, "<%s>", tag);
    markup_escape(out, string);
    text_printf(out, "</%s>", tag);
}

static const char style[] =
    ":root{color-scheme:light dark;--ink:#1f2328;--faint:#59636e;--rule:#d8dee4;--paper:#fff;"
    "--well:#f6f8fa}\n"
    "@media(prefers-color-scheme:dark){:root{--ink:#e6edf3;--faint:#9ea7b3;--rule:#363d47;"
    "--paper:#0d1117;--well:#161b22}}\n"
    "body{font:15px/1.5 system-ui,sans-serif;color:var(--ink);background:var(--paper);"
    "max-width:56rem;margin:2rem auto;padding:0 1rem}\n"
    "h1{font-size:1.5rem;overflow-wrap:anywhere}h2{font-size:1.15rem;margin-top:2rem}\n"
    "table{border-collapse:collapse;font-variant-numeric:tabular-nums}\n"
    "th,td{padding:.25rem .75rem;border-bottom:1px solid var(--rule);text-align:right}\n"
    "th:first-child,td:first-child{text-align:left;padding-left:0}\n"
    "pre{background:var(--well);padding:.75rem;border-radius:6px;overflow:auto}\n"
    "code{overflow-wrap:anywhere}svg.plot{width:100%;height:auto}\n";

void html_begin(struct text *out, const char *title)
{
    text_add(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                  "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n");
    markup_element(out, "title", title);
    text_printf(out, "\n<style>\n%s</style>\n</head>\n<body>\n", style);
    markup_element(out, "h1", title);
    text_add(out, "\n");
}

void html_end(struct text *out)
{
    text_add(out, "</body>\n</html>\n");
}
