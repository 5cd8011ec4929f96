/* The language's limits on a trace as a whole, which the parser and the decoder both keep to. */
#ifndef ORACLE_TRACE_COURSE_H
#define ORACLE_TRACE_COURSE_H

#include "oracle/trace/trace.h"

struct course_block {
    uint64_t rounds; /* in all, with those of the blocks around it */
    uint64_t passes; /* passing over a `repeat 0` takes time too */
    uint32_t line;
    uint8_t op; /* that opened it */
};

/* What the events so far come to when they run. All zeros is the start of a trace. */
struct course {
    uint64_t ids;
    uint64_t steps;
    size_t depth;
    struct course_block blocks[MAX_REPEAT_DEPTH];
};

/* How many times the next event runs. */
static inline uint64_t course_rounds(const struct course *course)
{
    return course->depth > 0 ? course->blocks[course->depth - 1].rounds : 1;
}

/* Fails, and changes nothing, if the event cannot come next. */
bool course_add(struct course *course, const struct event *event, struct error *error);

/* These build a legal trace from any events. The first passes over one that cannot come next. */
bool course_append(struct course *course, struct trace *trace, const struct event *event);
/* Appends an `end` for each block that is open. */
void course_close(struct course *course, struct trace *trace);

#endif
