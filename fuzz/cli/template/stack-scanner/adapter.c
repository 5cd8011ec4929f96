/*
 * Shows a conservative collector to gcvet, which sees what is freed through <gcvet/malloc.h>.
 *
 * An object holds its slots, then its payload, and nothing else. The tag is kept on the side, so
 * that a scan which misses the first or the last word of an object misses a reference.
 */
#ifndef _GNU_SOURCE
#define _GNU_SOURCE /* for pthread_getattr_np() */
#endif

#include "gc.h"

#include <gcvet/malloc.h>

#include <alloca.h>
#include <pthread.h>

enum {
    MOST_ROOTS = 1 << 12 /* they are copied to the stack for each allocation */
};

struct record {
    struct gcvet_shape shape;
    gcvet_token finalizer;
};

static struct gc the_gc;
static struct gcvet_host *host;

/* ---- The stack ---- */

/*
 * The bottom of the thread's whole stack. The address of a local variable in `create` will not do:
 * that frame is gone when the other operations run, and theirs may lie on either side of it.
 */
static const void *stack_bottom(void)
{
    static _Thread_local const char *bottom; /* it is slow to find */
    pthread_attr_t attributes;
    if (bottom || pthread_getattr_np(pthread_self(), &attributes) != 0)
        return bottom;
    void *lowest = NULL;
    size_t bytes = 0;
    if (pthread_attr_getstack(&attributes, &lowest, &bytes) == 0)
        bottom = (const char *)lowest + bytes;
    pthread_attr_destroy(&attributes);
    return bottom;
}

/*
 * gcvet's roots are not on the stack, so this copies them there, and then allocates an object of so
 * many bytes or, given NULL, only collects. Every call that may collect must go through here.
 *
 * ASan may move an array, or any variable whose address is taken, to a "fake stack" that no scan
 * sees. It leaves alone what alloca() gives, and all of a function that it does not check.
 */
__attribute__((noinline, no_sanitize("address"))) static void *with_roots(const size_t *bytes)
{
    volatile uintptr_t *roots = alloca((host->root_count + 1) * sizeof *roots);
    for (uint32_t i = 0; i < host->root_count; i++)
        roots[i] = host->roots[i].bits;
    void *object = NULL;
    if (bytes)
        object = gc_allocate(&the_gc, *bytes);
    else
        gc_collect(&the_gc);
    __asm__ volatile("" : : "r"(roots) : "memory"); /* or the compiler may free the copy early */
    return object;
}

/* ---- The operations ---- */

static void *create(struct gcvet_host *new_host)
{
    host = new_host;
    if (host->root_capacity > MOST_ROOTS || !stack_bottom() || !gcvet_malloc_open(host))
        return NULL;
    gc_start(&the_gc, stack_bottom());
    return &the_gc;
}

static void destroy(void *gc)
{
    gc_stop(gc);
    gcvet_malloc_close();
}

static void abandon(void *gc)
{
    (void)gc;
    gcvet_malloc_abandon();
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    (void)gc;
    const size_t bytes = shape->slot_count * sizeof(gcvet_value) + shape->payload_bytes;
    void *object = with_roots(&bytes);
    struct record *record = object ? gcvet_malloc_attach(object, sizeof *record) : NULL;
    if (!record)
        return GCVET_NO_MEMORY;
    record->shape = *shape;
    gcvet_malloc_set_object(object, shape->tag);
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

static gcvet_value *slots_of(gcvet_ref ref)
{
    return gcvet_address(ref);
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)gc, (void)path;
    slots_of(ref)[slot.index] = value;
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref ref, gcvet_slot slot)
{
    (void)gc;
    return slots_of(ref)[slot.index];
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    const struct record *record = gcvet_malloc_attachment(gcvet_address(ref));
    if (!record) /* it has been freed */
        return false;
    view->tag = record->shape.tag;
    view->slot_count = record->shape.slot_count;
    view->payload_bytes = record->shape.payload_bytes;
    view->payload = slots_of(ref) + view->slot_count;
    view->address = ref.bits;
    return true;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
    with_roots(NULL);
    gcvet_malloc_check();
}

static void destruct(void *object)
{
    const struct record *record = gcvet_malloc_attachment(object);
    host->run_finalizer(host, record->finalizer, gcvet_ref_at(object));
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref ref, gcvet_token token)
{
    (void)gc;
    struct record *record = gcvet_malloc_attachment(gcvet_address(ref));
    if (record->finalizer.bits != 0)
        return GCVET_DECLINED;
    record->finalizer = token;
    gc_set_destructor(gcvet_address(ref), destruct);
    return GCVET_OK;
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "mine",
    .promises =
        GCVET_CONSERVATIVE | GCVET_DESTRUCTORS | GCVET_REPORTS_RECLAIMED | GCVET_ASKS_FOR_MEMORY,
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = abandon,
    .add_finalizer = add_finalizer,
};
