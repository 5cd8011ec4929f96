/* One kind of run that can be filmed: a collector's heap, or a reclamation scheme's threads. */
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

struct stage {
    /* NULL if there is no instance. */
    void *(*open)(const struct run *run);
    void (*apply)(void *runner, const struct event *event);
    void (*close)(void *runner);
    /* About how many objects a frame must look at. */
    uint64_t (*size)(const void *runner);
    /* The ids below this have been given out. */
    uint64_t (*next_id)(const void *runner);
    void (*draw)(void *runner, const struct shot *shot);
};

extern const struct stage heap_stage;
extern const struct stage threads_stage;

/* The first event on a line, or NULL. */
const struct event *event_on_line(const struct trace *trace, uint32_t line);

#endif
