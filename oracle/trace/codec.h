/*
 * The binary form of a trace, for fuzzing engines. docs/language.md specifies it.
 *
 * It is a sequence of fixed-size records, so a changed byte changes one event. Every byte string
 * decodes, and a record that means nothing in this release is passed over.
 */
#ifndef ORACLE_TRACE_CODEC_H
#define ORACLE_TRACE_CODEC_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

enum {
    RECORD_BYTES = 16
};

/* Returns false if the record is not an event. */
bool event_decode(struct event *event, const uint8_t record[RECORD_BYTES]);

/* Returns false if an operand had to be rounded into what the record can hold. */
bool event_encode(uint8_t record[RECORD_BYTES], const struct event *event);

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
 * Appends at most `max_bytes`. Blocks are unrolled and expectations dropped. Returns whether
 * the rest was kept exactly.
 */
bool trace_encode(struct text *bytes, const struct trace *trace,
                  const struct gcvet_collector *collector, size_t max_bytes);

#endif
