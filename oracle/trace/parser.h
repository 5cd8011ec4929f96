/* What the two halves of the parser share: parse.c reads lines, and parse_event.c one event. */
#ifndef ORACLE_TRACE_PARSER_H
#define ORACLE_TRACE_PARSER_H

#include "oracle/trace/trace.h"

struct parser {
    struct trace *trace;
    struct error *error;
    uint32_t line;
    char *rest; /* what is left of the line, in a buffer that the parser may write to */
    uint32_t first_use[MAX_ROOTS];
    bool assigned[MAX_ROOTS];
};

#define TOO_MANY_EVENTS "a trace is limited to %d events; use `repeat` for more"

#define PARSE_ERROR(parser, ...) error_set((parser)->error, (parser)->line, __VA_ARGS__)

/* Cuts the next word off the line. Returns NULL at its end. */
char *parser_word(struct parser *parser);

/* Appends the event whose first word is `name`. */
bool parse_event(struct parser *parser, const char *name);

#endif
