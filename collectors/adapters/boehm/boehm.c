/* Collections, starting the library, and the table of operations. */
#include "adapter.h"

#include "../mismatch.h"

enum mode {
    MODE_RESTART,
    MODE_STOP
};

/* ---- Collection ---- */

/* Only a full collection has a start and an end. It first finishes any cycle that is open. */
static void on_collection_event(GC_EventType event)
{
    struct gcvet_host *host = instance.host;
    if (event == GC_EVENT_START) {
        host->begin(host, host->options[OPTION_INCREMENTAL] ? GCVET_CYCLE : GCVET_FULL, 0);
    } else if (event == GC_EVENT_RECLAIM_END) {
        census_take(&instance);
        host->worked(host, 1);
    } else if (event == GC_EVENT_END) {
        host->end(host);
    }
}

static void set_mode(void *context, uint32_t mode)
{
    struct boehm *gc = context;
    if (mode == MODE_STOP && !gc->stopped)
        GC_disable();
    else if (mode == MODE_RESTART && gc->stopped)
        GC_enable();
    gc->stopped = mode == MODE_STOP;
}

static void collect(void *context, enum gcvet_collection collection)
{
    (void)collection;
    struct boehm *gc = context;
    ENTER(gc);
    const enum mode mode = gc->stopped ? MODE_STOP : MODE_RESTART;
    set_mode(gc, MODE_RESTART);
    GC_gcollect();
    set_mode(gc, mode);
}

/* Boehm starts a cycle only if it thinks that enough has been allocated. */
static void step(void *context, uint32_t units)
{
    struct boehm *gc = context;
    ENTER(gc);
    const enum mode mode = gc->stopped ? MODE_STOP : MODE_RESTART;
    set_mode(gc, MODE_RESTART);
    for (uint32_t done = 0; done < units; done++)
        if (!GC_collect_a_little())
            break;
    set_mode(gc, mode);
}

/* ---- The instance ---- */

static void start_library(const uint64_t *options)
{
    GC_set_no_dls(1);
    GC_set_markers_count(1);
    GC_set_all_interior_pointers(1);
    /* Stores report dirty pages, so Boehm needs no signal handler to find them. */
    GC_set_manual_vdb_allowed(1);
    GC_set_finalize_on_demand((int)options[OPTION_ON_DEMAND]);
    /* Keeps what an unordered finalizer's object reaches until the finalizer has run. */
    GC_set_java_finalization(1);
    GC_set_warn_proc(GC_ignore_warn_proc);
    GC_set_free_space_divisor(options[OPTION_DIVISOR]);
    GC_init();
}

static void enable_incremental(const uint64_t *options)
{
    GC_set_rate(1);
    GC_set_full_freq((int)options[OPTION_FULL_EVERY] - 1);
    GC_set_time_limit(0); /* so that the length of a pause does not depend on the clock */
    GC_enable_incremental();
}

static void *create(struct gcvet_host *host)
{
    if (instance.host)
        return NULL;
    start_library(host->options);
    ENTER(&instance);
    if (host->options[OPTION_INCREMENTAL])
        enable_incremental(host->options);
    GC_add_roots(host->roots, host->roots + host->root_capacity);
    instance.host = host;
    GC_set_on_collection_event(on_collection_event);
    GC_set_await_finalize_proc(on_queued);
    return &instance;
}

static void terms(void *context, struct gcvet_terms *promised)
{
    const struct boehm *gc = context;
    if (gc->host->options[OPTION_ORDER] == ORDER_NONE)
        promised->promises &= ~(uint64_t)GCVET_FINALIZES_TOPOLOGICALLY;
}

/* ---- The table ---- */

static const struct gcvet_option options[] = {
    [OPTION_INCREMENTAL] = {"incremental", "whether to mark in steps and collect generationally",
                            "0", "0 1 1", NULL, 0, 1},
    [OPTION_ORDER] = {"order", "the order of finalization", "topological",
                      "topological none ignore-self none", "topological none ignore-self", 0, 0},
    [OPTION_DIVISOR] = {"divisor", "collect after allocating about this fraction of the live heap",
                        "3", "3 3 20 200", NULL, 1, 1000000},
    [OPTION_FULL_EVERY] = {"full-every", "in incremental mode, one collection in so many is full",
                           "20", "1 3 20", NULL, 1, 1000000},
    [OPTION_TYPED_ARRAYS] = {"typed-arrays", "whether `as=3` is a typed array", "0", "0 1", NULL, 0,
                             1},
    [OPTION_ON_DEMAND] = {"on-demand",
                          "whether finalizers wait for `finalize`, and run in no allocation", "1",
                          "1 1 0", NULL, 0, 1},
    {0},
};

static const char *const modes[] = {[MODE_RESTART] = "restart", [MODE_STOP] = "stop", NULL};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "boehm",
    .summary = "the Boehm-Demers-Weiser conservative collector",
    .promises = GCVET_CONSERVATIVE | GCVET_INTERIOR_POINTERS | GCVET_REPORTS_RECLAIMED |
                GCVET_REPORTS_QUEUED | GCVET_FINALIZES_TOPOLOGICALLY | GCVET_REENTRANT,
    .weak_kinds = GCVET_KIND_BIT(GCVET_WEAK_SHORT) | GCVET_KIND_BIT(GCVET_WEAK_LONG),
    .options = options,
    .representations = representation_names,
    .store_paths = store_path_names,
    .modes = modes,

    .obstacle = library_mismatch,
    .create = create,
    .allocate = allocate,
    .store = store_slot,
    .peek = peek_slot,
    .inspect = inspect_object,
    .collect = collect,
    .terms = terms,
    .set_mode = set_mode,
    .blit = blit_slots,
    .put = link_set,
    .entries = link_visit,
    .get = link_get,
    .add_finalizer = add_finalizer,
    .finalize = finalize,
    .step = step,
    .reallocate = reallocate,
    .allocate_immortal = allocate_immortal,
    .copy_entries = link_copy,
    .retarget = link_set,
    .add_held_finalizer = add_held_finalizer,
    .cancel_finalizer = cancel_finalizer,
};
