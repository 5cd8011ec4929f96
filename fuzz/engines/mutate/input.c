#include "fuzz/engines/mutate/input.h"

#include "oracle/support/encoding.h"
#include "oracle/trace/course.h"
#include "oracle/trace/parse.h"
#include "oracle/trace/print.h"

#include <inttypes.h>
#include <string.h>

/* Beside what the adapter offered for fuzzing, that is a size which makes room for a large heap. */
static bool suits_an_engine(const struct setting *setting, const struct gcvet_collector *collector)
{
    const struct gcvet_option *option = collector ? option_named(collector, setting->key) : NULL;
    if (!option)
        return false;
    const uint64_t usual = option_value(option, option->fallback);
    const uint64_t value = option_value(option, setting->value);
    return option_is_offered(option, value) || (usual >= LEAST_SIZE_OPTION && value > usual);
}

void input_encode(struct text *binary, const struct trace *trace,
                  const struct gcvet_collector *collector)
{
    uint8_t record[RECORD_BYTES];
    const size_t length = trace_weight(trace) > MAX_SMALL_WEIGHT ? sizeof record : 0;
    effort_encode(record, MAX_LARGE_EFFORT);
    text_append(binary, record, length);
    struct trace suited = {.events = trace->events};
    for (size_t i = 0; i < trace->settings.count; i++) {
        if (suits_an_engine(&trace->settings.items[i], collector))
            suited.settings.items[suited.settings.count++] = trace->settings.items[i];
    }
    trace_encode(binary, &suited, collector, MAX_INPUT_BYTES - length);
}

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
        input_encode(binary, &trace, collector);
    trace_free(&trace);
    text_free(&text);
    return parses;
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

static void prepend(struct trace *trace, struct event event)
{
    ARRAY_PUSH(trace->events, event);
    memmove(trace->events.items + 1, trace->events.items, (trace->events.count - 1) * sizeof event);
    trace->events.items[0] = event;
}

static void round_operands(struct event *event)
{
    uint8_t record[RECORD_BYTES];
    if (!event_encode(record, event))
        event_decode(event, record);
}

/* Unless it is to run whole, it gets small operands, and ends before it grows too heavy. */
static void confine(struct trace *trace, const struct subject *subject, const struct limits *limits,
                    bool is_whole)
{
    const feature_set features = subject->features & ~limits->without_features;
    const bool steers = limits_leave_out_names(limits);
    if (limits->without_mode[0])
        prepend(trace, event_make(OP_MODE));
    const size_t count = trace->events.count;
    struct course course = {0};
    uint64_t weight = 0;
    trace->events.count = 0; /* those that stay are appended again, behind the one being read */
    for (size_t i = 0; i < count; i++) {
        struct event event = trace->events.items[i];
        if (limits->without_event[event.op] || event_lacks(&event, features) ||
            (limits->has_operands_left_out && !limits_conform(limits, features, &event)))
            continue;
        if (!is_whole)
            round_operands(&event);
        weight = saturating_sum(weight,
                                saturating_product(course_rounds(&course), event_weight(&event)));
        if (!is_whole && weight > MAX_SMALL_WEIGHT)
            break;
        if (steers)
            steer_choices(&event, &subject->table, limits);
        course_append(&course, trace, &event);
    }
    course_close(&course, trace);
    struct error ignored; /* they were checked against the collector's options */
    for (size_t i = 0; i < limits->fixed.count; i++)
        settings_put(&trace->settings, limits->fixed.items[i].key, limits->fixed.items[i].value, 0,
                     &ignored);
}

bool input_may_be_large(const struct kind *kind, const struct limits *limits)
{
    return kind->improvise_large && !limits->without_large;
}

struct allowance input_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                              const struct subject *subject, const struct limits *limits)
{
    struct text binary = {0};
    if (input_from_text(&binary, bytes, length, &subject->table)) {
        bytes = (const uint8_t *)text_string(&binary);
        length = binary.length;
    }
    trace_decode(trace, bytes, length, &subject->table, subject->features);
    const uint64_t effort = records_effort(bytes, length);
    text_free(&binary);
    const bool is_whole = effort > 0 && input_may_be_large(subject->kind, limits);
    confine(trace, subject, limits, is_whole);
    /* A block can come to far more than its weight, so one that is cut down has a limit too. */
    return (struct allowance){
        .effort =
            min_u64(effort, is_whole ? MAX_LARGE_EFFORT : MAX_SMALL_WEIGHT * EFFORT_PER_WEIGHT),
        .heap_bytes = limits_heap_bytes(limits)};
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
