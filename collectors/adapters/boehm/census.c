/* The instance, its stack, and the objects that have not been reclaimed. */
#include "adapter.h"

#include <gc/gc_mark.h>

#include <stdlib.h>

struct boehm instance;

/* ---- The stack ---- */

static void *set_stack_bottom(void *frame)
{
    const struct GC_stack_base bottom = {.mem_base = frame};
    GC_set_stackbottom(NULL, &bottom);
    return NULL;
}

/* Inside a finalizer the bottom stays where it is, above Boehm's own frames. */
void scan_stack_from(const struct boehm *gc, void *frame)
{
    if (gc->finalizer_depth == 0)
        GC_call_with_alloc_lock(set_stack_bottom, frame);
}

/* ---- The census ---- */

bool census_add(struct boehm *gc, struct object *object)
{
    if (gc->census_count == gc->census_capacity) {
        const size_t capacity = 2 * gc->census_capacity + 64;
        struct member *census = realloc(gc->census, capacity * sizeof *census);
        if (!census)
            return false;
        gc->census = census;
        gc->census_capacity = capacity;
    }
    gc->census[gc->census_count++] = (struct member){object, object->shape.tag};
    return true;
}

void census_move(struct boehm *gc, uintptr_t old_address, struct object *object)
{
    for (size_t i = gc->census_count; i-- > 0;) {
        if ((uintptr_t)gc->census[i].object == old_address) {
            gc->census[i].object = object;
            return;
        }
    }
}

void census_take(struct boehm *gc)
{
    size_t kept = 0;
    for (size_t i = 0; i < gc->census_count; i++) {
        const struct member member = gc->census[i];
        /* A block with no marks has been freed already, and has no mark bits to read. */
        if (GC_base(member.object) && GC_is_marked(member.object))
            gc->census[kept++] = member;
        else
            gc->host->reclaimed(gc->host, member.tag);
    }
    gc->census_count = kept;
}
