/* What holds of any input at all. The seeded tests and the libFuzzer targets check the same. */
#ifndef TESTS_TRACE_PROPERTIES_H
#define TESTS_TRACE_PROPERTIES_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* A table with options, names and some features. Its operations are never called. */
extern const struct gcvet_collector mock_collector;

/* These return NULL, or the property that fails. */

/* The bytes are refused with a message, or else give a trace that prints and parses as itself. */
const char *check_text(const uint8_t *bytes, size_t length, bool *accepted);
/* The bytes give a legal trace, which survives both forms. */
const char *check_binary(const uint8_t *bytes, size_t length);
/* Encoding and decoding gives the same options, and the same events when they run. */
const char *check_encoding(const struct trace *trace, const struct gcvet_collector *collector);
/* Printing and parsing gives the same events, names and header. */
const char *check_reprint(const struct trace *trace);

#endif
