/*
 * One record of the binary form, and the records of one event.
 *
 * Stored inputs hold random bytes, which must keep their meaning. So a kind of record that the
 * first release did not have counts only if it ends with a stamp of four fixed bytes.
 */
#ifndef ORACLE_TRACE_RECORD_H
#define ORACLE_TRACE_RECORD_H

#include "oracle/trace/trace.h"

enum {
    RECORD_BYTES = 16,
    MAX_EVENT_BYTES = (1 + MAX_OPERANDS) * RECORD_BYTES
};

/* The stamped records that are not in the table of events under the same number. */
enum {
    RECORD_SETTING = 122, /* an option with a value that is not offered for fuzzing */
    RECORD_EFFORT,
    RECORD_REPEAT,
    RECORD_END,
    RECORD_OPERAND
};

/* Their fields. */
enum {
    INDEX_AT = 2,
    NUMBER_AT = 4,
    STAMP_AT = 12
};

/* Clears the record, and gives it the opcode, with the stamp if that needs one. */
void record_start(uint8_t record[RECORD_BYTES], uint8_t opcode);
/* 0, which is reserved, if the opcode needs the stamp and the record lacks it. */
uint8_t record_opcode(const uint8_t record[RECORD_BYTES]);

/* Eight bytes, with the least significant first. */
uint64_t number_load(const uint8_t *bytes);
void number_store(uint8_t *bytes, uint64_t number);

/* Returns false if the record is not an event. */
bool event_decode(struct event *event, const uint8_t record[RECORD_BYTES]);

/* Returns false if an operand had to be rounded into what the record can hold. */
bool event_encode(uint8_t record[RECORD_BYTES], const struct event *event);

/* A record, together with the operand records after it. */
struct clause {
    bool is_event;
    struct event event;           /* if it is none, only `op` means anything */
    uint8_t record[RECORD_BYTES]; /* the first */
};

/* Reads the clause that the bytes start with, and returns its length. `length` is not 0. */
size_t clause_read(struct clause *clause, const uint8_t *bytes, size_t length);
/* Writes an event exactly, with an operand record wherever that takes one. Returns the length. */
size_t event_write(uint8_t records[MAX_EVENT_BYTES], const struct event *event);

#endif
