/*
 * What a finalizer does. The events of its body run in the middle of another event, wherever the
 * collector chose to call it. The event that they interrupt is put aside, and taken up afterwards.
 */
#ifndef ORACLE_HEAP_FRAME_H
#define ORACLE_HEAP_FRAME_H

#include "oracle/heap/state.h"

/* The position of the event after this `body`, which lies in the run's trace. */
static inline uint32_t frame_start(const struct heap_runner *runner, const struct event *body)
{
    return (uint32_t)(body - runner->run->trace->events.items) + 1;
}

/* The events from such a position to the body's `end`. */
struct trace frame_events(const struct heap_runner *runner, uint32_t start);

/*
 * Does all that the finalizer does with `real`, its argument. If it has a body, any write in
 * progress must have had a check since the collector last ran (change.h).
 */
void frame_enter_finalizer(struct heap_runner *runner, const struct finalizer *finalizer,
                           gcvet_value real);

/* Inside a body: why the event would disturb one that has been interrupted, or NULL. */
const char *frame_obstacle(const struct heap_runner *runner, const struct event *event);

#endif
