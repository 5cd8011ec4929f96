/* A trace: events, the names that they use, and the collector and options to run them with. */
#ifndef ORACLE_TRACE_TRACE_H
#define ORACLE_TRACE_TRACE_H

#include "oracle/support/text.h"
#include "oracle/trace/event.h"

enum {
    TRACE_VERSION = 1,
    MAX_FILE_BYTES = 256 << 20,
    MAX_LINE_BYTES = 64 << 10,
    MAX_EVENTS = 10000000, /* as written; `repeat` can run more */
    MAX_NAME_BYTES = 255,
    MAX_COLLECTOR_BYTES = 4095,
    MAX_CLASSES = 4096,
    MAX_OPTIONS = 32,
    MAX_REPEAT_DEPTH = 32
};

#define MAX_EVENTS_RUN UINT64_C(4000000000)

struct setting {
    char key[48];
    char value[48];
    uint32_t line;
};

struct settings {
    size_t count;
    struct setting items[MAX_OPTIONS];
};

/* Adds or replaces a setting. Fails if it is too long or there are too many. */
bool settings_put(struct settings *settings, const char *key, const char *value, uint32_t line,
                  struct error *error);
/* The same for text of the form KEY=VALUE. */
bool settings_parse(struct settings *settings, const char *pair, uint32_t line,
                    struct error *error);

/* All zeros is an empty trace. Roots and classes without a name are given one when printed. */
struct trace {
    ARRAY(struct event) events;
    struct settings settings;
    char *collector; /* NULL if it names none */
    uint32_t collector_line;
    ARRAY(char *) root_names;
    ARRAY(char *) class_names; /* class 1 is the first */
};

void trace_free(struct trace *trace);
struct trace trace_copy(const struct trace *trace);
void trace_set_collector(struct trace *trace, const char *collector);

/* Appends an event that has no text, with its position as its line. */
static inline void trace_append(struct trace *trace, struct event event)
{
    event.line = (uint32_t)trace->events.count + 1;
    ARRAY_PUSH(trace->events, event);
}

void trace_drop_expectations(struct trace *trace);
/* Keeps the whole of any block that the line is in. */
void trace_cut_after_line(struct trace *trace, uint32_t line);

/* The number of events as written, not counting `repeat` and `end`. */
size_t trace_length(const struct trace *trace);

/* The sum of event_weight() over the events as they run, and of the slots that objects gain. */
uint64_t trace_weight(const struct trace *trace);

struct trace_size {
    uint64_t events; /* that a cursor gives */
    uint64_t ids;
};

struct trace_size trace_size(const struct trace *trace);

/* The position after the event, or after the whole block if it opens one. */
size_t trace_after_unit(const struct trace *trace, size_t at);

/* A trace that borrows these events, and is not to be freed. */
static inline struct trace trace_part(const struct trace *trace, size_t from, size_t until)
{
    return (struct trace){.events = {.items = trace->events.items + from, .count = until - from}};
}

uint64_t trace_hash_events(const struct trace *trace);

struct name {
    char text[MAX_NAME_BYTES + 1];
};

struct name trace_root_name(const struct trace *trace, uint32_t root);
struct name trace_class_name(const struct trace *trace, uint32_t class_index);

/* Goes through the events in the order that they run. Start with {.trace = ...}. */
struct cursor {
    const struct trace *trace;
    size_t next;
    size_t depth;
    size_t busy_depth; /* the blocks up to this depth have given an event */
    struct {
        size_t start;
        int64_t rounds_left;
    } blocks[MAX_REPEAT_DEPTH];
};

/* Returns NULL at the end, and never `repeat` or `end`. A `body` stands for its whole block. */
const struct event *cursor_next(struct cursor *cursor);

/* How many events as written, from this one on, the cursor has just given. */
static inline size_t cursor_span(const struct cursor *cursor, const struct event *event)
{
    return (size_t)(cursor->trace->events.items + cursor->next - event);
}

#endif
