#include "oracle/trace/course.h"

#include <inttypes.h>

static uint64_t passes_of(const struct course *course)
{
    return course->depth > 0 ? course->blocks[course->depth - 1].passes : 1;
}

static struct course_block block_for(const struct course *course, const struct event *opener)
{
    const uint64_t rounds = saturating_product(course_rounds(course), event_rounds(opener));
    return (struct course_block){rounds, rounds > 0 ? rounds : passes_of(course), opener->line,
                                 opener->op};
}

bool course_add(struct course *course, const struct event *event, struct error *error)
{
    const uint64_t steps = saturating_sum(course->steps, passes_of(course));
    const uint64_t ids = saturating_sum(
        course->ids, saturating_product(course_rounds(course), event_id_count(event)));
    if (steps > MAX_EVENTS_RUN)
        return error_set(error, event->line, "a trace is limited to running %" PRIu64 " events",
                         MAX_EVENTS_RUN);
    if (ids > MAX_OBJECTS)
        return error_set(error, event->line, "a trace is limited to allocating %d objects",
                         MAX_OBJECTS);
    if (event_opens_block(event) && course->depth == MAX_REPEAT_DEPTH)
        return error_set(error, event->line, "`%s` nests at most %d deep",
                         event_spec(event->op)->name, MAX_REPEAT_DEPTH);
    if (event->op == OP_END && course->depth == 0)
        return error_set(error, event->line, "this `end` has no `repeat` or `body`");
    course->steps = steps;
    course->ids = ids;
    if (event_opens_block(event)) {
        course->blocks[course->depth] = block_for(course, event);
        course->depth++;
    }
    course->depth -= event->op == OP_END;
    return true;
}

/* Whether the event would leave room for the `end` of every block that is then open. */
static bool leaves_room(const struct course *course, const struct trace *trace,
                        const struct event *event)
{
    const bool opens = event_opens_block(event);
    uint64_t steps = course->steps + passes_of(course);
    for (size_t i = 0; i < course->depth; i++)
        steps += course->blocks[i].passes;
    return saturating_sum(steps, opens ? block_for(course, event).passes : 0) <= MAX_EVENTS_RUN &&
           trace->events.count + course->depth + opens < MAX_EVENTS;
}

bool course_append(struct course *course, struct trace *trace, const struct event *event)
{
    struct error ignored;
    if ((event->op != OP_END && !leaves_room(course, trace, event)) ||
        !course_add(course, event, &ignored))
        return false;
    trace_append(trace, *event);
    return true;
}

void course_close(struct course *course, struct trace *trace)
{
    for (; course->depth > 0; course->depth--)
        trace_append(trace, event_make(OP_END));
}
