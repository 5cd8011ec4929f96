/*
 * The binary form of a trace, for fuzzing engines. docs/language.md specifies it.
 *
 * It is a sequence of fixed-size records, so a changed byte changes one event. Every byte string
 * decodes, and a record that means nothing in this release is passed over.
 *
 * Stored inputs hold random bytes, which must keep their meaning. So a kind of record that the
 * first release did not have counts only if it ends with a stamp of four fixed bytes.
 */
#ifndef ORACLE_TRACE_CODEC_H
#define ORACLE_TRACE_CODEC_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

enum {
    RECORD_BYTES = 16,
    MAX_EVENT_BYTES = (1 + MAX_OPERANDS) * RECORD_BYTES
};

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

/* A record that has the stamp, and means nothing. */
void stamp_encode(uint8_t record[RECORD_BYTES]);
bool records_have_stamp(const uint8_t *bytes, size_t length);

/* Fails if trace_decode() would not read all of so many bytes. */
bool records_fit(size_t length, struct error *error);

/* A record that gives an option the value at `pick` in its `fuzz` list. */
void option_encode_pick(uint8_t record[RECORD_BYTES], uint32_t option, uint32_t pick);
bool record_sets_option(const uint8_t record[RECORD_BYTES], uint32_t option);

/*
 * Replaces the trace's events and settings. Events that need more than these features are passed
 * over; with no collector, options are. Reads at most MAX_EVENTS records.
 */
void trace_decode(struct trace *trace, const uint8_t *bytes, size_t length,
                  const struct gcvet_collector *collector, feature_set features);

/*
 * Appends at most `max_bytes`. Short blocks are unrolled and expectations dropped. Returns false
 * if it ran out of room, or left out an option.
 */
bool trace_encode(struct text *bytes, const struct trace *trace,
                  const struct gcvet_collector *collector, size_t max_bytes);

#endif
