/* A weak reference is a disappearing link, in a word that holds its target in disguise. */
#include "adapter.h"

/* Registering a link again gives it the new target. */
enum gcvet_status link_set(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    (void)value;
    ENTER(gc);
    struct object *object = gcvet_address(holder);
    const bool is_short = object->shape.kind == GCVET_WEAK_SHORT;
    void **link = (void **)&object->link;
    if (gcvet_is_nil(key)) {
        (is_short ? GC_unregister_disappearing_link : GC_unregister_long_link)(link);
        object->link = 0;
        return GCVET_OK;
    }
    const void *target = gcvet_address(gcvet_to_ref(key));
    if (!gcvet_is_ref(key) || is_outside(target)) /* Boehm must have allocated it */
        return GCVET_DECLINED;
    if ((is_short ? GC_general_register_disappearing_link : GC_register_long_link)(link, target) ==
        GC_NO_MEMORY)
        return GCVET_NO_MEMORY;
    object->link = GC_HIDE_POINTER(target);
    return GCVET_OK;
}

gcvet_value link_get(void *gc, gcvet_ref holder, gcvet_value key)
{
    (void)gc;
    (void)key;
    const struct object *object = gcvet_address(holder);
    return object->link ? gcvet_from_ref(gcvet_ref_at(GC_REVEAL_POINTER(object->link)))
                        : gcvet_nil();
}

void link_visit(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    const gcvet_value target = link_get(gc, holder, gcvet_nil());
    if (!gcvet_is_nil(target))
        visitor->visit(visitor, target, gcvet_nil());
}

enum gcvet_status link_copy(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    if (!gcvet_is_nil(key))
        return GCVET_DECLINED;
    return link_set(gc, to, link_get(gc, from, key), gcvet_nil());
}

void link_move(enum gcvet_kind kind, GC_hidden_pointer *from, GC_hidden_pointer *to)
{
    *to = *from;
    if (*from)
        (kind == GCVET_WEAK_SHORT ? GC_move_disappearing_link : GC_move_long_link)((void **)from,
                                                                                   (void **)to);
}
