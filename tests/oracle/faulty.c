/* The mark-sweep collector behind a wrapper that misbehaves in the way that `fault` names. */
#include <gcvet/collector.h>

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

extern const struct gcvet_collector gcvet_mark_sweep;

enum fault {
    NONE,
    HIDES_ROOTS,
    STORES_NIL,
    SCRIBBLES,
    WALKS_TWICE,
    OVERSTATES_EXTENT,
    PINS_ALL,
    HIDES_ENTRIES,
    PINS_TARGETS,
    QUEUES_AT_ONCE,
    FINALIZES_TWICE,
    NEVER_FINALIZES,
    FINALIZES_FORWARDS,
    IGNORES_TOPOLOGY,
    DRIFTS,
    REFUSES,
    OVERPROMISES_SPACE,
    OVERPROMISES_TIME,
    RECLAIMS_TWICE,
    ENDS_TWICE,
    SEGFAULTS,
    ASSERTS,
    EXITS,
    SPINS,
    SLEEPS,
    OVERRUNS,
    TIRES,
    NEEDS_LUCK,
    NEEDS_LUCK_OR_OBJECTS,
    RECURSES,
    JUMPS_WILD,
    CHATTERS,
    DIES_IN_DESTROY,
    CANNOT_START,
    LOSES_PART
};

static const struct gcvet_option options[] = {
    {"fault", "how to misbehave", "none", NULL,
     "none hides-roots stores-nil scribbles walks-twice overstates-extent pins-all hides-entries "
     "pins-targets queues-at-once finalizes-twice never-finalizes finalizes-forwards "
     "ignores-topology drifts refuses overpromises-space overpromises-time reclaims-twice "
     "ends-twice segfaults asserts exits spins sleeps overruns tires needs-luck "
     "needs-luck-or-objects recurses jumps-wild chatters dies-in-destroy cannot-start loses-part",
     0, 0},
    {0},
};

struct faulty {
    struct gcvet_host proxy; /* first, so that a callback can find the rest */
    struct gcvet_host *host;
    void *inner;
    enum fault fault;
    uint64_t inner_options[32];
    uint32_t collections;
    uint32_t allocations;
    gcvet_tag last_tag;
    gcvet_token tokens[2]; /* held back, to be run in the order of registration */
    gcvet_ref objects[2];
    uint32_t held;
};

static const struct gcvet_collector *const inner = &gcvet_mark_sweep;

/* State that outlives an instance is the very fault that `tires` has. */
static uint32_t instances;

static struct faulty *of(struct gcvet_host *proxy)
{
    return (struct faulty *)proxy;
}

/* The roots may have grown since the last call. */
static void *enter(struct faulty *gc)
{
    gc->proxy.root_count = gc->fault == HIDES_ROOTS ? 0 : gc->host->root_count;
    return gc->inner;
}

static void on_begin(struct gcvet_host *proxy, enum gcvet_collection collection, uint32_t flags)
{
    of(proxy)->host->begin(of(proxy)->host, collection, flags);
}

static void on_end(struct gcvet_host *proxy)
{
    of(proxy)->collections++;
    for (int calls = of(proxy)->fault == ENDS_TWICE ? 2 : 1; calls > 0; calls--)
        of(proxy)->host->end(of(proxy)->host);
}

static void on_worked(struct gcvet_host *proxy, uint32_t units)
{
    of(proxy)->host->worked(of(proxy)->host, units);
}

static void on_queued(struct gcvet_host *proxy, gcvet_token token)
{
    of(proxy)->host->queued(of(proxy)->host, token);
}

static void on_run_finalizer(struct gcvet_host *proxy, gcvet_token token, gcvet_ref object)
{
    struct faulty *gc = of(proxy);
    if (gc->fault == FINALIZES_FORWARDS && gc->held < 2) {
        gc->tokens[gc->held] = token;
        gc->objects[gc->held++] = object;
        return;
    }
    for (int calls = gc->fault == FINALIZES_TWICE ? 2 : 1; calls > 0; calls--)
        gc->host->run_finalizer(gc->host, token, object);
}

