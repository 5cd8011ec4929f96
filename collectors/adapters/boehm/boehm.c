/*
 * An adapter for the Boehm-Demers-Weiser conservative collector.
 *
 * Boehm has one heap for the life of the process, so instances take turns with it. Each keeps a
 * census of its objects outside that heap, and reads their mark bits as a collection ends to see
 * what was reclaimed. When it is destroyed it withdraws their finalizers and leaves
 * them as garbage.
 *
 * Boehm scans gcvet's roots and the stack below the operation in progress, and nothing else:
 * gcvet's own variables would otherwise keep objects alive and hide their loss.
 */
#include "object.h"

#include "../mismatch.h"

#include <gc/gc_mark.h>

#include <stdlib.h>

enum option {
    OPTION_INCREMENTAL,
    OPTION_ORDER,
    OPTION_DIVISOR,
    OPTION_FULL_EVERY,
    OPTION_TYPED_ARRAYS
};

enum order {
    ORDER_TOPOLOGICAL,
    ORDER_NONE
};

enum mode {
    MODE_RESTART,
    MODE_STOP
};

struct member {
    struct object *object;
    gcvet_tag tag; /* a copy, since the object's memory is not to be read once it is reclaimed */
};

struct boehm {
    struct gcvet_host *host;
    struct member *census;
    size_t census_count;
    size_t census_capacity;
    bool stopped;
    bool finalizing;
};

/* The instance whose turn it is. Boehm's callbacks carry no context. */
static struct boehm *current;

/* ---- What Boehm tells us ---- */

static void take_census(struct boehm *gc)
{
    size_t kept = 0;
    for (size_t i = 0; i < gc->census_count; i++) {
        const struct member member = gc->census[i];
        /* A block with no marks has been freed already, and has no mark bits to read. */
        if (GC_base(member.object) && GC_is_marked(member.object))
            gc->census[kept++] = member;
        else
            gc->host->reclaimed(gc->host, member.tag);
    }
    gc->census_count = kept;
}

/* Only a full collection has a start and an end. It first finishes any cycle that is open. */
static void on_collection_event(GC_EventType event)
{
    if (!current)
        return;
    struct gcvet_host *host = current->host;
    if (event == GC_EVENT_START) {
        host->begin(host, host->options[OPTION_INCREMENTAL] ? GCVET_CYCLE : GCVET_FULL, 0);
    } else if (event == GC_EVENT_RECLAIM_END) {
        take_census(current);
        host->worked(host, 1);
    } else if (event == GC_EVENT_END) {
        host->end(host);
    }
}

static void on_queued(void *address)
{
    const struct object *object = address;
    if (current)
        current->host->queued(current->host, object->token);
}

static void on_finalize(void *address, void *data)
{
    (void)data;
    struct object *object = address;
    const gcvet_token token = object->token;
    object->token.bits = 0;
    if (current)
        current->host->run_finalizer(current->host, token, gcvet_ref_at(object));
}

/* ---- The stack ---- */

static void *set_stack_bottom(void *frame)
{
    const struct GC_stack_base bottom = {.mem_base = frame};
    GC_set_stackbottom(NULL, &bottom);
    return NULL;
}

/* Inside a finalizer the bottom stays where it is, above Boehm's own frames. */
static void scan_stack_from(const struct boehm *gc, void *frame)
{
    if (!gc->finalizing)
        GC_call_with_alloc_lock(set_stack_bottom, frame);
}

/* Starts each operation that may collect. */
#define ENTER(gc) scan_stack_from(gc, __builtin_frame_address(0))

/* ---- Objects ---- */

static bool reserve_member(struct boehm *gc)
{
    if (gc->census_count < gc->census_capacity)
        return true;
    const size_t capacity = 2 * gc->census_capacity + 64;
    struct member *census = realloc(gc->census, capacity * sizeof *census);
    if (!census)
        return false;
    gc->census = census;
    gc->census_capacity = capacity;
    return true;
}

static enum gcvet_status allocate(void *context, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    struct boehm *gc = context;
    ENTER(gc);
    struct gcvet_shape chosen = *shape;
    if (chosen.representation == AS_TYPED_ARRAY && !gc->host->options[OPTION_TYPED_ARRAYS])
        chosen.representation = AS_TYPED;
    struct object *object = reserve_member(gc) ? object_new(&chosen) : NULL;
    if (!object)
        return GCVET_NO_MEMORY;
    gc->census[gc->census_count++] = (struct member){object, shape->tag};
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

/* ---- Weak references ---- */

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    (void)value;
    ENTER(gc);
    if (!gcvet_is_ref(key))
        return GCVET_DECLINED;
    struct object *object = gcvet_address(holder);
    void **link = (void **)&object->link;
    const void *target = gcvet_address(gcvet_to_ref(key));
    const int status = object->shape.kind == GCVET_WEAK_SHORT
                           ? GC_general_register_disappearing_link(link, target)
                           : GC_register_long_link(link, target);
    if (status == GC_NO_MEMORY)
        return GCVET_NO_MEMORY;
    object->link = GC_HIDE_POINTER(target);
    return GCVET_OK;
}

