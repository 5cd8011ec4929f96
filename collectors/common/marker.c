#include "marker.h"

void marker_shade(struct marker *marker, struct object *object)
{
    if (!object || object->colour != marker->unmarked)
        return;
    object->colour = GREY;
    object->link = marker->grey;
    marker->grey = object;
}

struct object *marker_next(struct marker *marker)
{
    struct object *object = marker->grey;
    if (object) {
        marker->grey = object->link;
        object->colour = marker->marked;
    }
    return object;
}

static struct object *keep(struct tracer *tracer, struct object *object)
{
    marker_shade((struct marker *)tracer, object);
    return object;
}

static struct object *survivor(struct tracer *tracer, struct object *object)
{
    return object->colour == ((struct marker *)tracer)->unmarked ? NULL : object;
}

static void drain(struct tracer *tracer)
{
    for (struct object *object; (object = marker_next((struct marker *)tracer));)
        tracer_scan(tracer, object);
}

struct marker marker_make(struct runtime *runtime, uint32_t flags)
{
    return (struct marker){
        .tracer = {.keep = keep,
                   .survivor = survivor,
                   .drain = drain,
                   .runtime = runtime,
                   .clears_soft = (flags & GCVET_CLEARS_SOFT) != 0},
        .unmarked = WHITE,
        .marked = BLACK,
    };
}

void marker_mark_heap(struct marker *marker)
{
    tracer_keep_roots(&marker->tracer);
    tracer_finish(&marker->tracer);
}
