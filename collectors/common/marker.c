#include "marker.h"

void marker_shade(struct marker *marker, struct object *object)
{
    if (!object || object->colour != marker->tracer.unmarked)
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

static void drain(struct marker *marker)
{
    for (struct object *object; (object = marker_next(marker));)
        tracer_scan(&marker->tracer, object);
}

struct marker marker_make(struct runtime *runtime, uint32_t flags)
{
    return (struct marker){
        .tracer = {.runtime = runtime,
                   .keep = keep,
                   .clears_soft = (flags & GCVET_CLEARS_SOFT) != 0,
                   .unmarked = WHITE},
        .marked = BLACK,
    };
}

void marker_finish(struct marker *marker)
{
    drain(marker);
    tracer_resurrect(&marker->tracer);
    drain(marker);
    tracer_lapse_long(&marker->tracer);
}

void marker_mark_heap(struct marker *marker)
{
    tracer_keep_roots(&marker->tracer);
    marker_finish(marker);
}
