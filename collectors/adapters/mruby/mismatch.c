#include "../mismatch.h"

#include <mruby.h>
#include <mruby/string.h>
#include <mruby/variable.h>
#include <stdio.h>
#include <string.h>

/* The adapter reads mruby's own structures, which any release may change. */
const char *library_mismatch(void)
{
    mrb_state *mrb = mrb_open();
    if (!mrb)
        return NULL;
    static char message[128];
    const mrb_value version =
        mrb_const_get(mrb, mrb_obj_value(mrb->object_class), mrb_intern_lit(mrb, "MRUBY_VERSION"));
    const char *own = mrb_string_cstr(mrb, version);
    const mrb_bool matches = strcmp(own, MRUBY_VERSION) == 0;
    snprintf(message, sizeof message,
             "the headers are those of mruby " MRUBY_VERSION ", but the library is mruby %s", own);
    mrb_close(mrb);
    return matches ? NULL : message;
}
