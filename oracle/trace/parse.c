/* Splits text into lines, reads the header, and checks the trace as a whole. */
#include "oracle/trace/parse.h"

#include "oracle/support/encoding.h"
#include "oracle/trace/course.h"
#include "oracle/trace/parser.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static bool line_ends(struct parser *parser)
{
    const char *extra = parser_word(parser);
    return !extra || PARSE_ERROR(parser, "unexpected `%s` at the end of the line", extra);
}

static bool parse_version(struct parser *parser)
{
    const char *word = parser_word(parser);
    uint64_t version = 0;
    if (!word || !parse_size(word, &version) || version == 0)
        return PARSE_ERROR(parser, "`gcvet-trace` needs a version, such as 1");
    if (version > TRACE_VERSION)
        return PARSE_ERROR(parser, "this trace has version %s, and this gcvet reads only up to %d",
                           word, TRACE_VERSION);
    return line_ends(parser);
}

static int hex_digit(char c)
{
    return isdigit((unsigned char)c) ? c - '0' : tolower((unsigned char)c) - 'a' + 10;
}

/* Takes the quotes and escapes off the name that the rest of the line starts with. */
static bool unquote(struct parser *parser, char *name)
{
    char *in = name + 1;
    for (; *in != '"'; in++, name++) {
        if (!*in)
            return PARSE_ERROR(parser, "the collector's name has no closing quote");
        if (in[0] == '\\' && in[1] == 'x' && isxdigit((unsigned char)in[2]) &&
            isxdigit((unsigned char)in[3])) {
            *name = (char)(16 * hex_digit(in[2]) + hex_digit(in[3]));
            in += 3;
        } else {
            *name = *in;
        }
    }
    *name = '\0';
    parser->rest = in + 1;
    return line_ends(parser);
}

/* The name runs to the end of the line, so a path may hold spaces; in quotes, any byte. */
static bool parse_collector(struct parser *parser)
{
    char *name = parser->rest + strspn(parser->rest, " ");
    for (size_t length = strlen(name); length > 0 && name[length - 1] == ' '; length--)
        name[length - 1] = '\0';
    if (name[0] == '"' && !unquote(parser, name))
        return false;
    if (!name[0])
        return PARSE_ERROR(parser, "`collector` needs a name or the path of a plug-in");
    if (strlen(name) > MAX_COLLECTOR_BYTES)
        return PARSE_ERROR(parser, "a collector's name is limited to %d bytes",
                           MAX_COLLECTOR_BYTES);
    if (parser->trace->collector)
        return PARSE_ERROR(parser, "line %u already names a collector",
                           parser->trace->collector_line);
    trace_set_collector(parser->trace, name);
    parser->trace->collector_line = parser->line;
    return true;
}

static bool parse_options(struct parser *parser)
{
    const char *pair = parser_word(parser);
    if (!pair)
        return PARSE_ERROR(parser, "`option` needs KEY=VALUE");
    for (; pair; pair = parser_word(parser)) {
        if (!settings_parse(&parser->trace->settings, pair, parser->line, parser->error))
            return false;
    }
    return true;
}

/* Turns `slots = 3` into `slots=3`. A later `=` in the word is part of its value. */
static void close_up_equals(char *line)
{
    char *out = line;
    bool in_value = false;
    for (const char *in = line; *in; in++) {
        in_value &= *in != ' ';
        const bool opens_value = *in == '=' && !in_value;
        while (opens_value && out > line && out[-1] == ' ')
            out--;
        *out++ = *in;
        in_value |= opens_value;
        while (opens_value && in[1] == ' ')
            in++;
    }
    *out = '\0';
}

/* Where the comment starts, or else the length. */
static size_t find_comment(const char *line, size_t length)
{
    const char *word = line + strspn(line, " ");
    const char *from = line;
    if (strncasecmp(word, "collector ", strlen("collector ")) == 0) {
        word += strlen("collector ");
        word += strspn(word, " ");
        const char *closing = *word == '"' ? strchr(word + 1, '"') : NULL;
        from = closing ? closing : line;
    }
    const char *mark = memchr(from, '#', length - (size_t)(from - line));
    return mark ? (size_t)(mark - line) : length;
}

static bool parse_line(struct parser *parser)
{
    static const struct {
        const char *word;
        bool (*parse)(struct parser *parser);
    } headers[] = {
        {"gcvet-trace", parse_version}, {"collector", parse_collector}, {"option", parse_options}};

    const char *first = parser_word(parser);
    if (!first)
        return true;
    if (strcasecmp(first, "collector") != 0)
        close_up_equals(parser->rest);
    for (size_t i = 0; i < COUNT_OF(headers); i++) {
        if (strcasecmp(first, headers[i].word) != 0)
            continue;
        if (parser->trace->events.count > 0)
            return PARSE_ERROR(parser, "`%s` must come before the first event", headers[i].word);
        return headers[i].parse(parser);
    }
    return parse_event(parser, first);
}

static bool read_line(struct parser *parser, char *buffer, const char *line, size_t length)
{
    if (length > MAX_LINE_BYTES)
        return PARSE_ERROR(parser, "a line is limited to %d bytes", MAX_LINE_BYTES);
    memcpy(buffer, line, length);
    buffer[length] = '\0';
    length = find_comment(buffer, length);
    buffer[length] = '\0';
    for (size_t i = 0; i < length; i++) {
        if (is_control_character(line[i]))
            return PARSE_ERROR(
                parser, "control character 0x%02x; for a binary trace, pass --binary", line[i]);
    }
    parser->rest = buffer;
    return parse_line(parser);
}