static bool on_grants_memory(struct gcvet_host *proxy)
{
    (void)proxy;
    return true;
}

static void *create(struct gcvet_host *host)
{
    struct faulty *gc = host->options[0] == CANNOT_START ? NULL : calloc(1, sizeof *gc);
    if (!gc)
        return NULL;
    instances++;
    gc->host = host;
    gc->fault = (enum fault)host->options[0];
    for (size_t i = 0; inner->options[i].name; i++) {
        char *unit = NULL;
        gc->inner_options[i] = strtoull(inner->options[i].fallback, &unit, 10);
        if (!inner->options[i].choices)
            gc->inner_options[i] <<= *unit == 'M' ? 20 : *unit == 'K' ? 10 : 0;
    }
    gc->proxy = *host;
    gc->proxy.options = gc->inner_options;
    gc->proxy.begin = on_begin;
    gc->proxy.end = on_end;
    gc->proxy.worked = on_worked;
    gc->proxy.queued = on_queued;
    gc->proxy.run_finalizer = on_run_finalizer;
    gc->proxy.grants_memory = on_grants_memory;
    gc->proxy.finalizer_raised = NULL;
    gc->inner = inner->create(&gc->proxy);
    return gc;
}

static void destroy(void *instance)
{
    struct faulty *gc = instance;
    if (gc->fault == DIES_IN_DESTROY)
        abort();
    inner->destroy(enter(gc));
    free(gc);
}

static void terms(void *instance, struct gcvet_terms *terms)
{
    const struct faulty *gc = instance;
    terms->capacity_bytes = 1 << 16;
    terms->promises |= gc->fault == FINALIZES_FORWARDS ? GCVET_FINALIZES_IN_REVERSE : 0;
    terms->promises |= gc->fault == IGNORES_TOPOLOGY ? GCVET_FINALIZES_TOPOLOGICALLY : 0;
    terms->garbage_factor = gc->fault == OVERPROMISES_SPACE ? 2 : 0;
    terms->garbage_slack_bytes = 1024;
    terms->mutator_units = gc->fault == OVERPROMISES_TIME ? 2 : 0;
    terms->window_units = 10;
}

static enum gcvet_status allocate(void *instance, const struct gcvet_shape *shape,
                                  gcvet_ref *object)
{
    struct faulty *gc = instance;
    if (gc->fault == REFUSES)
        return GCVET_NO_MEMORY;
    if (gc->fault == CHATTERS)
        dprintf(STDOUT_FILENO, "allocating {\n");
    if (gc->fault == OVERPROMISES_TIME)
        gc->host->worked(gc->host, shape->slot_count);
    const enum gcvet_status status = inner->allocate(enter(gc), shape, object);
    gc->last_tag = shape->tag;
    gc->allocations++;
    return status == GCVET_OK && gc->fault == PINS_ALL ? inner->pin(gc->inner, *object) : status;
}

static enum gcvet_status store(void *instance, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    struct faulty *gc = instance;
    const bool forgets = gc->fault == STORES_NIL || (gc->fault == TIRES && instances > 20);
    return inner->store(enter(gc), object, slot, forgets ? gcvet_nil() : value, path);
}

static gcvet_value peek(void *instance, gcvet_ref object, gcvet_slot slot)
{
    return inner->peek(enter(instance), object, slot);
}

static bool inspect(void *instance, gcvet_ref object, struct gcvet_view *view)
{
    struct faulty *gc = instance;
    if (!inner->inspect(enter(gc), object, view))
        return false;
    if (gc->fault == SCRIBBLES && gc->collections > 0 && view->payload_bytes > 0)
        ((uint8_t *)view->payload)[view->payload_bytes - 1] = 0;
    view->extent_bytes += gc->fault == OVERSTATES_EXTENT ? 64 : 0;
    view->address += gc->fault == DRIFTS ? gc->collections : 0;
    return true;
}

static void overrun(void)
{
    volatile size_t size = 8;
    volatile char *block = malloc(size);
    if (block)
        block[size] = 1;
    free((void *)block);
}

