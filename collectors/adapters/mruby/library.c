/* What differs between versions of mruby. */
#include "adapter.h"

#include <stdlib.h>

/* ---- Opening ---- */

#if MRUBY_RELEASE_MAJOR >= 4

/* The instance whose turn it is, since the allocator carries no context. */
static struct instance *current;

/* This takes the place of the library's own. */
void *mrb_basic_alloc_func(void *block, size_t bytes)
{
    if (current)
        return memory_reallocate(current, block, bytes);
    if (bytes > 0)
        return realloc(block, bytes);
    free(block);
    return NULL;
}

mrb_state *library_open(struct instance *gc)
{
    if (current)
        return NULL;
    current = gc;
    return mrb_open();
}

void library_release(const struct instance *gc)
{
    if (current == gc)
        current = NULL;
}

#else

static void *reallocate(mrb_state *mrb, void *block, size_t bytes, void *gc)
{
    (void)mrb;
    return memory_reallocate(gc, block, bytes);
}

mrb_state *library_open(struct instance *gc)
{
    return mrb_open_allocf(reallocate, gc);
}

void library_release(const struct instance *gc)
{
    (void)gc;
}

#endif

/* ---- The collector's state ---- */

/* The two low bits of a colour are mruby's two whites. */
bool is_white(const struct RBasic *object)
{
#if MRUBY_RELEASE_MAJOR >= 4
    return (object->gc_color & 3) != 0;
#else
    return (object->color & 3) != 0;
#endif
}

int64_t threshold_of(const mrb_state *mrb)
{
#ifdef HAS_GC_DEBT
    return (int64_t)mrb->gc.live - mrb->gc.gc_debt - 1;
#else
    return (int64_t)mrb->gc.threshold;
#endif
}

void set_threshold(mrb_state *mrb, int64_t threshold)
{
#ifdef HAS_GC_DEBT
    mrb->gc.gc_debt = (int64_t)mrb->gc.live - threshold - 1;
#else
    mrb->gc.threshold = (size_t)threshold;
#endif
}

void set_malloc_threshold(mrb_state *mrb, size_t bytes)
{
#ifdef HAS_MALLOC_THRESHOLD
    mrb->gc.malloc_threshold = bytes;
#else
    (void)mrb, (void)bytes;
#endif
}

/* ---- Limits. Half of each is left for the adapter's own use. ---- */

uint32_t max_element_count(void)
{
#ifdef MRB_ARY_LENGTH_MAX
    return MRB_ARY_LENGTH_MAX > 0 ? MRB_ARY_LENGTH_MAX / 2 : UINT32_MAX;
#else
    return MRUBY_RELEASE_MAJOR >= 4 ? 131072 / 2 : UINT32_MAX;
#endif
}

uint32_t max_name_count(void)
{
#ifdef MRB_SYMBOL_MAX
    return MRB_SYMBOL_MAX > 0 ? MRB_SYMBOL_MAX / 2 : UINT32_MAX;
#else
    return UINT32_MAX;
#endif
}
