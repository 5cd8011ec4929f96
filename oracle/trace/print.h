/* Writing the text form of a trace. */
#ifndef ORACLE_TRACE_PRINT_H
#define ORACLE_TRACE_PRINT_H

#include "oracle/trace/trace.h"

#include <gcvet/collector.h>

/* One event, without a newline. Operands that have their default value are left out. */
void print_event(struct text *text, const struct trace *trace, const struct event *event);

/*
 * The whole trace, as text that parses. Comments give each object's id and, if `collector` is not
 * NULL, its names for representations, store paths and modes.
 */
void print_trace(struct text *text, const struct trace *trace,
                 const struct gcvet_collector *collector);

/* How an event is written: `store R.I S [via=N]`. */
void print_usage(struct text *text, const struct event_spec *spec);

/* The collector's names for the numbers that an operand takes, or NULL if they have none. */
const char *const *operand_names(const struct gcvet_collector *collector, uint32_t op,
                                 size_t operand);

/* The header's `collector` line. A plug-in's path may hold any byte. */
void print_collector(struct text *text, const char *name);

#endif
