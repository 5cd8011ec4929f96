#include "oracle/trace/codec.h"

#include "oracle/trace/options.h"

#include <string.h>

/*
 * An operand is a 16-bit code. Fifteen codes in sixteen are narrow and give one of a few small
 * values, so that random records name the same roots and slots. The rest are wide, with 12 bits.
 */
enum {
    OPCODE_MASK = 0x7f,
    WIDE = 0xf000,
    WIDE_MASK = 0x0fff,
    EXACT_BELOW = 2048, /* larger wide numbers go up in steps */
    STEP = 32,
    INTEGER_BIAS = 2048,
    NARROW_NIL = 12, /* in a narrow value's low four bits; roots are below, integers above */
    NARROW_INTEGER = 14,
    NARROW_VALUES = 8,
    OPTION_INDEX_AT = 2,
    OPTION_PICK_AT = 4,
    OPTION_VALUE_AT = 8,
    PICK_EXACT = 0xff,
    PICK_COUNT = 32
};

static int64_t decode_value(uint32_t code)
{
    if (code >= WIDE) {
        const int64_t wide = code & WIDE_MASK;
        return wide < MAX_ROOTS ? value_operand_from_root(wide)
                                : value_operand_from_integer(wide - INTEGER_BIAS);
    }
    const int64_t small = (code >> 4) % NARROW_VALUES;
    if ((code & 15) < NARROW_NIL)
        return value_operand_from_root(small);
    return (code & 15) < NARROW_INTEGER ? VALUE_OPERAND_NIL : value_operand_from_integer(small);
}

static int64_t decode_operand(const struct operand_spec *spec, uint32_t code)
{
    if (spec->type == OPERAND_VALUE)
        return decode_value(code);
    if (code < WIDE)
        return spec->min + (code & 0xff) % spec->common;
    int64_t wide = code & WIDE_MASK;
    if (wide > EXACT_BELOW)
        wide = EXACT_BELOW + (wide - EXACT_BELOW) * STEP;
    wide %= spec->binary_max - spec->min + 1;
    /* Back onto a step, so that whatever decodes can be encoded again. */
    return spec->min + (wide > EXACT_BELOW ? wide - wide % STEP : wide);
}

static int64_t clamp(int64_t number, int64_t low, int64_t high)
{
    return number < low ? low : number > high ? high : number;
}

static int64_t encode_value(int64_t value)
{
    if (value == VALUE_OPERAND_NIL)
        return NARROW_NIL;
    if (!value_operand_is_integer(value)) {
        const int64_t root = value_operand_root(value);
        return root < NARROW_VALUES ? root << 4 : WIDE | root;
    }
    const int64_t integer = value_operand_integer(value);
    if (integer >= 0 && integer < NARROW_VALUES)
        return integer << 4 | NARROW_INTEGER;
    return WIDE | clamp(integer + INTEGER_BIAS, MAX_ROOTS, WIDE_MASK);
}

static uint16_t encode_operand(const struct operand_spec *spec, int64_t operand)
{
    if (spec->type == OPERAND_VALUE)
        return (uint16_t)encode_value(operand);
    const int64_t offset = clamp(operand, spec->min, spec->binary_max) - spec->min;
    if (offset < spec->common && offset <= 0xff)
        return (uint16_t)offset;
    const int64_t wide =
        offset < EXACT_BELOW ? offset : EXACT_BELOW + (offset - EXACT_BELOW) / STEP;
    return (uint16_t)(WIDE | clamp(wide, 0, WIDE_MASK));
}

bool event_decode(struct event *event, const uint8_t record[RECORD_BYTES])
{
    *event = (struct event){.op = record[0] & OPCODE_MASK};
    const struct event_spec *spec = event_spec(event->op);
    for (size_t i = 0; i < MAX_OPERANDS && spec->operands[i].type != OPERAND_NONE; i++) {
        const uint32_t code = record[2 + 2 * i] | (uint32_t)record[3 + 2 * i] << 8;
        event->operands[i] = decode_operand(&spec->operands[i], code);
    }
    return spec->name != NULL;
}

