/*
 * A run, recorded as frames.
 *
 * The input runs twice, each time in a supervised worker: once to learn how it ends, and once to
 * record the frames that lead there. Each frame is drawn by a fork of the worker, so reading a
 * broken heap can neither end the run nor change it.
 */
#ifndef FUZZ_FILM_FILM_H
#define FUZZ_FILM_FILM_H

#include "fuzz/film/graph.h"
#include "fuzz/subject/replay.h"

enum {
    MAX_LAST_FRAMES = 200,
    MAX_MILESTONES = 12, /* earlier frames, in which the path to the victim was made */
    MAX_FRAMES = MAX_MILESTONES + MAX_LAST_FRAMES + 1,
    MAX_FOCUS = 24
};

/* What a thread is doing between events. */
enum lane_state {
    LANE_IDLE = '.',
    LANE_PAUSED = 'p',
    LANE_WAITING = 'w'
};

/* The state after a step, such as an event, or at the finding. */
struct frame {
    uint64_t ordinal; /* of the step among those that ran, from 1; 0 for the end of the run */
    uint32_t line;
    int32_t thread; /* that the event is for, or -1 */
    bool failed;    /* the finding came here */
    bool stale;     /* the worker died here, so nothing was drawn */
    char skipped[96];
    char lanes[MAX_TRACE_THREADS + 1]; /* an enum lane_state for each thread */
    uint32_t buffered_stores[MAX_TRACE_THREADS];
    bool mid_work; /* the finding came when the real heap may not be read */
    struct graph model;
    struct graph real;
};

/* What the frames are about. The first run fills it in from its last frame. */
struct focus {
    uint32_t object_limit; /* for one frame */
    uint32_t victim;
    uint32_t id_count;
    uint32_t ids[MAX_FOCUS]; /* the objects around the victim */
    uint32_t line_count;
    uint32_t lines[MAX_MILESTONES]; /* the events that made it and the path to it */
};

struct film {
    struct finding finding;
    struct focus focus;
    uint64_t event_count; /* the steps that began to run */
    uint64_t peak_size;   /* about how much work one frame is */
    uint32_t milestone_count;
    uint64_t milestones[MAX_MILESTONES];
    uint32_t take; /* the one to record, from 1; 0 for each in turn */
    uint32_t take_count;
    bool has_real_threads; /* so there is no order of events to draw */
    uint32_t frame_count;
    struct frame frames[MAX_FRAMES];
};

/* The subject must suit the input. */
struct film *film_record(const struct subject *subject, const struct input *input,
                         uint32_t frame_limit, uint32_t object_limit);
void film_free(struct film *film);

/* The last frame that has a picture of the model, or NULL. */
const struct frame *film_last_picture(const struct film *film);

#endif
