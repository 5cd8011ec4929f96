/* mruby has no finalizers, but it calls a data object's free function as it sweeps the object. */
#include "adapter.h"

#include <mruby/data.h>

struct destructor {
    gcvet_token token; /* zero if there is none */
    gcvet_ref object;
};

static void free_data(mrb_state *mrb, void *data)
{
    const struct instance *gc = mrb->ud;
    const struct destructor *destructor = data;
    if (destructor && destructor->token.bits)
        gc->host->run_finalizer(gc->host, destructor->token, destructor->object);
    mrb_free(mrb, data);
}

static const mrb_data_type data_type = {"gcvet", free_data};

mrb_value make_data(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    struct RData *data = mrb_data_object_alloc(gc->mrb, gc->mrb->object_class, NULL, &data_type);
    data->data = mrb_calloc(gc->mrb, 1, sizeof(struct destructor));
    return mrb_obj_value(data);
}

enum gcvet_status add_destructor(void *instance, gcvet_ref object, gcvet_token token)
{
    const struct instance *gc = instance;
    struct destructor *destructor =
        mrb_data_check_get_ptr(gc->mrb, mrb_obj_value(gcvet_address(object)), &data_type);
    if (!destructor || destructor->token.bits)
        return GCVET_DECLINED;
    *destructor = (struct destructor){token, object};
    return GCVET_OK;
}
