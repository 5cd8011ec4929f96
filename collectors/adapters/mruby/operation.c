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

enum granting limit_granting(struct instance *gc, enum granting granting)
{
    const enum granting before = gc->granting;
    if (granting < before)
        gc->granting = granting;
    return before;
}

enum granting housekeeping(const struct instance *gc)
{
    return gc->host->options[OPTION_STARVE] ? GRANT_RETRIES : GRANT_ALL;
}

/* Left to itself, mruby does no work until there are a thousand objects more than it needs. */
void hasten(struct instance *gc)
{
    const size_t live = gc->mrb->gc.live;
    /* Work that is in proportion to the heap comes less often as the heap grows. */
    const int64_t threshold = (int64_t)(live + gc->pace + (live > 2048 ? live / 4 : 0)) - 2;
    if (gc->pace > 0 && threshold_of(gc->mrb) > threshold)
        set_threshold(gc->mrb, threshold);
}

/*
 * The arena protects the objects that C code has made. It never shrinks, so few of a program's
 * objects make it grow. This leaves it as full as it would be just before one of those.
 */
static void cramp_arena(struct instance *gc)
{
#ifndef MRB_GC_FIXED_ARENA
    mrb_state *mrb = gc->mrb;
    const int place = (int)gc->host->options[OPTION_ARENA];
    if (place == 0)
        return;
    while (mrb->gc.arena_idx < 2) /* a smaller arena would not grow by half */
        mrb_gc_protect(mrb, mrb_top_self(mrb));
    mrb->gc.arena_capa = mrb->gc.arena_idx + place - 1;
    mrb->gc.arena =
        memory_reallocate(gc, mrb->gc.arena, (size_t)mrb->gc.arena_capa * sizeof(struct RBasic *));
#else
    (void)gc;
#endif
}

/* The parts of mruby's state that show whether it has collected. */
struct progress {
    int64_t threshold;
    size_t live;
    mrb_gc_state state;
    int white;
    uint64_t refusals;
};

static struct progress progress_of(const struct instance *gc)
{
    const mrb_gc *state = &gc->mrb->gc;
    return (struct progress){threshold_of(gc->mrb), state->live, state->state,
                             state->current_white_part, gc->refusals};
}

static bool has_worked(const struct instance *gc, const struct progress *before)
{
    const struct progress after = progress_of(gc);
    return after.threshold != before->threshold || after.state != before->state ||
           after.white != before->white || after.live < before->live ||
           after.refusals != before->refusals;
}

/* Two collections in one operation can leave the state looking as it did. */
static bool may_collect_twice(const struct instance *gc)
{
#ifdef HAS_MALLOC_THRESHOLD
    if (gc->mrb->gc.malloc_threshold > 0)
        return true;
#endif
    return gc->has_littered;
}

static _Noreturn void die_of(mrb_state *mrb, mrb_value exception)
{
    mrb->gc.disabled = true;
    fprintf(stderr, "mruby raised %s\n", mrb_string_cstr(mrb, mrb_inspect(mrb, exception)));
    abort();
}

enum gcvet_status operate(struct instance *gc, operation_body *body, void *operands,
                          enum granting granting)
{
    mrb_state *mrb = gc->mrb;
    hasten(gc);
    const struct progress before = progress_of(gc);
    const int arena = mrb_gc_arena_save(mrb);

    gc->granting = granting;
    gc->has_littered = false;
    mrb_bool raised = false;
    const mrb_value result =
        mrb_protect_error(mrb, call_body, &(struct call){gc, body, operands}, &raised);
    const bool may_raise = gc->granting == GRANT_AS_TOLD;
    gc->granting = GRANT_ALL;
    if (raised && !(may_raise && mrb_ptr(result) == mrb->nomem_err))
        die_of(mrb, result);
    mrb_gc_arena_restore(mrb, arena);
    if (!raised) /* after an error, the next operation meets the arena as mruby left it */
        cramp_arena(gc);

    if (gc->misuse)
        gc->host->misused_memory(gc->host, gc->misuse);
    gc->misuse = NULL;
    if (has_worked(gc, &before) || may_collect_twice(gc))
        gc->host->worked(gc->host, 1);
    return raised ? GCVET_NO_MEMORY : GCVET_OK;
}
