#include "oracle/trace/print.h"

#include "oracle/support/encoding.h"
#include "oracle/trace/options.h"

#include <inttypes.h>
#include <string.h>

enum {
    COMMENT_COLUMN = 36
};

static void print_value(struct text *text, const struct trace *trace, int64_t value)
{
    if (value_operand_is_integer(value))
        text_printf(text, "%" PRId64, value_operand_integer(value));
    else if (value == VALUE_OPERAND_NIL)
        text_add(text, "nil");
    else
        text_add(text, trace_root_name(trace, (uint32_t)value_operand_root(value)).text);
}

static void print_operand(struct text *text, const struct trace *trace,
                          const struct operand_spec *spec, int64_t operand)
{
    switch (spec->type) {
    case OPERAND_ROOT:
    case OPERAND_TARGET:
        text_add(text, trace_root_name(trace, (uint32_t)operand).text);
        break;
    case OPERAND_VALUE:
        print_value(text, trace, operand);
        break;
    case OPERAND_CHOICE:
        text_add(text, spec->choices[operand]);
        break;
    case OPERAND_CLASS:
        text_add(text, trace_class_name(trace, (uint32_t)operand).text);
        break;
    case OPERAND_ID:
    case OPERAND_ID_OR_NIL:
        if (operand == 0)
            text_add(text, "nil");
        else
            text_printf(text, "@%" PRId64, operand);
        break;
    default:
        text_printf(text, "%" PRId64, operand);
    }
}

/* A positional operand must be written if a later one is. */
static bool is_written(const struct event *event, size_t operand)
{
    const struct operand_spec *specs = event_spec(event->op)->operands;
    for (size_t i = operand; i < MAX_OPERANDS && specs[i].type != OPERAND_NONE; i++) {
        const bool needed = !specs[i].optional || event->operands[i] != specs[i].fallback;
        if (needed && (i == operand || (!specs[i].keyed && !specs[operand].keyed)))
            return true;
    }
    return false;
}

void print_event(struct text *text, const struct trace *trace, const struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    text_add(text, spec->name);
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const struct operand_spec *operand = &spec->operands[i];
        if (!is_written(event, i))
            continue;
        text_add(text, operand->type == OPERAND_SLOT ? "." : " ");
        if (operand->keyed)
            text_printf(text, "%s=", operand->name);
        print_operand(text, trace, operand, event->operands[i]);
    }
}

static void print_placeholder(struct text *text, const struct operand_spec *operand)
{
    if (operand->keyed)
        text_printf(text, "%s=", operand->name);
    if (operand->type == OPERAND_CHOICE) {
        for (size_t i = 0; operand->choices[i]; i++)
            text_printf(text, "%s%s", i > 0 ? "|" : "", operand->choices[i]);
    } else if (!operand->keyed) {
        text_add(text, operand->name);
    } else {
        text_add(text, operand->type == OPERAND_NUMBER ? "N" : "NAME");
    }
}

void print_usage(struct text *text, const struct event_spec *spec)
{
    text_add(text, spec->name);
    for (size_t i = 0; i < event_operand_count(spec); i++) {
        const struct operand_spec *operand = &spec->operands[i];
        text_add(text, operand->type == OPERAND_SLOT ? "." : operand->optional ? " [" : " ");
        print_placeholder(text, operand);
        text_add(text, operand->optional ? "]" : "");
    }
    text_add(text, spec->repeats_operand ? "..." : "");
}

const char *const *operand_names(const struct gcvet_collector *collector, uint32_t op,
                                 size_t operand)
{
    const char *name = event_spec(op)->operands[operand].name;
    if (!collector || !name)
        return NULL;
    if (op == OP_MODE)
        return collector->modes;
    if (strcmp(name, "as") == 0)
        return collector->representations;
    return strcmp(name, "via") == 0 ? collector->store_paths : NULL;
}