static bool starts_with_word(const char *text, size_t length, const char *word)
{
    return length >= strlen(word) && strncasecmp(text, word, strlen(word)) == 0;
}

/* Events take far more memory than their text, so too many are refused before any is stored. */
static bool check_event_count(const char *text, size_t length, struct error *error)
{
    uint32_t line = 1;
    size_t count = 0;
    for (size_t at = 0; at < length; at++, line++) {
        while (at < length && text[at] == ' ')
            at++;
        const char *word = text + at;
        const size_t left = length - at;
        const bool is_header = count == 0 && (starts_with_word(word, left, "gcvet-trace") ||
                                              starts_with_word(word, left, "collector") ||
                                              starts_with_word(word, left, "option"));
        if (left > 0 && *word != '\n' && *word != '#' && !is_header && ++count > MAX_EVENTS)
            return error_set(error, line, TOO_MANY_EVENTS, MAX_EVENTS);
        const char *newline = memchr(word, '\n', left);
        at = newline ? (size_t)(newline - text) : length;
    }
    return true;
}

static bool read_lines(struct parser *parser, const char *text, size_t length)
{
    char *buffer = must_realloc(NULL, MAX_LINE_BYTES + 1, 1);
    bool ok = true;
    for (size_t at = 0; ok && at < length;) {
        const char *newline = memchr(text + at, '\n', length - at);
        const size_t end = newline ? (size_t)(newline - text) : length;
        parser->line++;
        ok = read_line(parser, buffer, text + at, end - at);
        at = end + 1;
    }
    parser->rest = NULL;
    free(buffer);
    return ok;
}

static bool check_roots(const struct parser *parser)
{
    const struct trace *trace = parser->trace;
    for (size_t root = 0; root < trace->root_names.count; root++) {
        if (parser->assigned[root])
            continue;
        struct suggestion suggestion = {.word = trace->root_names.items[root]};
        for (size_t other = 0; other < trace->root_names.count; other++) {
            if (parser->assigned[other])
                suggestion_consider(&suggestion, trace->root_names.items[other]);
        }
        return error_set(parser->error, parser->first_use[root], "no line assigns the root `%s`%s",
                         suggestion.word, suggestion.phrase);
    }
    return true;
}

/* Checks that blocks are closed, and counts the ids that the whole run takes. */
static bool check_blocks(const struct trace *trace, uint64_t *ids, struct error *error)
{
    struct course course = {0};
    for (size_t i = 0; i < trace->events.count; i++) {
        if (!course_add(&course, &trace->events.items[i], error))
            return false;
    }
    *ids = course.ids;
    if (course.depth == 0)
        return true;
    const struct course_block *open = &course.blocks[course.depth - 1];
    return error_set(error, open->line, "this `%s` has no `end`", event_spec(open->op)->name);
}

static bool check_ids(const struct trace *trace, uint64_t ids, struct error *error)
{
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const struct operand_spec *specs = event_spec(event->op)->operands;
        if (event_spec(event->op)->needs & FEATURE_BIT(FEATURE_RECLAIM))
            continue; /* how many objects its threads make depends on the schedule */
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const bool is_id = specs[k].type == OPERAND_ID || specs[k].type == OPERAND_ID_OR_NIL;
            if (is_id && (uint64_t)event->operands[k] > ids)
                return error_set(error, event->line,
                                 "no line allocates @%" PRId64 ": the trace makes %" PRIu64
                                 " object%s",
                                 event->operands[k], ids, plural(ids));
        }
    }
    return true;
}

bool trace_parse(struct trace *trace, const char *text, size_t length, struct error *error)
{
    *trace = (struct trace){0};
    struct parser parser = {.trace = trace, .error = error};
    uint64_t ids = 0;
    if (check_event_count(text, length, error) && read_lines(&parser, text, length) &&
        check_roots(&parser) && check_blocks(trace, &ids, error) && check_ids(trace, ids, error))
        return true;
    trace_free(trace);
    return false;
}

/* A sentence may start with `collector`, which takes any words for a path. */
static bool is_line_of_a_trace(const char *line, size_t length)
{
    struct trace trace = {0};
    struct error ignored;
    struct parser parser = {.trace = &trace, .error = &ignored};
    const bool parses = length > 0 && line[0] != '#' && read_lines(&parser, line, length);
    const bool is_sentence =
        trace.collector && strchr(trace.collector, ' ') && !strchr("/.", trace.collector[0]);
    trace_free(&trace);
    return parses && !is_sentence;
}

bool trace_parse_pasted(struct trace *trace, struct text *text, struct paste *paste,
                        struct error *error)
{
    static const struct paste_rules rules = {.noun = "trace",
                                             .is_code = is_line_of_a_trace,
                                             .prose_is_never_code = true,
                                             .header_lines = 2};
    *paste = (struct paste){0};
    return trace_parse(trace, text_string(text), text->length, error) ||
           (text_unwrap(text, &rules, paste, error) && paste->found &&
            trace_parse(trace, text_string(text), text->length, error));
}
