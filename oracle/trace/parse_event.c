/* Parses one event, as the table of events describes it. */
#include "oracle/trace/parser.h"
#include "oracle/trace/print.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>
#include <strings.h>

char *parser_word(struct parser *parser)
{
    char *word = parser->rest + strspn(parser->rest, " ");
    char *end = word + strcspn(word, " ");
    parser->rest = *end ? end + 1 : end;
    *end = '\0';
    return *word ? word : NULL;
}

/* As much of a word as a message quotes. */
static struct name excerpt(const char *word)
{
    struct name start;
    format_into(start.text, 80, "%s", word);
    return start;
}

static bool is_nil(const char *word)
{
    return strcasecmp(word, "nil") == 0;
}

static bool is_root_name(const char *word)
{
    if (!isalpha((unsigned char)word[0]) && word[0] != '_' && (unsigned char)word[0] < 0x80)
        return false;
    for (const char *c = word; *c; c++) {
        if (!isalnum((unsigned char)*c) && !strchr("_-'", *c) && (unsigned char)*c < 0x80)
            return false;
    }
    return !is_nil(word);
}

static bool check_name_length(struct parser *parser, const char *word)
{
    return strlen(word) <= MAX_NAME_BYTES ||
           PARSE_ERROR(parser, "a name is limited to %d bytes: `%s...`", MAX_NAME_BYTES,
                       excerpt(word).text);
}

static size_t find_name(char *const *names, size_t count, const char *word)
{
    size_t index = 0;
    while (index < count && (names[index][0] != word[0] || strcmp(names[index], word) != 0))
        index++;
    return index;
}

static bool parse_root(struct parser *parser, const char *word, bool assigns, int64_t *root)
{
    struct trace *trace = parser->trace;
    if (!is_root_name(word))
        return PARSE_ERROR(parser, "expected the name of a root, not `%s`", word);
    const size_t index = find_name(trace->root_names.items, trace->root_names.count, word);
    if (index == trace->root_names.count) {
        if (index == MAX_ROOTS)
            return PARSE_ERROR(parser, "`%s` is one root too many: the limit is %d",
                               excerpt(word).text, MAX_ROOTS);
        if (!check_name_length(parser, word))
            return false;
        ARRAY_PUSH(trace->root_names, must_strdup(word));
        parser->first_use[index] = parser->line;
    }
    parser->assigned[index] |= assigns;
    *root = (int64_t)index;
    return true;
}

static bool parse_class(struct parser *parser, const char *word, int64_t *class_index)
{
    struct trace *trace = parser->trace;
    if (!*word)
        return PARSE_ERROR(parser, "`class=` needs a name");
    const size_t index = find_name(trace->class_names.items, trace->class_names.count, word);
    if (index == trace->class_names.count) {
        if (index == MAX_CLASSES)
            return PARSE_ERROR(parser, "`%s` is one class too many: the limit is %d",
                               excerpt(word).text, MAX_CLASSES);
        if (!check_name_length(parser, word))
            return false;
        ARRAY_PUSH(trace->class_names, must_strdup(word));
    }
    *class_index = (int64_t)index + 1;
    return true;
}

static bool parse_number(struct parser *parser, const char *what, const char *word, int64_t min,
                         int64_t max, int64_t *number)
{
    uint64_t magnitude = 0;
    if (parse_size(word + (word[0] == '-' || word[0] == '+'), &magnitude) &&
        magnitude <= INT64_MAX) {
        *number = word[0] == '-' ? -(int64_t)magnitude : (int64_t)magnitude;
        if (*number >= min && *number <= max)
            return true;
    }
    return PARSE_ERROR(parser,
                       "%s must be a whole number from %" PRId64 " to %" PRId64 ", not `%s`", what,
                       min, max, word);
}

