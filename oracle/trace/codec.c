#include "oracle/trace/codec.h"

#include "oracle/trace/course.h"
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

/* The records that are not in the table of events under the same number, and their fields. */
enum {
    RECORD_REPEAT = 124,
    RECORD_END = 125,
    RECORD_OPERAND = 126,
    OPERAND_INDEX_AT = 2,
    NUMBER_AT = 4,
    STAMP_AT = 12,
    /* A block that comes to no more events than this is written out, as the first release did. */
    MAX_UNROLLED_EVENTS = 64
};

/* No text has these bytes, since the first is zero and the last is not UTF-8. */
static const uint8_t stamp[RECORD_BYTES - STAMP_AT] = {0x00, 0x67, 0x63, 0xfe};

/* ---- Operands ---- */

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

static uint64_t load_number(const uint8_t *bytes)
{
    uint64_t number = 0;
    for (size_t i = 0; i < sizeof number; i++)
        number |= (uint64_t)bytes[i] << (8 * i);
    return number;
}

static void store_number(uint8_t *bytes, uint64_t number)
{
    for (size_t i = 0; i < sizeof number; i++)
        bytes[i] = (uint8_t)(number >> (8 * i));
}

/* The operand nearest to the record's number that text allows. */
static int64_t exact_operand(const struct operand_spec *spec, const uint8_t record[RECORD_BYTES])
{
    const int64_t number = (int64_t)load_number(record + NUMBER_AT);
    if (spec->type == OPERAND_VALUE)
        return value_operand_from_integer(clamp(number, -MAX_INTEGER, MAX_INTEGER));
    return clamp(number, spec->min, spec->type == OPERAND_CLASS ? MAX_CLASSES : spec->max);
}

/* ---- Events ---- */

/* The first release passed over all other opcodes, so stored inputs have them by chance. */
static bool needs_no_stamp(uint32_t op)
{
    return op <= OP_CHURN || (op >= OP_SCHEDULE && op <= OP_CONTAINS);
}

static bool is_stamped(const uint8_t record[RECORD_BYTES])
{
    return memcmp(record + STAMP_AT, stamp, sizeof stamp) == 0;
}

static void start_record(uint8_t record[RECORD_BYTES], uint8_t opcode, bool stamped)
{
    memset(record, 0, RECORD_BYTES);
    record[0] = opcode;
    if (stamped)
        memcpy(record + STAMP_AT, stamp, sizeof stamp);
}

void stamp_encode(uint8_t record[RECORD_BYTES])
{
    start_record(record, 0, true);
}

bool records_have_stamp(const uint8_t *bytes, size_t length)
{
    for (size_t at = 0; at + RECORD_BYTES <= length; at += RECORD_BYTES) {
        if (is_stamped(bytes + at))
            return true;
    }
    return false;
}

bool event_decode(struct event *event, const uint8_t record[RECORD_BYTES])
{
    *event = (struct event){.op = record[0] & OPCODE_MASK};
    if ((event->op == RECORD_REPEAT || event->op == RECORD_END) && is_stamped(record)) {
        event->op = event->op == RECORD_REPEAT ? OP_REPEAT : OP_END;
        if (event->op == OP_REPEAT)
            event->operands[0] = exact_operand(event_spec(OP_REPEAT)->operands, record);
        return true;
    }
    const struct event_spec *spec = event_spec(event->op);
    for (size_t i = 0; i < MAX_OPERANDS && spec->operands[i].type != OPERAND_NONE; i++) {
        const uint32_t code = record[2 + 2 * i] | (uint32_t)record[3 + 2 * i] << 8;
        event->operands[i] = decode_operand(&spec->operands[i], code);
    }
    return spec->name && (needs_no_stamp(event->op) || is_stamped(record));
}

bool event_encode(uint8_t record[RECORD_BYTES], const struct event *event)
{
    if (event_is_bracket(event)) {
        start_record(record, event->op == OP_REPEAT ? RECORD_REPEAT : RECORD_END, true);
        store_number(record + NUMBER_AT, (uint64_t)event->operands[0]);
        return true;
    }
    const struct event_spec *spec = event_spec(event->op);
    bool exact = true;
    start_record(record, event->op, !needs_no_stamp(event->op));
    for (size_t i = 0; i < MAX_OPERANDS && spec->operands[i].type != OPERAND_NONE; i++) {
        const uint16_t code = encode_operand(&spec->operands[i], event->operands[i]);
        record[2 + 2 * i] = (uint8_t)code;
        record[3 + 2 * i] = (uint8_t)(code >> 8);
        exact &= decode_operand(&spec->operands[i], code) == event->operands[i];
    }
    return exact;
}

