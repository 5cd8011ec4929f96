/*
 * The Lisp 2 algorithm makes three passes in address order: plan where each survivor will go,
 * update every reference to match, and move the survivors. No object moves up, so none is
 * overwritten before its turn.
 */
#include "slide.h"

#include "tracer.h"

struct slider {
    struct runtime *runtime;
    char *next; /* where the next survivor goes */
};

typedef void pass(struct slider *slider, struct object *object);

static void run_pass(struct slider *slider, pass *visit)
{
    struct runtime *runtime = slider->runtime;
    slider->next = runtime->spaces[0].start;
    for (size_t i = 0; i < runtime->space_count; i++) {
        const struct space *space = &runtime->spaces[i];
        struct object *following;
        for (struct object *block = space_first(space); block; block = following) {
            following = space_next(space, block); /* a move may overwrite the header */
            if (block->colour == BLACK)
                visit(slider, block);
        }
    }
}

static void plan(struct slider *slider, struct object *object)
{
    if (object->pin_count > 0)
        slider->next = (char *)object;
    object->link = (struct object *)slider->next;
    slider->next += object->bytes;
}

static void forward(void *context, gcvet_value *edge)
{
    (void)context;
    const struct object *target = object_in(*edge);
    if (target)
        *edge = value_of(target->link);
}

static void update(struct slider *slider, struct object *object)
{
    for (struct entry *entry = NULL; (entry = buckets_next(object, entry));) {
        forward(slider, &entry->key);
        forward(slider, &entry->value);
    }
    /* Backwards, so the parts come last: they have not moved yet, and the slots may be in one. */
    for (size_t i = edge_count(object); i-- > 0;)
        forward(slider, edge_at(object, i));
}

static void update_roots(struct slider *slider)
{
    tracer_visit_roots(slider->runtime, forward, slider);
    tracer_visit_registrations(slider->runtime, forward, slider);
    const struct space *space = &slider->runtime->immortals[GCVET_IN_HEAP];
    for (struct object *object = space_first(space); object; object = space_next(space, object))
        update(slider, object);
}

static void move(struct slider *slider, struct object *object)
{
    char *from = (char *)object;
    char *to = (char *)object->link;
    const size_t bytes = object->bytes;
    if (to != slider->next)
        block_free(slider->next, (size_t)(to - slider->next));
    slider->next = to + bytes;

    object->colour = WHITE;
    if (to != from) {
        /* Where the two places overlap, the contents are still needed. */
        const size_t distance = (size_t)(from - to);
        unpoison(to, distance < bytes ? distance : bytes);
        memmove(to, from, bytes);
    }
}

void slide_heap(struct runtime *runtime)
{
    struct slider slider = {.runtime = runtime};
    run_pass(&slider, plan);
    update_roots(&slider);
    run_pass(&slider, update);
    run_pass(&slider, move);

    struct space *packed = &runtime->spaces[0];
    if (slider.next < packed->top)
        space_truncate(packed, slider.next);
    packed->top = slider.next;
    for (size_t i = 1; i < runtime->space_count; i++)
        space_truncate(&runtime->spaces[i], runtime->spaces[i].start);
}