static bool parse_value(struct parser *parser, const char *word, int64_t *value)
{
    int64_t number = 0;
    if (is_nil(word)) {
        *value = VALUE_OPERAND_NIL;
    } else if (isdigit((unsigned char)word[0]) || word[0] == '-' || word[0] == '+') {
        if (!parse_number(parser, "an integer", word, -MAX_INTEGER, MAX_INTEGER, &number))
            return false;
        *value = value_operand_from_integer(number);
    } else {
        if (!parse_root(parser, word, false, &number))
            return false;
        *value = value_operand_from_root(number);
    }
    return true;
}

static bool parse_choice(struct parser *parser, const struct operand_spec *spec, const char *word,
                         int64_t *choice)
{
    for (*choice = 0; spec->choices[*choice]; ++*choice) {
        if (strcasecmp(spec->choices[*choice], word) == 0)
            return true;
    }
    struct suggestion suggestion = {.word = word};
    struct text choices = {0};
    for (size_t i = 0; spec->choices[i]; i++) {
        suggestion_consider(&suggestion, spec->choices[i]);
        text_printf(&choices, "%s`%s`",
                    i == 0                 ? ""
                    : spec->choices[i + 1] ? ", "
                                           : " or ",
                    spec->choices[i]);
    }
    PARSE_ERROR(parser, "expected %s, not `%s`%s", text_string(&choices), word, suggestion.phrase);
    text_free(&choices);
    return false;
}

static bool parse_operand(struct parser *parser, const struct operand_spec *spec, const char *word,
                          int64_t *operand)
{
    char what[32];
    switch (spec->type) {
    case OPERAND_ROOT:
    case OPERAND_TARGET:
        return parse_root(parser, word, spec->type == OPERAND_TARGET, operand);
    case OPERAND_VALUE:
        return parse_value(parser, word, operand);
    case OPERAND_CHOICE:
        return parse_choice(parser, spec, word, operand);
    case OPERAND_CLASS:
        return parse_class(parser, word, operand);
    case OPERAND_ID:
    case OPERAND_ID_OR_NIL:
        *operand = 0;
        if (spec->type == OPERAND_ID_OR_NIL && is_nil(word))
            return true;
        if (word[0] != '@' || word[1 + strspn(word + 1, "0123456789")])
            return PARSE_ERROR(parser, "expected an object's id, such as `@1`, not `%s`", word);
        return parse_number(parser, "an id", word + 1, 1, spec->max, operand);
    case OPERAND_SLOT:
        return parse_number(parser, "a slot", word, spec->min, spec->max, operand);
    default:
        stpcpy(stpcpy(stpcpy(what, "`"), spec->name), "`");
        return parse_number(parser, what, word, spec->min, spec->max, operand);
    }
}

/* Fails with the message, followed by how the event is written. */
static bool misuse(struct parser *parser, const struct event *event, const char *problem,
                   const char *word, const char *suggestion)
{
    struct text usage = {0};
    print_usage(&usage, event_spec(event->op));
    PARSE_ERROR(parser, "%s `%s` in `%s`%s", problem, excerpt(word).text, text_string(&usage),
                suggestion);
    text_free(&usage);
    return false;
}

static bool parse_keyed(struct parser *parser, struct event *event, char *word, bool *given)
{
    const struct operand_spec *specs = event_spec(event->op)->operands;
    char *value = strchr(word, '=');
    *value++ = '\0';
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        if (!specs[i].keyed || strcasecmp(specs[i].name, word) != 0)
            continue;
        if (given[i])
            return PARSE_ERROR(parser, "`%s=` is given twice", specs[i].name);
        given[i] = true;
        return parse_operand(parser, &specs[i], value, &event->operands[i]);
    }
    struct suggestion suggestion = {.word = word};
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        if (specs[i].keyed)
            suggestion_consider(&suggestion, specs[i].name);
    }
    return misuse(parser, event, "there is no", word, suggestion.phrase);
}