static bool survives_bare(const char *name)
{
    struct text read_back = {0};
    const size_t length = strlen(name);
    text_normalise(&read_back, (const uint8_t *)name, length);
    bool survives = strcmp(read_back.bytes, name) == 0 && !strpbrk(name, "#\"\n") && length > 0 &&
                    name[0] != ' ' && name[length - 1] != ' ';
    for (size_t i = 0; i < length; i++)
        survives &= !is_control_character(name[i]);
    text_free(&read_back);
    return survives;
}

void print_collector(struct text *text, const char *name)
{
    if (survives_bare(name)) {
        text_printf(text, "collector %s\n", name);
        return;
    }
    text_add(text, "collector \"");
    for (const unsigned char *c = (const unsigned char *)name; *c; c++)
        text_printf(text, *c < ' ' || *c > '~' || *c == '"' || *c == '\\' ? "\\x%02x" : "%c", *c);
    text_add(text, "\"\n");
}

static void print_header(struct text *text, const struct trace *trace)
{
    text_printf(text, "gcvet-trace %d\n", TRACE_VERSION);
    if (trace->collector)
        print_collector(text, trace->collector);
    for (size_t i = 0; i < trace->settings.count; i++)
        text_printf(text, "option %s=%s\n", trace->settings.items[i].key,
                    trace->settings.items[i].value);
}

/* Text must assign every root that it uses, which decoded and shrunk traces need not do. */
static void print_unassigned_roots(struct text *text, const struct trace *trace)
{
    bool used[MAX_ROOTS] = {false};
    bool assigned[MAX_ROOTS] = {false};
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        for (size_t k = 0; k < MAX_OPERANDS; k++) {
            const int32_t root = event_root(event, k);
            if (root == NO_ROOT)
                continue;
            used[root] = true;
            assigned[root] |= event_spec(event->op)->operands[k].type == OPERAND_TARGET;
        }
    }
    for (uint32_t root = 0; root < MAX_ROOTS; root++) {
        if (used[root] && !assigned[root])
            text_printf(text, "set %s nil\n", trace_root_name(trace, root).text);
    }
}

/* `first_id` is 0 if it cannot be read off the text. */
static void describe(struct text *comment, const struct event *event, uint64_t first_id,
                     const struct gcvet_collector *collector)
{
    const uint64_t ids = event_id_count(event);
    if (first_id > 0 && ids > 0)
        text_printf(comment, " @%" PRIu64, first_id);
    if (first_id > 0 && ids > 1)
        text_printf(comment, " to @%" PRIu64, first_id + ids - 1);
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const char *const *names = operand_names(collector, event->op, i);
        if (names && is_written(event, i) && event->operands[i] < name_count(names))
            text_printf(comment, "%s %s", comment->length > 0 ? "," : "",
                        names[event->operands[i]]);
    }
}

void print_trace(struct text *text, const struct trace *trace,
                 const struct gcvet_collector *collector)
{
    print_header(text, trace);
    print_unassigned_roots(text, trace);

    struct text comment = {0};
    uint64_t next_id = 1;
    int depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const size_t start = text->length;
        depth -= event->op == OP_END;
        text_printf(text, "%*s", 2 * depth, "");
        depth += event_opens_block(event);
        print_event(text, trace, event);
        while (i + 1 < trace->events.count && trace->events.items[i + 1].joined) {
            text_add(text, " ");
            print_operand(text, trace, event_spec(event->op)->operands,
                          trace->events.items[++i].operands[0]);
        }

        comment.length = 0;
        describe(&comment, event, next_id, collector);
        next_id = next_id == 0 || event->op == OP_REPEAT ? 0 : next_id + event_id_count(event);
        if (comment.length > 0) {
            const size_t width = min_u64(text->length - start, COMMENT_COLUMN - 2);
            text_printf(text, "%*s#%s", (int)(COMMENT_COLUMN - width), "", text_string(&comment));
        }
        text_add(text, "\n");
    }
    text_free(&comment);
}
