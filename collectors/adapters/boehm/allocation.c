/* Allocating and reallocating. */
#include "adapter.h"

#include <stdlib.h>
#include <string.h>

static enum gcvet_status admit(struct boehm *gc, struct object *object, gcvet_ref *ref)
{
    if (!object || !(is_outside(object) || census_add(gc, object)))
        return GCVET_NO_MEMORY;
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

enum gcvet_status allocate(void *context, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    struct boehm *gc = context;
    ENTER(gc);
    struct gcvet_shape chosen = *shape;
    if (chosen.representation == AS_TYPED_ARRAY && !gc->host->options[OPTION_TYPED_ARRAYS])
        chosen.representation = AS_TYPED;
    return admit(gc, object_new(chosen), ref);
}

enum gcvet_status allocate_immortal(void *gc, const struct gcvet_shape *shape,
                                    enum gcvet_where where, gcvet_ref *ref)
{
    ENTER(gc);
    return admit(
        gc, where == GCVET_IN_HEAP ? object_new_uncollectable(*shape) : object_new_outside(*shape),
        ref);
}

/* ---- Reallocating ---- */

static void follow_move(struct boehm *gc, uintptr_t old_address, struct object *object)
{
    census_move(gc, old_address, object);
    for (uint32_t i = 0; i < gc->host->root_count; i++) {
        if (gc->host->roots[i].bits == old_address)
            gc->host->roots[i].bits = (uintptr_t)object;
    }
}

/* May collect. Returns the object, which is as it was if there is no memory. */
static struct object *reshape(struct boehm *gc, struct object *object, uint32_t slot_count)
{
    const struct gcvet_shape old = object->shape;
    struct gcvet_shape shape = old;
    shape.slot_count = slot_count;
    void *payload = malloc(old.payload_bytes + (size_t)1);
    if (!payload)
        return object;
    memcpy(payload, &object->words[old.slot_count], old.payload_bytes);

    const uintptr_t old_address = (uintptr_t)object;
    struct object *moved = GC_realloc(object, object_bytes(&shape));
    if (moved) {
        object = moved;
        if (slot_count > old.slot_count) /* Boehm promises to clear what lies beyond */
            memset(&object->words[old.slot_count], 0, old.payload_bytes);
        memcpy(&object->words[slot_count], payload, old.payload_bytes);
        object->shape = shape;
        follow_move(gc, old_address, object);
    }
    free(payload);
    return object;
}

/*
 * GC_realloc may free the object, which must then have no finalizer and no link. A collection would
 * see it without them, so there is none meanwhile.
 */
static enum gcvet_status reshape_registered(struct boehm *gc, struct object *object,
                                            uint32_t slot_count)
{
    const struct registration finalizer = finalizer_withdraw(object);
    if (object->token.bits && !finalizer.function)
        return GCVET_DECLINED;
    GC_disable();
    GC_hidden_pointer parked_link = 0;
    link_move(object->shape.kind, &object->link, &parked_link);
    object = reshape(gc, object, slot_count);
    link_move(object->shape.kind, &parked_link, &object->link);
    if (finalizer.function) /* without memory it is lost, as a conservative collector's may be */
        finalizer_register(gc, object, finalizer);
    GC_enable();
    return object->shape.slot_count == slot_count ? GCVET_OK : GCVET_NO_MEMORY;
}

enum gcvet_status reallocate(void *context, gcvet_ref ref, uint32_t slot_count)
{
    struct boehm *gc = context;
    ENTER(gc);
    struct object *object = gcvet_address(ref);
    /* Boehm forbids it for a typed object, and an atomic one can have no slots. */
    if (object->shape.representation != AS_NORMAL)
        return GCVET_DECLINED;
    if (object->token.bits || object->link)
        return reshape_registered(gc, object, slot_count);
    return reshape(gc, object, slot_count)->shape.slot_count == slot_count ? GCVET_OK
                                                                           : GCVET_NO_MEMORY;
}
