/*
 * Mark-and-sweep collector (McCarthy, 1960).
 *
 * Mark all that the roots reach, then sweep the heap in address order and put what is unmarked on
 * the free lists. Nothing moves, so pinning is only a matter of keeping the object alive.
 *
 * Marking uses a fixed amount of memory. Grey objects wait on a bounded stack; one that does not
 * fit stays grey in the heap, and a search finds it later. With `marking=reversal`, the edges
 * themselves remember the way back (Schorr and Waite, 1967), and the stack holds only the roots
 * and what weak containers keep.
 *
 * While marking, every grey object is on the stack or between `lowest` and `highest`.
 * Between collections, every object is white.
 */
#include "../common/free_list.h"
#include "../common/tracer.h"

enum {
    OPTION_TRIGGER = FIRST_OWN_OPTION,
    OPTION_STACK,
    OPTION_MARKING
};

enum marking {
    BY_STACK,
    BY_REVERSAL
};

struct mark_sweep {
    struct runtime runtime;
    struct free_list free;
    enum marking marking;

    size_t trigger_bytes;   /* the least that is allocated between collections */
    size_t threshold_bytes; /* collect rather than use more than this */

    struct object **stack;
    size_t depth;
    size_t stack_capacity;

    /* The first and last of the grey objects that did not fit on the stack, or NULL. */
    struct object *lowest;
    struct object *highest;
};

static struct mark_sweep *owner(const struct tracer *tracer)
{
    return (struct mark_sweep *)tracer->runtime;
}

/* ---- Marking with a stack ---- */

static void note_overflow(struct mark_sweep *gc, struct object *object)
{
    if (!gc->lowest || object < gc->lowest)
        gc->lowest = object;
    if (!gc->highest || object > gc->highest)
        gc->highest = object;
}

static struct object *shade(struct tracer *tracer, struct object *object)
{
    struct mark_sweep *gc = owner(tracer);
    if (object->colour != WHITE)
        return object;

    object->colour = GREY;
    if (gc->depth < gc->stack_capacity)
        gc->stack[gc->depth++] = object;
    else
        note_overflow(gc, object);
    return object;
}

/* ---- Marking by pointer reversal ---- */

/*
 * Leaves the object's `count` at its next edge to an unmarked object, and returns that object, or
 * NULL. Parts are marked on the spot, since slots are found through them and so they must not be
 * reversed.
 */
static struct object *next_unmarked(struct object *object)
{
    for (; object->count < edge_count(object); object->count++) {
        struct object *child = object_in(*edge_at(object, object->count));
        if (child && child->colour == WHITE) {
            child->colour = BLACK;
            if (child->type != TYPE_PART)
                return child;
        }
    }
    return NULL;
}

/* In each ancestor of `object`, the edge that was followed points to that ancestor's parent. */
static void mark_by_reversal(struct tracer *tracer, struct object *object)
{
    struct object *parent = NULL;
    for (;;) {
        struct object *child = next_unmarked(object);
        if (child) {
            *edge_at(object, object->count) = value_of(parent);
            parent = object;
            object = child;
            continue;
        }

        object->count = 0;
        tracer_scan_entries(tracer, object);
        if (!parent)
            return;

        gcvet_value *reversed = edge_at(parent, parent->count);
        struct object *grandparent = object_in(*reversed);
        *reversed = value_of(object);
        object = parent;
        parent = grandparent;
    }
}

/* ---- Draining ---- */

static void blacken(struct tracer *tracer, struct object *object)
{
    object->colour = BLACK;
    if (owner(tracer)->marking == BY_REVERSAL)
        mark_by_reversal(tracer, object);
    else
        tracer_scan(tracer, object);
}

static void empty_stack(struct tracer *tracer)
{
    struct mark_sweep *gc = owner(tracer);
    while (gc->depth > 0)
        blacken(tracer, gc->stack[--gc->depth]);
}

