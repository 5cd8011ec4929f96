#include "oracle/trace/codec.h"

#include "oracle/trace/course.h"
#include "oracle/trace/options.h"

enum {
    CHECK_AT = 3,
    OPTION_PICK_AT = 4,
    OPTION_VALUE_AT = 8,
    PICK_EXACT = 0xff,
    PICK_COUNT = 32,
    /* A block that comes to no more events than this is written out, as the first release did. */
    MAX_UNROLLED_EVENTS = 64
};

/* ---- Options ---- */

bool option_is_offered(const struct gcvet_option *option, uint64_t value)
{
    bool above_one = false;
    bool below_one = false;
    const uint32_t count = word_count(option->fuzz);
    for (uint32_t i = 0; i <= count; i++) {
        const uint64_t offered =
            option_value(option, i < count ? word_at(option->fuzz, i).text : option->fallback);
        if (offered == value)
            return true;
        above_one |= value > offered;
        below_one |= value < offered;
    }
    return !option->choices && above_one && below_one;
}

static bool is_legal(const struct gcvet_option *option, uint64_t value)
{
    if (option->choices)
        return value < word_count(option->choices);
    return value >= option->min && (option->max == 0 || value <= option->max);
}

static uint8_t check_byte(const uint8_t record[RECORD_BYTES])
{
    uint8_t sum = record[INDEX_AT];
    for (size_t i = NUMBER_AT; i < STAMP_AT; i++)
        sum += record[i];
    return sum;
}

/* An engine that changes bytes may arrive only at what the adapter offered for fuzzing. */
static bool decode_setting(const struct gcvet_option *option, const uint8_t record[RECORD_BYTES],
                           uint64_t *value)
{
    const uint32_t pick = record[OPTION_PICK_AT];
    if (record_opcode(record) == RECORD_SETTING) {
        *value = number_load(record + NUMBER_AT);
        return record[CHECK_AT] == check_byte(record) && is_legal(option, *value);
    }
    if (pick == PICK_EXACT) {
        *value = number_load(record + OPTION_VALUE_AT);
        return option_is_offered(option, *value);
    }
    if (pick % PICK_COUNT >= word_count(option->fuzz))
        return false;
    *value = option_value(option, word_at(option->fuzz, pick % PICK_COUNT).text);
    return true;
}

static void decode_option(struct settings *settings, const uint8_t record[RECORD_BYTES],
                          const struct gcvet_collector *collector)
{
    const uint32_t index = option_of_record(record);
    if (index == MAX_OPTIONS || !collector || index >= option_count(collector))
        return;
    const struct gcvet_option *option = &collector->options[index];
    uint64_t value = 0;
    struct error ignored; /* table_adopt() saw that the names fit */
    if (decode_setting(option, record, &value))
        settings_put(settings, option->name, option_text(option, value).text, 0, &ignored);
}

void option_encode_value(uint8_t record[RECORD_BYTES], uint32_t option, uint64_t value)
{
    record_start(record, RECORD_SETTING);
    record[INDEX_AT] = (uint8_t)option;
    number_store(record + NUMBER_AT, value);
    record[CHECK_AT] = check_byte(record);
}

void option_encode_pick(uint8_t record[RECORD_BYTES], uint32_t option, uint32_t pick)
{
    record_start(record, OP_OPTION);
    record[INDEX_AT] = (uint8_t)option;
    record[OPTION_PICK_AT] = (uint8_t)(pick % PICK_COUNT);
}

uint32_t option_of_record(const uint8_t record[RECORD_BYTES])
{
    const uint8_t opcode = record_opcode(record);
    return opcode == OP_OPTION || opcode == RECORD_SETTING ? record[INDEX_AT] % MAX_OPTIONS
                                                           : MAX_OPTIONS;
}

static bool encode_option(uint8_t record[RECORD_BYTES], const struct setting *setting,
                          const struct gcvet_collector *collector)
{
    const struct gcvet_option *option = collector ? option_named(collector, setting->key) : NULL;
    if (!option)
        return false;
    const uint64_t value = option_value(option, setting->value);
    const uint32_t index = (uint32_t)(option - collector->options);
    if (!option_is_offered(option, value)) {
        option_encode_value(record, index, value);
        return true;
    }
    record_start(record, OP_OPTION);
    record[INDEX_AT] = (uint8_t)index;
    record[OPTION_PICK_AT] = PICK_EXACT;
    number_store(record + OPTION_VALUE_AT, value);
    return true;
}