static uintptr_t next_free_address(void)
{
    const size_t bytes = 1 << 28; /* more than any gap between mappings */
    void *probe = mmap(NULL, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    munmap(probe, bytes);
    return (uintptr_t)probe;
}

static uintptr_t free_when_loaded;

__attribute__((constructor)) static void on_load(void)
{
    free_when_loaded = next_free_address();
}

/* True in a plain fork, and false once much else has been mapped. */
static bool is_lucky(void)
{
    return free_when_loaded - next_free_address() < 10 << 20;
}

__attribute__((noinline)) static size_t descend(size_t depth)
{
    volatile size_t here = depth;
    return here == SIZE_MAX ? 0 : descend(depth + 1) + here;
}

static void misbehave(struct faulty *gc)
{
    if ((gc->fault == NEEDS_LUCK || gc->fault == NEEDS_LUCK_OR_OBJECTS) && is_lucky())
        abort();
    if (gc->fault == NEEDS_LUCK_OR_OBJECTS && gc->allocations >= 3)
        abort();
    if (gc->fault == RECURSES)
        gc->held = (uint32_t)descend(0);
    if (gc->fault == JUMPS_WILD)
        ((void (*)(void))(uintptr_t)gc->fault)();
    for (volatile bool forever = gc->fault == SPINS || gc->fault == SLEEPS; forever;) {
        if (gc->fault == SLEEPS)
            pause();
    }
    if (gc->fault == SEGFAULTS)
        raise(SIGSEGV);
    if (gc->fault == ASSERTS) {
        fputs("the mark stack is <empty> \033[2J\n", stderr);
        abort();
    }
    if (gc->fault == EXITS)
        _exit(0);
    if (gc->fault == LOSES_PART)
        gc->host->reclaimed_part(gc->host, gc->last_tag, "metatable");
    if (gc->fault == OVERRUNS)
        overrun();
    for (int calls = 0; gc->fault == RECLAIMS_TWICE && gc->last_tag.bits && calls < 2; calls++)
        gc->host->reclaimed(gc->host, gc->last_tag);
}

static void collect(void *instance, enum gcvet_collection collection)
{
    misbehave(instance);
    inner->collect(enter(instance), collection);
}

static void walk(void *instance, struct gcvet_object_visitor *visitor)
{
    struct faulty *gc = instance;
    for (int calls = gc->fault == WALKS_TWICE ? 2 : 1; calls > 0; calls--)
        inner->walk(enter(gc), visitor);
}

static enum gcvet_status put(void *instance, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    struct faulty *gc = instance;
    if (gc->fault == PINS_TARGETS)
        inner->pin(enter(gc), gcvet_to_ref(key));
    return inner->put(enter(gc), holder, key, value);
}

static void entries(void *instance, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    struct faulty *gc = instance;
    if (gc->fault != HIDES_ENTRIES)
        inner->entries(enter(gc), holder, visitor);
}

static enum gcvet_status add_finalizer(void *instance, gcvet_ref object, gcvet_token token)
{
    struct faulty *gc = instance;
    if (gc->fault == QUEUES_AT_ONCE)
        gc->host->queued(gc->host, token);
    return inner->add_finalizer(enter(gc), object, token);
}

static void finalize(void *instance)
{
    struct faulty *gc = instance;
    if (gc->fault != NEVER_FINALIZES)
        inner->finalize(enter(gc));
    const uint32_t first = gc->held == 2 && gc->tokens[1].bits < gc->tokens[0].bits;
    for (uint32_t i = 0; i < gc->held; i++)
        gc->host->run_finalizer(gc->host, gc->tokens[i ^ first], gc->objects[i ^ first]);
    gc->held = 0;
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "faulty",
    .summary = "misbehaves on request",
    .promises = GCVET_EXACT | GCVET_REPORTS_QUEUED,
    .weak_kinds = GCVET_KIND_BIT(GCVET_WEAK_SHORT),
    .options = options,
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .terms = terms,
    .walk = walk,
    .put = put,
    .entries = entries,
    .add_finalizer = add_finalizer,
    .finalize = finalize,
};
