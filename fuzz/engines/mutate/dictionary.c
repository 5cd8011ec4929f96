#include "fuzz/engines/mutate/mutate.h"

static void write_entry(struct text *out, const char *name, const uint8_t record[RECORD_BYTES])
{
    text_printf(out, "# %s\n\"", name);
    for (size_t i = 0; i < RECORD_BYTES; i++)
        text_printf(out, "\\x%02x", record[i]);
    text_add(out, "\"\n");
}

/* The event as it is by default, and with each other choice of each operand. */
static void write_event(struct text *out, enum opcode op)
{
    const struct event_spec *spec = event_spec(op);
    uint8_t record[RECORD_BYTES];
    const struct event plain = event_make(op);
    event_encode(record, &plain);
    write_entry(out, spec->name, record);
    for (size_t i = 0; i < MAX_OPERANDS; i++) {
        const char *const *choices = spec->operands[i].choices;
        for (int64_t choice = 1; choices && choices[choice]; choice++) {
            struct event event = plain;
            struct name name;
            event.operands[i] = choice;
            event_encode(record, &event);
            format_into(name.text, sizeof name.text, "%s %s", spec->name, choices[choice]);
            write_entry(out, name.text, record);
        }
    }
}

void write_dictionary(struct text *out)
{
    for (uint32_t op = 0; op < OP_FIRST_TEXT_ONLY; op++) {
        if (event_spec(op)->name)
            write_event(out, (enum opcode)op);
    }
    uint8_t record[RECORD_BYTES];
    option_encode_pick(record, 0, 0);
    write_entry(out, "option", record);
}