/* ---- Effort ---- */

void effort_encode(uint8_t record[RECORD_BYTES], uint64_t effort)
{
    record_start(record, RECORD_EFFORT);
    number_store(record + NUMBER_AT, effort);
}

uint64_t records_effort(const uint8_t *bytes, size_t length)
{
    uint64_t effort = 0;
    for (size_t at = 0; at + RECORD_BYTES <= length; at += RECORD_BYTES) {
        const uint8_t opcode = record_opcode(bytes + at);
        if (opcode == RECORD_EFFORT)
            return max_u64(number_load(bytes + at + NUMBER_AT), 1);
        if (opcode == RECORD_REPEAT || opcode == RECORD_OPERAND || opcode == RECORD_SETTING)
            effort = UINT64_MAX;
    }
    return effort;
}

/* ---- Traces ---- */

bool records_fit(size_t length, struct error *error)
{
    return length <= (size_t)MAX_EVENTS * RECORD_BYTES ||
           error_set(error, 0, "a binary trace is limited to %d records", MAX_EVENTS);
}

void trace_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                  const struct gcvet_collector *collector, feature_set features)
{
    length = min_u64(length, (uint64_t)MAX_EVENTS * RECORD_BYTES);
    trace->events.count = 0;
    trace->settings.count = 0;
    struct course course = {0};
    for (size_t at = 0; at < length;) {
        struct clause clause;
        at += clause_read(&clause, bytes + at, length - at);
        const struct event *event = &clause.event;
        if (!clause.is_event)
            decode_option(&trace->settings, clause.record, collector);
        else if (!event_lacks(event, features))
            course_append(&course, trace, event);
    }
    course_close(&course, trace);
}

static bool append_within(struct text *bytes, const uint8_t *records, size_t length, size_t *room)
{
    if (length > *room)
        return false;
    text_append(bytes, records, length);
    *room -= length;
    return true;
}

static bool append_event(struct text *bytes, const struct event *event, size_t *room)
{
    uint8_t records[MAX_EVENT_BYTES];
    return (event->op >= OP_FIRST_TEXT_ONLY && !event_is_bracket(event)) ||
           append_within(bytes, records, event_write(records, event), room);
}

static bool append_events(struct text *bytes, const struct event *events, size_t count,
                          size_t *room)
{
    bool fits = true;
    for (size_t i = 0; fits && i < count; i++)
        fits = append_event(bytes, &events[i], room);
    return fits;
}

static bool is_short(const struct trace *block)
{
    struct cursor cursor = {.trace = block};
    size_t count = 0;
    for (const struct event *event = NULL;
         count <= MAX_UNROLLED_EVENTS && (event = cursor_next(&cursor));)
        count += cursor_span(&cursor, event);
    return count <= MAX_UNROLLED_EVENTS;
}

static bool append_part(struct text *bytes, const struct trace *part, size_t *room)
{
    if (part->events.count == 1 || !is_short(part))
        return append_events(bytes, part->events.items, part->events.count, room);
    bool fits = true;
    struct cursor cursor = {.trace = part};
    for (const struct event *event = NULL; fits && (event = cursor_next(&cursor));)
        fits = append_events(bytes, event, cursor_span(&cursor, event), room);
    return fits;
}

bool trace_encode(struct text *bytes, const struct trace *trace,
                  const struct gcvet_collector *collector, size_t max_bytes)
{
    size_t room = max_bytes;
    bool exact = true;
    for (size_t i = 0; i < trace->settings.count; i++) {
        uint8_t record[RECORD_BYTES];
        exact &= encode_option(record, &trace->settings.items[i], collector) &&
                 append_within(bytes, record, sizeof record, &room);
    }
    struct trace part = {0};
    for (size_t first = 0; first < trace->events.count; first += part.events.count) {
        part = trace_part(trace, first, trace_after_unit(trace, first));
        if (!append_part(bytes, &part, &room))
            return false;
    }
    return exact;
}
