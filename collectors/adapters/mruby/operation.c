/*
 * mruby has no hook for its collections, so they are noticed afterwards, from the change in its
 * state, and reported as work. Only those that a trace starts are bracketed.
 */
#include "adapter.h"

#include <mruby/error.h>
#include <mruby/string.h>
#include <stdio.h>
#include <stdlib.h>

struct call {
    struct instance *gc;
    operation_body *body;
    void *operands;
};

mrb_value or_raise(mrb_state *mrb, mrb_value result)
{
    if (mrb->exc)
        mrb_exc_raise(mrb, mrb_obj_value(mrb->exc));
    return result;
}

static mrb_value call_body(mrb_state *mrb, void *data)
{
    const struct call *call = data;
    call->body(call->gc, call->operands);
    return or_raise(mrb, mrb_nil_value());
}

void close_finished_cycle(struct instance *gc)
{
    if (gc->cycle_is_open && gc->mrb->gc.state == MRB_GC_STATE_ROOT) {
        gc->cycle_is_open = false;
        gc->host->end(gc->host);
    }
}

/* Left to itself, mruby does no work until there are a thousand objects more than it needs. */
static void hasten(struct instance *gc)
{
    mrb_gc *state = &gc->mrb->gc;
    /* Work that is in proportion to the heap comes less often as the heap grows. */
    const size_t threshold = state->live + gc->pace + (state->live > 2048 ? state->live / 4 : 0);
    if (gc->pace > 0 && state->threshold > threshold - 2)
        state->threshold = threshold - 2;
}

static bool has_worked(const mrb_gc *before, const mrb_gc *after)
{
    return after->threshold != before->threshold || after->state != before->state ||
           after->current_white_part != before->current_white_part || after->live < before->live;
}

static _Noreturn void die_of(mrb_state *mrb, mrb_value exception)
{
    fprintf(stderr, "mruby raised %s\n", mrb_string_cstr(mrb, mrb_inspect(mrb, exception)));
    abort();
}

enum gcvet_status operate(struct instance *gc, operation_body *body, void *operands,
                          enum granting granting)
{
    mrb_state *mrb = gc->mrb;
    hasten(gc);
    const mrb_gc before = mrb->gc;
    const uint64_t refusals = gc->refusals;

    gc->granting = granting;
    mrb_bool raised = false;
    const mrb_value result =
        mrb_protect_error(mrb, call_body, &(struct call){gc, body, operands}, &raised);
    gc->granting = GRANT_ALL;
    if (raised && !(granting == GRANT_AS_TOLD && mrb_ptr(result) == mrb->nomem_err))
        die_of(mrb, result);
    mrb_gc_arena_restore(mrb, before.arena_idx);

    if (gc->refusals != refusals || has_worked(&before, &mrb->gc))
        gc->host->worked(gc->host, 1);
    return raised ? GCVET_NO_MEMORY : GCVET_OK;
}