static bool is_operand_record(const uint8_t *bytes, size_t length)
{
    return length >= RECORD_BYTES && (bytes[0] & OPCODE_MASK) == RECORD_OPERAND &&
           is_stamped(bytes);
}

size_t clause_read(struct clause *clause, const uint8_t *bytes, size_t length)
{
    size_t taken = min_u64(RECORD_BYTES, length);
    memset(clause->record, 0, RECORD_BYTES);
    memcpy(clause->record, bytes, taken);
    clause->is_event = event_decode(&clause->event, clause->record);
    const struct event_spec *spec = event_spec(clause->event.op);
    for (; is_operand_record(bytes + taken, length - taken); taken += RECORD_BYTES) {
        const size_t index = bytes[taken + OPERAND_INDEX_AT];
        if (index < event_operand_count(spec))
            clause->event.operands[index] = exact_operand(&spec->operands[index], bytes + taken);
    }
    return taken;
}

size_t event_write(uint8_t records[MAX_EVENT_BYTES], const struct event *event)
{
    if (event_encode(records, event))
        return RECORD_BYTES;
    struct event rounded;
    event_decode(&rounded, records);
    uint8_t *next = records + RECORD_BYTES;
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const int64_t operand = event->operands[i];
        if (operand == rounded.operands[i])
            continue;
        const bool is_value = event_spec(event->op)->operands[i].type == OPERAND_VALUE;
        start_record(next, RECORD_OPERAND, true);
        next[OPERAND_INDEX_AT] = (uint8_t)i;
        store_number(next + NUMBER_AT,
                     (uint64_t)(is_value ? value_operand_integer(operand) : operand));
        next += RECORD_BYTES;
    }
    return (size_t)(next - records);
}

/* ---- Options ---- */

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
        value = load_number(record + OPTION_VALUE_AT);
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

void option_encode_pick(uint8_t record[RECORD_BYTES], uint32_t option, uint32_t pick)
{
    start_record(record, OP_OPTION, false);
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
    start_record(record, OP_OPTION, false);
    record[OPTION_INDEX_AT] = (uint8_t)(option - collector->options);
    record[OPTION_PICK_AT] = PICK_EXACT;
    store_number(record + OPTION_VALUE_AT, value);
    return is_offered(option, value);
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
        if (event->op == OP_OPTION)
            decode_option(&trace->settings, clause.record, collector);
        else if (clause.is_event && !event_lacks(event, features))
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

/* Has `part` borrow the event at `first`, or the whole of the block that starts there. */
static void lend_part(struct trace *part, const struct trace *trace, size_t first)
{
    part->events.items = trace->events.items + first;
    part->events.count = 0;
    size_t open = 0;
    do {
        const uint8_t op = part->events.items[part->events.count++].op;
        open += op == OP_REPEAT;
        open -= op == OP_END;
    } while (open > 0 && first + part->events.count < trace->events.count);
}

static bool is_short(const struct trace *block)
{
    struct cursor cursor = {.trace = block};
    size_t count = 0;
    while (count <= MAX_UNROLLED_EVENTS && cursor_next(&cursor))
        count++;
    return count <= MAX_UNROLLED_EVENTS;
}

static bool append_part(struct text *bytes, const struct trace *part, size_t *room)
{
    bool fits = true;
    if (part->events.count > 1 && is_short(part)) {
        struct cursor cursor = {.trace = part};
        for (const struct event *event = NULL; fits && (event = cursor_next(&cursor));)
            fits = append_event(bytes, event, room);
        return fits;
    }
    for (size_t i = 0; fits && i < part->events.count; i++)
        fits = append_event(bytes, &part->events.items[i], room);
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
        lend_part(&part, trace, first);
        if (!append_part(bytes, &part, &room))
            return false;
    }
    return exact;
}