bool event_encode(uint8_t record[RECORD_BYTES], const struct event *event)
{
    const struct event_spec *spec = event_spec(event->op);
    bool exact = true;
    memset(record, 0, RECORD_BYTES);
    record[0] = event->op;
    for (size_t i = 0; i < MAX_OPERANDS && spec->operands[i].type != OPERAND_NONE; i++) {
        const uint16_t code = encode_operand(&spec->operands[i], event->operands[i]);
        record[2 + 2 * i] = (uint8_t)code;
        record[3 + 2 * i] = (uint8_t)(code >> 8);
        exact &= decode_operand(&spec->operands[i], code) == event->operands[i];
    }
    return exact;
}

/* An engine may choose only what the adapter offered for fuzzing, or a number in between. */
static bool is_offered(const struct gcvet_option *option, uint64_t value)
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

static void decode_option(struct settings *settings, const uint8_t record[RECORD_BYTES],
                          const struct gcvet_collector *collector)
{
    const uint32_t index = record[OPTION_INDEX_AT] % MAX_OPTIONS;
    if (!collector || index >= option_count(collector))
        return;
    const struct gcvet_option *option = &collector->options[index];
    const uint32_t pick = record[OPTION_PICK_AT];
    uint64_t value = 0;
    if (pick == PICK_EXACT) {
        for (size_t i = 0; i < sizeof value; i++)
            value |= (uint64_t)record[OPTION_VALUE_AT + i] << (8 * i);
        if (!is_offered(option, value))
            return;
    } else if (pick % PICK_COUNT < word_count(option->fuzz)) {
        value = option_value(option, word_at(option->fuzz, pick % PICK_COUNT).text);
    } else {
        return;
    }
    struct error ignored; /* table_adopt() saw that the names fit */
    settings_put(settings, option->name, option_text(option, value).text, 0, &ignored);
}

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
    uint64_t ids = 0;
    for (size_t at = 0; at < length; at += RECORD_BYTES) {
        uint8_t record[RECORD_BYTES] = {0};
        memcpy(record, bytes + at, min_u64(RECORD_BYTES, length - at));
        struct event event;
        if (!event_decode(&event, record)) {
            if (event.op == OP_OPTION)
                decode_option(&trace->settings, record, collector);
        } else if (!event_lacks(&event, features) && ids + event_id_count(&event) <= MAX_OBJECTS) {
            ids += event_id_count(&event);
            trace_append(trace, event);
        }
    }
}

void option_encode_pick(uint8_t record[RECORD_BYTES], uint32_t option, uint32_t pick)
{
    memset(record, 0, RECORD_BYTES);
    record[0] = OP_OPTION;
    record[OPTION_INDEX_AT] = (uint8_t)option;
    record[OPTION_PICK_AT] = (uint8_t)(pick % PICK_COUNT);
}

bool record_sets_option(const uint8_t record[RECORD_BYTES], uint32_t option)
{
    return (record[0] & OPCODE_MASK) == OP_OPTION &&
           record[OPTION_INDEX_AT] % MAX_OPTIONS == option;
}

static bool encode_option(uint8_t record[RECORD_BYTES], const struct setting *setting,
                          const struct gcvet_collector *collector)
{
    const struct gcvet_option *option = collector ? option_named(collector, setting->key) : NULL;
    if (!option)
        return false;
    const uint64_t value = option_value(option, setting->value);
    memset(record, 0, RECORD_BYTES);
    record[0] = OP_OPTION;
    record[OPTION_INDEX_AT] = (uint8_t)(option - collector->options);
    record[OPTION_PICK_AT] = PICK_EXACT;
    for (size_t i = 0; i < sizeof value; i++)
        record[OPTION_VALUE_AT + i] = (uint8_t)(value >> (8 * i));
    return is_offered(option, value);
}

bool trace_encode(struct text *bytes, const struct trace *trace,
                  const struct gcvet_collector *collector, size_t max_bytes)
{
    size_t records_left = max_bytes / RECORD_BYTES;
    bool exact = true;
    uint8_t record[RECORD_BYTES];
    for (size_t i = 0; i < trace->settings.count; i++) {
        if (records_left == 0 || !encode_option(record, &trace->settings.items[i], collector)) {
            exact = false;
            continue;
        }
        text_append(bytes, record, sizeof record);
        records_left--;
    }
    struct cursor cursor = {.trace = trace};
    for (const struct event *event = cursor_next(&cursor); event; event = cursor_next(&cursor)) {
        if (event->op >= OP_FIRST_TEXT_ONLY)
            continue;
        if (records_left-- == 0)
            return false;
        exact &= event_encode(record, event);
        text_append(bytes, record, sizeof record);
    }
    return exact;
}
