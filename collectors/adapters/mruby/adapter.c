/* The instance, its roots and its collections. */
#include "adapter.h"

#include "../mismatch.h"

#include <mruby/array.h>
#include <mruby/variable.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    MODE_GENERATIONAL,
    MODE_INCREMENTAL
};

enum {
    ROOTS_GLOBALS,
    ROOTS_IVARS,
    ROOTS_REGISTERED
};

static const struct gcvet_option options[] = {
    {.name = "mode",
     .help = "how the collector starts",
     .fallback = "generational",
     .fuzz = "generational incremental",
     .choices = "generational incremental"},
    {.name = "roots",
     .help = "global variables, instance variables of `main`, or mrb_gc_register",
     .fallback = "globals",
     .fuzz = "globals ivars ivars registered",
     .choices = "globals ivars registered"},
    {.name = "pace",
     .help = "collect at every Nth new object; 0 leaves it to mruby",
     .fallback = "0",
     .fuzz = "0 0 0 1 2 3 7 30",
     .max = 1000},
    {.name = "step-ratio",
     .help = "GC.step_ratio: about a tenth of the references that a step marks",
     .fallback = "200",
     .fuzz = "1 5 30 200",
     .min = 1,
     .max = 10000},
    {.name = "starve",
     .help = "whether `fail` also strikes while a root is set, or a class or script is prepared",
     .fallback = "0",
     .fuzz = "0 0 1",
     .max = 1},
    {.name = "arena",
     .help = "the arena must grow to take the Nth object of each operation; 0 leaves it alone",
     .fallback = "0",
     .fuzz = "0 0 0 0 1 2 3 5",
     .max = 1000},
    {.name = "integers",
     .help = "what an integer is stored as",
     .fallback = "integers",
     .fuzz = "integers integers integers integers short-strings long-strings symbols",
     .choices = "integers short-strings long-strings symbols"},
    {.name = "malloc-threshold",
     .help = "GC.malloc_threshold, if mruby has it: collect after so many bytes; 0 for never",
     .fallback = "0",
     .fuzz = "0 0 0 0 0 0 100 2000",
     .max = 1 << 30},
    {.name = "shortage",
     .help = "after a request that `fail` refuses, so many more are each refused once",
     .fallback = "0",
     .fuzz = "0 0 8 100",
     .max = 1000},
    {.name = "ballast",
     .help = "objects that are made at the start, of which half are kept",
     .fallback = "0",
     .fuzz = "0 0 0 1500",
     .max = 100000},
    {0},
};

/* ---- Roots ---- */

struct rooting {
    gcvet_root root;
    mrb_value value;
};

static void write_root(struct instance *gc, void *operands)
{
    const struct rooting *rooting = operands;
    mrb_state *mrb = gc->mrb;
    if (gc->host->options[OPTION_ROOTS] == ROOTS_REGISTERED) {
        mrb_gc_register(mrb, rooting->value);
        mrb_gc_unregister(mrb, to_ruby(gc->host->roots[rooting->root.index]));
        return;
    }
    mrb_gc_protect(mrb, rooting->value); /* as the manual asks, for a value that only C holds */
    char name[16];
    snprintf(name, sizeof name, "r%u", rooting->root.index);
    if (gc->host->options[OPTION_ROOTS] == ROOTS_GLOBALS)
        mrb_gv_set(mrb, mrb_intern_cstr(mrb, name), rooting->value);
    else
        mrb_iv_set(mrb, mrb_top_self(mrb), mrb_intern_cstr(mrb, name), rooting->value);
}

static void set_root(void *instance, gcvet_root root, gcvet_value value)
{
    struct instance *gc = instance;
    operate(gc, write_root, &(struct rooting){root, to_ruby(value)}, housekeeping(gc));
    gc->host->roots[root.index] = value;
}

static void register_body(struct instance *gc, void *body)
{
    mrb_gc_register(gc->mrb, mrb_obj_value(body));
}

static void unregister_body(struct instance *gc, void *body)
{
    mrb_gc_unregister(gc->mrb, mrb_obj_value(body));
}

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    return operate(gc, register_body, gcvet_address(object), GRANT_AS_TOLD);
}

static void unpin(void *gc, gcvet_ref object)
{
    operate(gc, unregister_body, gcvet_address(object), GRANT_RETRIES);
}

/* ---- Collections ---- */

/* In generational mode, a major collection is an incremental cycle. */
static bool next_is_minor(const struct instance *gc)
{
    return gc->mrb->gc.generational && !gc->mrb->gc.full;
}

static void collect_at_once(struct instance *gc, enum gcvet_collection collection)
{
    gc->cycle_is_open = false;
    gc->host->begin(gc->host, collection, 0);
    if (collection == GCVET_MINOR)
        mrb_incremental_gc(gc->mrb);
    else
        mrb_full_gc(gc->mrb);
    gc->host->end(gc->host);
}

