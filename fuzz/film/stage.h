/* How one kind of run is filmed: a stage runs it in steps, and draws the state between them. */
#ifndef FUZZ_FILM_STAGE_H
#define FUZZ_FILM_STAGE_H

#include "fuzz/film/film.h"

/* What to draw, and where. Drawing may spoil the run, and may crash. */
struct shot {
    struct frame *frame;
    const struct focus *focus;
    struct focus *learnt;      /* NULL, or where to note what is around the victim */
    const struct event *event; /* the latest, or NULL */
};

struct camera;

struct stage {
    /* Runs the task, and tells the camera of each step. */
    void (*perform)(struct camera *camera, const struct task *task);
    /* About how many objects a frame must look at. */
    uint64_t (*size)(const void *runner);
    /* The ids below this have been given out. */
    uint64_t (*next_id)(const void *runner);
    void (*draw)(void *runner, const struct shot *shot);
    bool has_real_side;
    const char *step_noun;
    const char *if_stale; /* the caption where the frame before a finding stands in for it */

    /* For perform_events(). `open` gives NULL if there is no instance. */
    void *(*open)(const struct run *run);
    void (*apply)(void *runner, const struct event *event);
    void (*close)(void *runner);
    int32_t (*thread_of)(const struct gcvet_collector *collector, const struct event *event);
};

extern const struct stage heap_stage, threads_stage, program_stage;

/* A `perform` whose steps are the events of a trace. */
void perform_events(struct camera *camera, const struct task *task);
#define EVENT_STEPS                                  \
    .perform = perform_events, .step_noun = "event", \
    .if_stale = "This is the heap before the event, which never returned."

/* A task may run its input many times. Each is a take, and the film shows one of them. */
void camera_start_take(struct camera *camera);
/* A whole step, after which `runner` has the state to draw. `finding` is NULL if it passed. */
void camera_step(struct camera *camera, void *runner, uint32_t line, const struct finding *finding);

/* The first event on a line, or NULL. */
const struct event *event_on_line(const struct trace *trace, uint32_t line);

#endif
