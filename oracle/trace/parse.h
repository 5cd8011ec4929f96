/* Reading the text form of a trace. */
#ifndef ORACLE_TRACE_PARSE_H
#define ORACLE_TRACE_PARSE_H

#include "oracle/trace/trace.h"

/* `text` is normalised (see encoding.h). On failure the trace is left empty. */
bool trace_parse(struct trace *trace, const char *text, size_t length, struct error *error);

#endif
