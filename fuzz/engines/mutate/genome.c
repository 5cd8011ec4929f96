#include "fuzz/engines/mutate/genome.h"

#include <string.h>

void genome_clear(struct genome *genome)
{
    genome->effort = 0;
    genome->count = 0;
    memset(genome->options, 0, sizeof genome->options);
}

void genome_read(struct genome *genome, struct bytes input)
{
    struct text binary = {0};
    if (input_from_text(&binary, input.start, input.length, NULL))
        input = (struct bytes){(const uint8_t *)binary.bytes, binary.length};
    const size_t length = min_u64(input.length, MAX_INPUT_BYTES);
    genome_clear(genome);
    genome->effort = records_effort(input.start, length);
    for (size_t at = 0; at < length;) {
        struct clause clause;
        at += clause_read(&clause, input.start + at, length - at);
        const uint32_t option = option_of_record(clause.record);
        if (clause.is_event)
            genome->events[genome->count++] = clause.event;
        else if (option < MAX_OPTIONS)
            memcpy(genome->options[option], clause.record, RECORD_BYTES);
    }
    text_free(&binary);
}

static size_t write_event(uint8_t records[MAX_EVENT_BYTES], const struct event *event,
                          bool is_large)
{
    if (is_large)
        return event_write(records, event);
    event_encode(records, event);
    return event->op == OP_REPEAT ? 0 : RECORD_BYTES; /* an `end` may close a `body` */
}

size_t genome_write(const struct genome *genome, uint8_t *out, size_t max_bytes)
{
    size_t length = 0;
    if (genome->effort > 0 && RECORD_BYTES <= max_bytes) {
        effort_encode(out, genome->effort);
        length += RECORD_BYTES;
    }
    for (size_t i = 0; i < MAX_OPTIONS && length + RECORD_BYTES <= max_bytes; i++) {
        const uint8_t opcode = record_opcode(genome->options[i]);
        if (opcode == OP_OPTION || (opcode == RECORD_SETTING && genome->effort > 0)) {
            memcpy(out + length, genome->options[i], RECORD_BYTES);
            length += RECORD_BYTES;
        }
    }
    for (size_t i = 0; i < genome->count; i++) {
        uint8_t records[MAX_EVENT_BYTES];
        const size_t added = write_event(records, &genome->events[i], genome->effort > 0);
        if (length + added > max_bytes)
            break;
        memcpy(out + length, records, added);
        length += added;
    }
    return length;
}

void genome_insert(struct genome *genome, uint32_t at, const struct event *events, size_t count)
{
    count = min_u64(count, MAX_INPUT_RECORDS - at);
    if (count == 0)
        return;
    const size_t moved = min_u64(genome->count - at, MAX_INPUT_RECORDS - at - count);
    memmove(genome->events + at + count, genome->events + at, moved * sizeof *events);
    memcpy(genome->events + at, events, count * sizeof *events);
    genome->count = (uint32_t)(at + count + moved);
}

void genome_erase(struct genome *genome, struct span span)
{
    genome->count -= span.count;
    memmove(genome->events + span.at, genome->events + span.at + span.count,
            (genome->count - span.at) * sizeof *genome->events);
}

uint64_t genome_weight(const struct genome *genome)
{
    return trace_weight(&(const struct trace){
        .events = {.items = (struct event *)genome->events, .count = genome->count}});
}
