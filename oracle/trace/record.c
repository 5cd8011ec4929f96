#include "oracle/trace/record.h"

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
    NARROW_VALUES = 8
};

/* No text has these bytes, since the first is zero and the last is not UTF-8. */
static const uint8_t stamp[RECORD_BYTES - STAMP_AT] = {0x00, 0x67, 0x63, 0xfe};

/* ---- Fields ---- */

uint64_t number_load(const uint8_t *bytes)
{
    uint64_t number = 0;
    for (size_t i = 0; i < sizeof number; i++)
        number |= (uint64_t)bytes[i] << (8 * i);
    return number;
}

void number_store(uint8_t *bytes, uint64_t number)
{
    for (size_t i = 0; i < sizeof number; i++)
        bytes[i] = (uint8_t)(number >> (8 * i));
}

/* The first release passed over all other opcodes, so stored inputs have them by chance. */
static bool needs_no_stamp(uint32_t opcode)
{
    return opcode <= OP_CHURN || (opcode >= OP_SCHEDULE && opcode <= OP_CONTAINS) ||
           opcode == OP_OPTION;
}

uint8_t record_opcode(const uint8_t record[RECORD_BYTES])
{
    const uint8_t opcode = record[0] & OPCODE_MASK;
    return needs_no_stamp(opcode) || memcmp(record + STAMP_AT, stamp, sizeof stamp) == 0 ? opcode
                                                                                         : 0;
}

void record_start(uint8_t record[RECORD_BYTES], uint8_t opcode)
{
    memset(record, 0, RECORD_BYTES);
    record[0] = opcode;
    if (!needs_no_stamp(opcode))
        memcpy(record + STAMP_AT, stamp, sizeof stamp);
}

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

/* The operand nearest to the record's number that text allows. */
static int64_t exact_operand(const struct operand_spec *spec, const uint8_t record[RECORD_BYTES])
{
    const int64_t number = (int64_t)number_load(record + NUMBER_AT);
    if (spec->type == OPERAND_VALUE)
        return value_operand_from_integer(clamp(number, -MAX_INTEGER, MAX_INTEGER));
    return clamp(number, spec->min, spec->type == OPERAND_CLASS ? MAX_CLASSES : spec->max);
}

/* ---- Events ---- */

bool event_decode(struct event *event, const uint8_t record[RECORD_BYTES])
{
    *event = (struct event){.op = record_opcode(record)};
    if (event->op == RECORD_REPEAT || event->op == RECORD_END) {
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
    return spec->name != NULL;
}

bool event_encode(uint8_t record[RECORD_BYTES], const struct event *event)
{
    if (event->op == OP_REPEAT || event->op == OP_END) {
        record_start(record, event->op == OP_REPEAT ? RECORD_REPEAT : RECORD_END);
        number_store(record + NUMBER_AT, (uint64_t)event->operands[0]);
        return true;
    }
    const struct event_spec *spec = event_spec(event->op);
    bool exact = true;
    record_start(record, event->op);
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
    return length >= RECORD_BYTES && record_opcode(bytes) == RECORD_OPERAND;
}

size_t clause_read(struct clause *clause, const uint8_t *bytes, size_t length)
{
    size_t taken = min_u64(RECORD_BYTES, length);
    memset(clause->record, 0, RECORD_BYTES);
    memcpy(clause->record, bytes, taken);
    clause->is_event = event_decode(&clause->event, clause->record);
    const struct event_spec *spec = event_spec(clause->event.op);
    for (; is_operand_record(bytes + taken, length - taken); taken += RECORD_BYTES) {
        const size_t index = bytes[taken + INDEX_AT];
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
        record_start(next, RECORD_OPERAND);
        next[INDEX_AT] = (uint8_t)i;
        number_store(next + NUMBER_AT,
                     (uint64_t)(is_value ? value_operand_integer(operand) : operand));
        next += RECORD_BYTES;
    }
    return (size_t)(next - records);
}