/* The stack is empty whenever the search looks at a block, so no grey one is scanned twice. */
static void recover_from_overflow(struct tracer *tracer)
{
    struct mark_sweep *gc = owner(tracer);
    const struct space range = {.start = (char *)gc->lowest, .top = block_end(gc->highest)};
    gc->lowest = gc->highest = NULL;

    for (struct object *block = space_first(&range); block; block = space_next(&range, block)) {
        if (block->colour == GREY) {
            blacken(tracer, block);
            empty_stack(tracer);
        }
    }
}

static void drain(struct tracer *tracer)
{
    empty_stack(tracer);
    while (owner(tracer)->lowest)
        recover_from_overflow(tracer);
}

/* ---- Collecting ---- */

/* Letting the heap double keeps the cost of marking in proportion to allocation. */
static void set_threshold(struct mark_sweep *gc)
{
    gc->threshold_bytes = 2 * gc->free.used_bytes + gc->trigger_bytes;
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct mark_sweep *gc = (struct mark_sweep *)runtime;
    struct tracer tracer = {
        .runtime = runtime,
        .keep = shade,
        .clears_soft = (flags & GCVET_CLEARS_SOFT) != 0,
        .unmarked = WHITE,
    };

    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    tracer_keep_roots(&tracer);
    drain(&tracer);
    tracer_resurrect(&tracer);
    drain(&tracer);
    tracer_lapse_long(&tracer);
    free_list_sweep(&gc->free, sweep_keeps_marked);
    set_threshold(gc);
    runtime->host->end(runtime->host);
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    struct mark_sweep *gc = (struct mark_sweep *)runtime;
    (void)representation;
    if (gc->free.used_bytes + bytes > gc->threshold_bytes)
        collect(runtime, 0);
    return free_list_take(&gc->free, bytes);
}

/* ---- The instance ---- */

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct mark_sweep),
    .allocate = allocate,
    .collect = collect,
};

static void *create(struct gcvet_host *host)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    const size_t stack_capacity = (size_t)host->options[OPTION_STACK];
    const size_t stack_bytes = stack_capacity * sizeof(struct object *);
    struct mark_sweep *gc = runtime_create(host, &algorithm, heap_bytes + stack_bytes);
    if (!gc)
        return NULL;

    gc->free.space = runtime_add_space(&gc->runtime, heap_bytes);
    gc->stack = runtime_add_side_table(&gc->runtime, stack_bytes);
    gc->stack_capacity = stack_capacity;
    gc->marking = (enum marking)host->options[OPTION_MARKING];
    gc->trigger_bytes = option_bytes(host, OPTION_TRIGGER);
    set_threshold(gc);
    return gc;
}

static void terms(void *instance, struct gcvet_terms *promised)
{
    const struct mark_sweep *gc = instance;
    runtime_terms(instance, promised);
    /* The threshold, in charged bytes. An object's real size is below twice its charge. */
    promised->garbage_slack_bytes = MAX_CHARGE_PER_BYTE * (uint64_t)gc->trigger_bytes;
    promised->garbage_factor = MAX_CHARGE_PER_BYTE * 2 * 2;
}

static const struct gcvet_option options[] = {
    RUNTIME_OPTIONS,
    {.name = "trigger",
     .help = "collect when the heap has grown to twice the survivors plus this many bytes",
     .fallback = "1M",
     .fuzz = "256 1K 4K 1M",
     .max = MAX_HEAP_BYTES},
    {.name = "stack",
     .help = "objects that the mark stack holds",
     .fallback = "1K",
     .fuzz = "1 2 4 16 1K",
     .min = 1,
     .max = 1 << 24},
    {.name = "marking",
     .help = "how marking remembers where it has been",
     .fallback = "stack",
     .fuzz = "stack reversal",
     .choices = "stack reversal"},
    {0},
};

const struct gcvet_collector gcvet_mark_sweep = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "mark-sweep",
    .summary = "mark and sweep, with a bounded mark stack or pointer reversal",
    .promises = RUNTIME_PROMISES | GCVET_EXACT,
    .options = options,
    .create = create,
    .terms = terms,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
};