static bool parse_positional(struct parser *parser, struct event *event, char *word, bool *given)
{
    const struct event_spec *spec = event_spec(event->op);
    const size_t count = event_operand_count(spec);
    size_t i = 0;
    while (i < count && (given[i] || spec->operands[i].keyed))
        i++;
    if (i == count)
        return misuse(parser, event, "there is no place for", word, "");

    given[i] = true;
    if (i + 1 < count && spec->operands[i + 1].type == OPERAND_SLOT) {
        char *slot = strchr(word, '.');
        if (!slot)
            return misuse(parser, event, "a slot, such as `.0`, must follow", word, "");
        *slot++ = '\0';
        given[i + 1] = true;
        if (!parse_operand(parser, &spec->operands[i + 1], slot, &event->operands[i + 1]))
            return false;
    }
    return parse_operand(parser, &spec->operands[i], word, &event->operands[i]);
}

static bool push_event(struct parser *parser, const struct event *event)
{
    if (parser->trace->events.count == MAX_EVENTS)
        return PARSE_ERROR(parser, TOO_MANY_EVENTS, MAX_EVENTS);
    ARRAY_PUSH(parser->trace->events, *event);
    return true;
}

/* If the event's name starts with the whole word `first`, returns the rest of the name. */
static const char *after_first_word(const char *name, const char *first)
{
    if (!name || name[0] != tolower((unsigned char)first[0]))
        return NULL;
    const size_t length = strlen(first);
    if (strncasecmp(name, first, length) != 0 || (name[length] && name[length] != ' '))
        return NULL;
    return name + length + (name[length] == ' ');
}

static bool unknown_event(struct parser *parser, const char *first, const char *second)
{
    struct name typed;
    format_into(typed.text, sizeof typed.text, "%s%s%s", first, second ? " " : "",
                second ? second : "");
    struct suggestion suggestion = {.word = typed.text};
    static const char *const other_words[] = {"expect", "option", "collector", "gcvet-trace"};
    for (uint32_t op = 0; op < OP_LIMIT; op++) {
        if (event_spec(op)->name)
            suggestion_consider(&suggestion, event_spec(op)->name);
    }
    for (size_t i = 0; i < COUNT_OF(other_words); i++) {
        if (strcasecmp(other_words[i], typed.text) != 0)
            suggestion_consider(&suggestion, other_words[i]);
    }
    if (!suggestion.phrase[0] && strcasecmp(first, "expect") == 0)
        return PARSE_ERROR(parser, "`expect` must say what to expect, as in `expect live @1`");
    return PARSE_ERROR(parser, "unknown event `%s`%s", typed.text, suggestion.phrase);
}

static bool parse_opcode(struct parser *parser, const char *first, enum opcode *found)
{
    const char *second = NULL;
    for (uint32_t op = 0; op < OP_LIMIT; op++) {
        const char *rest = after_first_word(event_spec(op)->name, first);
        if (rest && *rest && !second)
            second = parser_word(parser);
        if (rest && (!*rest || (second && strcasecmp(rest, second) == 0))) {
            *found = (enum opcode)op;
            return true;
        }
    }
    return unknown_event(parser, first, second);
}

bool parse_event(struct parser *parser, const char *name)
{
    enum opcode op = OP_LIMIT;
    if (!parse_opcode(parser, name, &op))
        return false;
    const struct event_spec *spec = event_spec(op);
    struct event event = event_make(op);
    event.line = parser->line;

    bool given[MAX_OPERANDS] = {false};
    for (char *word = parser_word(parser); word; word = parser_word(parser)) {
        if (spec->repeats_operand && given[0]) {
            if (!push_event(parser, &event))
                return false;
            event.joined = true;
            given[0] = false;
        }
        if (!(strchr(word, '=') ? parse_keyed : parse_positional)(parser, &event, word, given))
            return false;
    }
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        if (!given[i] && !spec->operands[i].optional)
            return misuse(parser, &event, "nothing is given for", spec->operands[i].name, "");
    }
    return push_event(parser, &event);
}
