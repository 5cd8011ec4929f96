/* Reading the text form of a trace. */
#ifndef ORACLE_TRACE_PARSE_H
#define ORACLE_TRACE_PARSE_H

#include "oracle/support/paste.h"
#include "oracle/trace/trace.h"

/* `text` is normalised (see encoding.h). On failure the trace is left empty. */
bool trace_parse(struct trace *trace, const char *text, size_t length, struct error *error);

/* The same, but text that is no trace may quote one. It is then reduced to that: see paste.h. */
bool trace_parse_pasted(struct trace *trace, struct text *text, struct paste *paste,
                        struct error *error);

#endif