static gcvet_value get(void *gc, gcvet_ref holder, gcvet_value key)
{
    (void)gc;
    (void)key;
    const struct object *object = gcvet_address(holder);
    return object->link ? gcvet_from_ref(gcvet_ref_at(GC_REVEAL_POINTER(object->link)))
                        : gcvet_nil();
}

static void entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    const gcvet_value target = get(gc, holder, gcvet_nil());
    if (!gcvet_is_nil(target))
        visitor->visit(visitor, target, gcvet_nil());
}

/* ---- Finalizers ---- */

static enum gcvet_status add_finalizer(void *context, gcvet_ref ref, gcvet_token token)
{
    const struct boehm *gc = context;
    ENTER(gc);
    struct object *object = gcvet_address(ref);
    if (object->token.bits) /* a second would replace the first */
        return GCVET_DECLINED;

    /* Boehm leaves this alone if it has no memory. */
    GC_finalization_proc previous = on_finalize;
    if (gc->host->options[OPTION_ORDER] == ORDER_TOPOLOGICAL)
        GC_register_finalizer(object, on_finalize, NULL, &previous, NULL);
    else
        GC_register_finalizer_no_order(object, on_finalize, NULL, &previous, NULL);
    if (previous)
        return GCVET_NO_MEMORY;
    object->token = token;
    return GCVET_OK;
}

static void finalize(void *context)
{
    struct boehm *gc = context;
    ENTER(gc);
    const bool nested = gc->finalizing;
    gc->finalizing = true;
    GC_invoke_finalizers();
    gc->finalizing = nested;
}

/* ---- Collection ---- */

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

static void start_library(void)
{
    GC_set_no_dls(1);
    GC_set_markers_count(1);
    GC_set_all_interior_pointers(1);
    /* Stores report dirty pages, so Boehm needs no signal handler to find them. */
    GC_set_manual_vdb_allowed(1);
    GC_set_finalize_on_demand(1);
    /* Keeps what an unordered finalizer's object reaches until the finalizer has run. */
    GC_set_java_finalization(1);
    GC_set_warn_proc(GC_ignore_warn_proc);
    GC_init();
    GC_set_on_collection_event(on_collection_event);
    GC_set_await_finalize_proc(on_queued);
    GC_set_rate(1);
}

/*
 * Incremental mode cannot be left. Later instances that do not want it come as close as Boehm
 * allows: every collection is full, and stops the mutator throughout.
 */
static void configure(const uint64_t *options)
{
    const bool incremental = options[OPTION_INCREMENTAL];
    GC_set_free_space_divisor(options[OPTION_DIVISOR]);
    GC_set_full_freq(incremental ? (int)options[OPTION_FULL_EVERY] - 1 : 0);
    /* With no time at all, the length of a pause does not depend on the clock. */
    GC_set_time_limit(incremental ? 0 : GC_TIME_UNLIMITED);
    if (incremental)
        GC_enable_incremental();
}

static void *create(struct gcvet_host *host)
{
    struct boehm *gc = current ? NULL : calloc(1, sizeof *gc);
    if (!gc)
        return NULL;
    gc->host = host;
    if (!GC_is_init_called())
        start_library();
    ENTER(gc);
    configure(host->options);
    GC_add_roots(host->roots, host->roots + host->root_capacity);
    GC_gcollect(); /* clears away the last instance, and any cycle that it left open */
    current = gc;
    return gc;
}

static void destroy(void *context)
{
    struct boehm *gc = context;
    ENTER(gc);
    current = NULL;
    GC_invoke_finalizers();
    for (size_t i = 0; i < gc->census_count; i++) {
        struct object *object = gc->census[i].object;
        if (object->token.bits)
            GC_register_finalizer(object, NULL, NULL, NULL, NULL);
    }
    set_mode(gc, MODE_RESTART);
    GC_remove_roots(gc->host->roots, gc->host->roots + gc->host->root_capacity);
    free(gc->census);
    free(gc);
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
    [OPTION_ORDER] = {"order", "the order of finalization", "topological", "topological none",
                      "topological none", 0, 0},
    [OPTION_DIVISOR] = {"divisor", "collect after allocating about this fraction of the live heap",
                        "3", "3 3 20 200", NULL, 1, 1000000},
    [OPTION_FULL_EVERY] = {"full-every", "in incremental mode, one collection in so many is full",
                           "20", "1 3 20", NULL, 1, 1000000},
    [OPTION_TYPED_ARRAYS] = {"typed-arrays",
                             "whether `as=3` is a typed array, which finalizers cannot trust", "0",
                             "0", NULL, 0, 1},
    {0},
};

static const char *const modes[] = {[MODE_RESTART] = "restart", [MODE_STOP] = "stop", NULL};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "boehm",
    .summary = "the Boehm-Demers-Weiser conservative collector",
    .promises = GCVET_CONSERVATIVE | GCVET_INTERIOR_POINTERS | GCVET_REPORTS_RECLAIMED |
                GCVET_REPORTS_QUEUED | GCVET_FINALIZES_TOPOLOGICALLY,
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
    .destroy = destroy,
    .terms = terms,
    .set_mode = set_mode,
    .blit = blit_slots,
    .put = put,
    .entries = entries,
    .get = get,
    .add_finalizer = add_finalizer,
    .finalize = finalize,
    .step = step,
};
