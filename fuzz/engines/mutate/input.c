#include "fuzz/engines/mutate/input.h"

#include "oracle/support/encoding.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <inttypes.h>
#include <string.h>

enum {
    MAX_WEIGHT = 8192,
    UNITS_PER_WEIGHT = 64
};

bool input_from_text(struct text *binary, const uint8_t *bytes, size_t length,
                     const struct gcvet_collector *collector)
{
    if (length == 0 || memchr(bytes, 0, length))
        return false;
    struct text text = {0};
    struct trace trace = {0};
    struct error ignored;
    text_normalise(&text, bytes, length);
    const bool parses =
        text_looks_typed(&text) && trace_parse(&trace, text_string(&text), text.length, &ignored);
    if (parses)
        trace_encode(binary, &trace, collector, MAX_INPUT_BYTES);
    trace_free(&trace);
    text_free(&text);
    return parses;
}

/* Roughly the work that the event asks for, in small objects. */
static uint64_t weight_of(const struct event *event)
{
    const struct operand_spec *specs = event_spec(event->op)->operands;
    const uint64_t objects = event_id_count(event);
    uint64_t units = UNITS_PER_WEIGHT;
    for (size_t i = 0; i < MAX_OPERANDS && specs[i].name; i++) {
        const uint64_t number = (uint64_t)event->operands[i];
        if (strcmp(specs[i].name, "bytes") == 0)
            units += number / 4;
        else if (strcmp(specs[i].name, "slots") == 0)
            units += number * 4;
        else if (strcmp(specs[i].name, "count") == 0)
            units += number * UNITS_PER_WEIGHT;
    }
    return max_u64(objects, 1) * units / UNITS_PER_WEIGHT;
}

/* The first choice from this one on that is allowed. The flags leave at least one. */
static int64_t allowed_choice(int64_t choice, uint32_t count, const bool *without)
{
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t other = ((uint32_t)choice + i) % count;
        if (other > UINT8_MAX || !without[other])
            return i == 0 ? choice : other;
    }
    return choice;
}

static void steer_choices(struct event *event, const struct gcvet_collector *collector,
                          const struct limits *limits)
{
    for (size_t i = 0; i < event_operand_count(event_spec(event->op)); i++) {
        const char *const *names = operand_names(collector, event->op, i);
        if (names)
            event->operands[i] = allowed_choice(event->operands[i], name_count(names),
                                                limits_left_out(limits, collector, names));
    }
}

static bool leaves_out_choices(const struct limits *limits)
{
    return memchr(limits->without_representation, true, sizeof limits->without_representation) ||
           memchr(limits->without_store_path, true, sizeof limits->without_store_path) ||
           memchr(limits->without_mode, true, sizeof limits->without_mode);
}

static void prepend(struct trace *trace, struct event event)
{
    ARRAY_PUSH(trace->events, event);
    memmove(trace->events.items + 1, trace->events.items, (trace->events.count - 1) * sizeof event);
    trace->events.items[0] = event;
}

static void confine(struct trace *trace, const struct subject *subject, const struct limits *limits)
{
    const feature_set features = subject->features & ~limits->without_features;
    const bool steers = leaves_out_choices(limits);
    if (limits->without_mode[0])
        prepend(trace, event_make(OP_MODE));
    size_t kept = 0;
    uint64_t weight = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event event = trace->events.items[i];
        if (limits->without_event[event.op] || event_lacks(&event, features))
            continue;
        weight += weight_of(&event);
        if (weight > MAX_WEIGHT)
            break;
        if (steers)
            steer_choices(&event, &subject->table, limits);
        event.line = (uint32_t)kept + 1;
        trace->events.items[kept++] = event;
    }
    trace->events.count = kept;
    struct error ignored; /* they were checked against the collector's options */
    for (size_t i = 0; i < limits->fixed.count; i++)
        settings_put(&trace->settings, limits->fixed.items[i].key, limits->fixed.items[i].value, 0,
                     &ignored);
}

void input_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                  const struct subject *subject, const struct limits *limits)
{
    struct text binary = {0};
    if (input_from_text(&binary, bytes, length, &subject->table)) {
        bytes = (const uint8_t *)text_string(&binary);
        length = binary.length;
    }
    trace_decode(trace, bytes, length, &subject->table, subject->features);
    text_free(&binary);
    confine(trace, subject, limits);
}

uint64_t input_hash(const void *bytes, size_t length)
{
    uint64_t hash = length;
    for (size_t i = 0; i < length; i++)
        hash = mix64(hash ^ ((const uint8_t *)bytes)[i]);
    return hash;
}

struct name input_name(const void *bytes, size_t length)
{
    struct name name;
    format_into(name.text, sizeof name.text, "%016" PRIx64, input_hash(bytes, length));
    return name;
}
