/*
 * The binary form of a trace, for fuzzing engines. docs/language.md specifies it.
 *
 * It is a sequence of fixed-size records, so a changed byte changes one event. Every byte string
 * decodes, and a record that means nothing in this release is passed over.
 */
#ifndef ORACLE_TRACE_CODEC_H
#define ORACLE_TRACE_CODEC_H

#include "oracle/trace/record.h"

#include <gcvet/collector.h>

/* A record that tells a fuzz target how much effort to give the input. It changes no trace. */
void effort_encode(uint8_t record[RECORD_BYTES], uint64_t effort);
/*
 * What the first such record says. If there is none, it is UINT64_MAX for an input with a block, an
 * operand record or an option that is not offered for fuzzing, and otherwise 0.
 */
uint64_t records_effort(const uint8_t *bytes, size_t length);

/* Fails if trace_decode() would not read all of so many bytes. */
bool records_fit(size_t length, struct error *error);

/* Whether the adapter offers the value for fuzzing, or it is a number in between. */
bool option_is_offered(const struct gcvet_option *option, uint64_t value);
/* A stamped record that gives an option any value in its range. */
void option_encode_value(uint8_t record[RECORD_BYTES], uint32_t option, uint64_t value);
/* A record that gives an option the value at `pick` in its `fuzz` list. */
void option_encode_pick(uint8_t record[RECORD_BYTES], uint32_t option, uint32_t pick);
/* The position of the option that the record sets, or MAX_OPTIONS if it is of another kind. */
uint32_t option_of_record(const uint8_t record[RECORD_BYTES]);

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
