/* The adapter's Ruby is compiled when a trace first needs it, since most traces need little. */
#include "adapter.h"

#include <mruby/compile.h>
#include <mruby/string.h>

/* `litter` gives the collector a chance to run, at a chosen place in a script. */
static mrb_value litter(mrb_state *mrb, mrb_value self)
{
    (void)self;
    struct instance *gc = mrb->ud;
    hasten(gc);
    gc->has_littered = gc->pace > 0;
    mrb_str_new_capa(mrb, 40);
    return mrb_str_new_capa(mrb, 0);
}

mrb_value run_script(struct instance *gc, const struct script *script, mrb_int count,
                     const mrb_value *arguments)
{
    mrb_state *mrb = gc->mrb;
    const mrb_value makers = mrb_obj_value(gc->makers);
    const enum granting granting = limit_granting(gc, housekeeping(gc));
    const mrb_sym name = mrb_intern_cstr(mrb, script->name);
    if (!mrb_respond_to(mrb, makers, name)) {
        mrb_define_class_method(mrb, gc->makers, "litter", litter, MRB_ARGS_NONE());
        or_raise(mrb, mrb_load_string(mrb, script->source));
    }
    gc->granting = granting;
    return or_raise(mrb, mrb_funcall_argv(mrb, makers, name, count, arguments));
}