static void step(void *instance, uint32_t units)
{
    struct instance *gc = instance;
    close_finished_cycle(gc);
    if (next_is_minor(gc)) {
        collect_at_once(gc, GCVET_MINOR);
        return;
    }
    if (gc->mrb->gc.state == MRB_GC_STATE_ROOT) {
        gc->cycle_is_open = true;
        gc->host->begin(gc->host, GCVET_CYCLE, 0);
    }
    uint32_t done = 0;
    do
        mrb_incremental_gc(gc->mrb);
    while (++done < units && gc->mrb->gc.state != MRB_GC_STATE_ROOT);
    gc->host->worked(gc->host, done);
    close_finished_cycle(gc);
}

static void collect(void *gc, enum gcvet_collection collection)
{
    if (collection == GCVET_MINOR)
        step(gc, 1);
    else
        collect_at_once(gc, GCVET_FULL);
}

static bool condemns(void *gc, gcvet_ref object)
{
    const struct record *record = record_of(gc, object);
    return is_white(record->body) && !record->outlives_minor;
}

static void switch_mode(struct instance *gc, void *mode)
{
    mrb_funcall(gc->mrb, mrb_obj_value(mrb_module_get(gc->mrb, "GC")), "generational_mode=", 1,
                mrb_bool_value(*(const uint32_t *)mode == MODE_GENERATIONAL));
}

static void set_mode(void *instance, uint32_t mode)
{
    struct instance *gc = instance;
    operate(gc, switch_mode, &mode, GRANT_RETRIES);
    gc->host->worked(gc->host, 1); /* a switch collects, and may leave the state looking the same */
}

/* ---- The instance ---- */

static void abandon(void *instance)
{
    library_release(instance);
    memory_free_all(instance);
    records_free(instance);
    free(instance);
}

static void destroy(void *instance)
{
    const struct instance *gc = instance;
    mrb_close(gc->mrb);
    if (gc->misuse)
        gc->host->misused_memory(gc->host, gc->misuse);
    abandon(instance);
}

/* A new heap is one page, which is swept in one step. This gives it more, each with free cells. */
static void add_ballast(mrb_state *mrb, uint64_t count)
{
    const mrb_value kept = mrb_ary_new(mrb);
    mrb_iv_set(mrb, mrb_obj_value(mrb->object_class), mrb_intern_lit(mrb, "ballast"), kept);
    for (uint64_t i = 0; i < count; i++) {
        const mrb_value object = mrb_ary_new(mrb);
        if (i % 2 == 0)
            mrb_ary_push(mrb, kept, object);
    }
    mrb_gc_arena_restore(mrb, 0);
    mrb_full_gc(mrb);
}

static void *create(struct gcvet_host *host)
{
    if (host->options[OPTION_ROOTS] != ROOTS_REGISTERED && host->root_capacity > max_name_count())
        return NULL;
    struct instance *gc = calloc(1, sizeof *gc);
    if (!gc)
        return NULL;
    gc->host = host;
    gc->mrb = library_open(gc);
    if (!gc->mrb || !closures_prepare(gc)) {
        abandon(gc);
        return NULL;
    }
    gc->mrb->ud = gc;
    if (host->options[OPTION_BALLAST] > 0)
        add_ballast(gc->mrb, host->options[OPTION_BALLAST]);
    switch_mode(gc, &(uint32_t){(uint32_t)host->options[OPTION_MODE]});
    mrb_gc_arena_restore(gc->mrb, 0);
    gc->mrb->gc.step_ratio = (int)host->options[OPTION_STEP_RATIO];
    set_malloc_threshold(gc->mrb, host->options[OPTION_MALLOC_THRESHOLD]);
    gc->pace = host->options[OPTION_PACE];
    return gc;
}

static void terms(void *instance, struct gcvet_terms *promised)
{
    const struct instance *gc = instance;
    if (gc->pace > 0 || gc->host->options[OPTION_MALLOC_THRESHOLD] > 0)
        promised->promises |= GCVET_UNPACED;
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "mruby",
    .summary = "mruby " MRUBY_VERSION ": incremental or generational mark-sweep",
    .promises = GCVET_EXACT | GCVET_GENERATIONAL | GCVET_ASKS_FOR_MEMORY | GCVET_DESTRUCTORS,
    .options = options,
    .representations = representation_names,
    .store_paths = (const char *const[]){"api", "method", "splice", "copy", "removal", "deep-call",
                                         "arguments", "return", "raise", "break", "fiber", NULL},
    .modes = (const char *const[]){"generational", "incremental", NULL},
    .obstacle = library_mismatch,
    .create = create,
    .allocate = object_allocate,
    .store = object_store,
    .peek = object_peek,
    .inspect = object_inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = abandon,
    .terms = terms,
    .set_mode = set_mode,
    .walk = objects_walk,
    .condemns = condemns,
    .set_root = set_root,
    .blit = array_blit,
    .resize = object_resize,
    .add_finalizer = add_destructor,
    .pin = pin,
    .unpin = unpin,
    .step = step,
};
