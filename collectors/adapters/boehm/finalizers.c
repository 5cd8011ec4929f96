/*
 * An object has at most one finalizer. A held value is its client data, which Boehm keeps until the
 * finalizer has run. Boehm has no registries, so to it every registry is one that never dies.
 */
#include "adapter.h"

/* ---- What Boehm tells us ---- */

void on_queued(void *address)
{
    const struct object *object = address;
    instance.host->queued(instance.host, object->token);
}

static gcvet_token take_token(struct object *object)
{
    const gcvet_token token = object->token;
    object->token.bits = 0;
    return token;
}

static void run_with_object(void *object, void *data)
{
    (void)data;
    instance.finalizer_depth++;
    instance.host->run_finalizer(instance.host, take_token(object), gcvet_ref_at(object));
    instance.finalizer_depth--;
}

static void run_with_held(void *object, void *data)
{
    instance.finalizer_depth++;
    instance.host->run_held_finalizer(instance.host, take_token(object),
                                      (gcvet_value){(uintptr_t)data});
    instance.finalizer_depth--;
}

/* ---- Registering ---- */

bool finalizer_register(const struct boehm *gc, struct object *object, struct registration wanted)
{
    static void (*const registrars[])(void *, GC_finalization_proc, void *, GC_finalization_proc *,
                                      void **) = {
        [ORDER_TOPOLOGICAL] = GC_register_finalizer,
        [ORDER_NONE] = GC_register_finalizer_no_order,
        [ORDER_IGNORE_SELF] = GC_register_finalizer_ignore_self,
    };
    GC_finalization_proc previous = wanted.function; /* Boehm leaves it if it has no memory */
    registrars[gc->host->options[OPTION_ORDER]](object, wanted.function, wanted.data, &previous,
                                                NULL);
    return previous == NULL;
}

struct registration finalizer_withdraw(struct object *object)
{
    struct registration previous = {0};
    GC_register_finalizer(object, NULL, NULL, &previous.function, &previous.data);
    return previous;
}

static enum gcvet_status add(const struct boehm *gc, struct object *object,
                             struct registration wanted, gcvet_token token)
{
    /* A second would replace the first, and Boehm ignores one for memory that is not its own. */
    if (object->token.bits || is_outside(object))
        return GCVET_DECLINED;
    if (!finalizer_register(gc, object, wanted))
        return GCVET_NO_MEMORY;
    object->token = token;
    return GCVET_OK;
}

/* ---- Operations ---- */

enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    ENTER(gc);
    return add(gc, gcvet_address(object), (struct registration){run_with_object, NULL}, token);
}

enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                     gcvet_value registry, gcvet_token token)
{
    (void)registry;
    ENTER(gc);
    return add(gc, gcvet_address(object), (struct registration){run_with_held, (void *)held.bits},
               token);
}

enum gcvet_status cancel_finalizer(void *context, gcvet_ref owner, gcvet_token token)
{
    const struct boehm *gc = context;
    ENTER(gc);
    struct object *object = gcvet_address(owner);
    for (size_t i = gc->census_count; i > 0 && object->token.bits != token.bits; i--)
        object = gc->census[i - 1].object;
    if (object->token.bits != token.bits || !finalizer_withdraw(object).function)
        return GCVET_DECLINED;
    object->token.bits = 0;
    return GCVET_OK;
}

void finalize(void *gc)
{
    ENTER(gc);
    GC_invoke_finalizers();
}
