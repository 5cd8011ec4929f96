#include "oracle/trace/trace.h"

#include "oracle/support/random.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

bool settings_put(struct settings *settings, const char *key, const char *value, uint32_t line,
                  struct error *error)
{
    struct setting setting = {.line = line};
    if (strlen(key) >= sizeof setting.key || strlen(value) >= sizeof setting.value)
        return error_set(error, line, "an option's key and value are limited to %zu bytes each",
                         sizeof setting.key - 1);
    memcpy(setting.key, key, strlen(key));
    memcpy(setting.value, value, strlen(value));

    size_t index = 0;
    while (index < settings->count && strcasecmp(settings->items[index].key, key) != 0)
        index++;
    if (index == MAX_OPTIONS)
        return error_set(error, line, "more than %d options", MAX_OPTIONS);
    settings->items[index] = setting;
    settings->count += index == settings->count;
    return true;
}

bool settings_parse(struct settings *settings, const char *pair, uint32_t line, struct error *error)
{
    const char *equals = strchr(pair, '=');
    if (!equals || equals == pair || !equals[1])
        return error_set(error, line, "an option is written KEY=VALUE, not `%s`", pair);
    struct name key;
    format_into(key.text, sizeof key.text, "%.*s", (int)(equals - pair), pair);
    return settings_put(settings, key.text, equals + 1, line, error);
}

void trace_free(struct trace *trace)
{
    for (size_t i = 0; i < trace->root_names.count; i++)
        free(trace->root_names.items[i]);
    for (size_t i = 0; i < trace->class_names.count; i++)
        free(trace->class_names.items[i]);
    free(trace->root_names.items);
    free(trace->class_names.items);
    free(trace->events.items);
    free(trace->collector);
    *trace = (struct trace){0};
}

struct trace trace_copy(const struct trace *trace)
{
    struct trace copy = {.settings = trace->settings, .collector_line = trace->collector_line};
    trace_set_collector(&copy, trace->collector);
    for (size_t i = 0; i < trace->events.count; i++)
        ARRAY_PUSH(copy.events, trace->events.items[i]);
    for (size_t i = 0; i < trace->root_names.count; i++)
        ARRAY_PUSH(copy.root_names, must_strdup(trace->root_names.items[i]));
    for (size_t i = 0; i < trace->class_names.count; i++)
        ARRAY_PUSH(copy.class_names, must_strdup(trace->class_names.items[i]));
    return copy;
}

void trace_set_collector(struct trace *trace, const char *collector)
{
    char *copy = collector ? must_strdup(collector) : NULL;
    free(trace->collector);
    trace->collector = copy;
}

void trace_drop_expectations(struct trace *trace)
{
    size_t kept = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        if (!event_is_expectation(&trace->events.items[i]))
            trace->events.items[kept++] = trace->events.items[i];
    }
    trace->events.count = kept;
}

void trace_cut_after_line(struct trace *trace, uint32_t line)
{
    int depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (depth == 0 && event->line > line)
            trace->events.count = i;
        depth += event_opens_block(event) - (event->op == OP_END);
    }
}

size_t trace_length(const struct trace *trace)
{
    size_t length = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        length += !event->joined && event->op != OP_REPEAT && event->op != OP_END;
    }
    return length;
}

uint64_t trace_weight(const struct trace *trace)
{
    uint64_t rounds[MAX_REPEAT_DEPTH + 1] = {1};
    uint64_t weight = 0;
    size_t depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        if (event_opens_block(event) && depth < MAX_REPEAT_DEPTH) {
            rounds[depth + 1] = saturating_product(rounds[depth], event_rounds(event));
            depth++;
        } else if (event->op == OP_END) {
            depth -= depth > 0;
        } else {
            const uint64_t growth = event_resizes(event) ? (uint64_t)event->operands[1] / 16 : 0;
            weight = saturating_sum(
                weight, saturating_product(rounds[depth], event_weight(event) + growth));
        }
    }
    return weight;
}

struct trace_size trace_size(const struct trace *trace)
{
    struct trace_size size = {0};
    struct trace_size rounds[MAX_REPEAT_DEPTH + 1] = {{1, 1}};
    size_t depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        const struct trace_size here = rounds[depth];
        if (!event->joined && event->op != OP_REPEAT && event->op != OP_END) {
            size.events += here.events;
            size.ids += here.ids * event_id_count(event);
        }
        if (event_opens_block(event) && depth < MAX_REPEAT_DEPTH)
            rounds[++depth] =
                (struct trace_size){event->op == OP_BODY ? 0 : here.events * event_rounds(event),
                                    here.ids * event_rounds(event)};
        depth -= event->op == OP_END && depth > 0;
    }
    return size;
}

size_t trace_after_unit(const struct trace *trace, size_t at)
{
    int depth = 0;
    do {
        const struct event *event = &trace->events.items[at++];
        depth += event_opens_block(event) - (event->op == OP_END);
    } while (depth > 0 && at < trace->events.count);
    return at;
}

uint64_t trace_hash_events(const struct trace *trace)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        const struct event *event = &trace->events.items[i];
        hash = mix64(hash ^ event->op);
        for (size_t k = 0; k < MAX_OPERANDS; k++)
            hash = mix64(hash ^ (uint64_t)event->operands[k]);
    }
    return hash;
}

struct name trace_root_name(const struct trace *trace, uint32_t root)
{
    struct name name;
    if (root < trace->root_names.count)
        format_into(name.text, sizeof name.text, "%s", trace->root_names.items[root]);
    else if (root < 26)
        format_into(name.text, sizeof name.text, "%c", (char)('a' + root));
    else
        format_into(name.text, sizeof name.text, "r%u", root);
    return name;
}

struct name trace_class_name(const struct trace *trace, uint32_t class_index)
{
    struct name name;
    if (class_index > 0 && class_index <= trace->class_names.count)
        format_into(name.text, sizeof name.text, "%s", trace->class_names.items[class_index - 1]);
    else
        format_into(name.text, sizeof name.text, "class%u", class_index);
    return name;
}

/* Moves past the `end` of the block whose first event is next. */
static void skip_block(struct cursor *cursor)
{
    cursor->next = trace_after_unit(cursor->trace, cursor->next - 1);
}

static void enter_block(struct cursor *cursor, int64_t rounds)
{
    if (rounds == 0 || cursor->depth == MAX_REPEAT_DEPTH) {
        skip_block(cursor);
        return;
    }
    cursor->blocks[cursor->depth].start = cursor->next;
    cursor->blocks[cursor->depth].rounds_left = rounds;
    cursor->depth++;
}

static void end_round(struct cursor *cursor)
{
    if (cursor->depth == 0)
        return;
    /* Going round a block with no events would look like a collector that hangs. */
    if (cursor->busy_depth == cursor->depth && --cursor->blocks[cursor->depth - 1].rounds_left > 0)
        cursor->next = cursor->blocks[cursor->depth - 1].start;
    else
        cursor->busy_depth = min_u64(cursor->busy_depth, --cursor->depth);
}

const struct event *cursor_next(struct cursor *cursor)
{
    while (cursor->next < cursor->trace->events.count) {
        const struct event *event = &cursor->trace->events.items[cursor->next++];
        if (event->op == OP_REPEAT) {
            enter_block(cursor, event->operands[0]);
        } else if (event->op == OP_END) {
            end_round(cursor);
        } else {
            cursor->busy_depth = cursor->depth;
            if (event->op == OP_BODY)
                skip_block(cursor);
            return event;
        }
    }
    return NULL;
}
