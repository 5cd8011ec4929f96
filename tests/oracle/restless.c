/* The incremental collector behind a wrapper that does too much or too little, as `habit` says. */
#include <gcvet/collector.h>

#include <stdlib.h>

extern const struct gcvet_collector gcvet_incremental;

enum habit {
    NONE,
    /* Before it makes a large object: */
    COLLECTS_FOR_EVER,
    BEGINS_FOR_EVER,
    WORKS_FOR_EVER,
    ASKS_FOR_EVER,
    COLLECTS_OFTEN,
    /* When it is asked to collect during a cycle: */
    DOES_NOTHING,
    ONLY_STEPS,
    ENDS_LATE,
    ONLY_ENDS_THE_CYCLE,
    /* A step of N units is so many cycles. */
    STEPS_BY_CYCLES
};

enum {
    LARGE_BYTES = 2000,
    OFTEN = 500
};

static const struct gcvet_option options[] = {
    {"habit", "how to behave", "none", NULL,
     "none collects-for-ever begins-for-ever works-for-ever asks-for-ever collects-often "
     "does-nothing only-steps ends-late only-ends-the-cycle "
     "steps-by-cycles",
     0, 0},
    {0},
};

struct restless {
    struct gcvet_host proxy; /* first, so that a callback can find the rest */
    struct gcvet_host *host;
    void *inner;
    enum habit habit;
    uint64_t inner_options[32];
    bool in_cycle;
    bool is_muted;
    bool owes_end;
};

static const struct gcvet_collector *const inner = &gcvet_incremental;

static struct restless *of(struct gcvet_host *proxy)
{
    return (struct restless *)proxy;
}

static void on_begin(struct gcvet_host *proxy, enum gcvet_collection collection, uint32_t flags)
{
    of(proxy)->in_cycle = collection == GCVET_CYCLE;
    if (!of(proxy)->is_muted)
        of(proxy)->host->begin(of(proxy)->host, collection, flags);
}

static void on_end(struct gcvet_host *proxy)
{
    of(proxy)->in_cycle = false;
    if (!of(proxy)->is_muted)
        of(proxy)->host->end(of(proxy)->host);
}

static void on_worked(struct gcvet_host *proxy, uint32_t units)
{
    of(proxy)->host->worked(of(proxy)->host, units);
}

static bool on_grants_memory(struct gcvet_host *proxy)
{
    (void)proxy;
    return true;
}

/* Starts an operation that may collect. The roots may have grown since the last one. */
static void *enter(struct restless *gc)
{
    gc->proxy.root_count = gc->host->root_count;
    if (gc->owes_end)
        gc->host->end(gc->host);
    gc->owes_end = false;
    return gc->inner;
}

static void *create(struct gcvet_host *host)
{
    struct restless *gc = calloc(1, sizeof *gc);
    if (!gc)
        return NULL;
    gc->host = host;
    gc->habit = (enum habit)host->options[0];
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
    gc->proxy.grants_memory = on_grants_memory;
    gc->inner = inner->create(&gc->proxy);
    return gc;
}

static void destroy(void *instance)
{
    struct restless *gc = instance;
    inner->destroy(gc->inner);
    free(gc);
}

/* Returns whether to do it again. */
static bool fidget(struct restless *gc, uint64_t count)
{
    if (gc->habit == COLLECTS_FOR_EVER || gc->habit == COLLECTS_OFTEN)
        inner->collect(enter(gc), GCVET_FULL);
    else if (gc->habit == BEGINS_FOR_EVER)
        gc->host->begin(gc->host, GCVET_CYCLE, 0);
    else if (gc->habit == WORKS_FOR_EVER)
        gc->host->worked(gc->host, 1);
    else if (gc->habit == ASKS_FOR_EVER)
        gc->host->grants_memory(gc->host);
    else
        return false;
    return gc->habit != COLLECTS_OFTEN || count < OFTEN;
}

static enum gcvet_status allocate(void *instance, const struct gcvet_shape *shape,
                                  gcvet_ref *object)
{
    for (uint64_t count = 1; shape->payload_bytes >= LARGE_BYTES && fidget(instance, count);)
        count++;
    return inner->allocate(enter(instance), shape, object);
}

static enum gcvet_status store(void *instance, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    return inner->store(enter(instance), object, slot, value, path);
}

static void collect(void *instance, enum gcvet_collection collection)
{
    struct restless *gc = instance;
    const enum habit habit = gc->in_cycle ? gc->habit : NONE;
    void *heap = enter(gc);
    if (habit == ONLY_STEPS || habit == ONLY_ENDS_THE_CYCLE) {
        inner->step(heap, habit == ONLY_STEPS ? 1 : UINT32_MAX);
    } else if (habit != DOES_NOTHING) {
        gc->is_muted = gc->owes_end = habit == ENDS_LATE;
        inner->collect(heap, collection);
        gc->is_muted = false;
    }
}

static void step(void *instance, uint32_t units)
{
    struct restless *gc = instance;
    for (uint32_t i = 0; i < (gc->habit == STEPS_BY_CYCLES ? units : 1); i++)
        inner->step(enter(gc), gc->habit == STEPS_BY_CYCLES ? UINT32_MAX : units);
}

static gcvet_value peek(void *instance, gcvet_ref object, gcvet_slot slot)
{
    return inner->peek(((struct restless *)instance)->inner, object, slot);
}

static bool inspect(void *instance, gcvet_ref object, struct gcvet_view *view)
{
    return inner->inspect(((struct restless *)instance)->inner, object, view);
}

static void walk(void *instance, struct gcvet_object_visitor *visitor)
{
    inner->walk(((struct restless *)instance)->inner, visitor);
}

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "restless",
    .summary = "does too much or too little on request",
    .promises = GCVET_EXACT,
    .options = options,
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = destroy,
    .walk = walk,
    .step = step,
};
