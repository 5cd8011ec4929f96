/*
 * Reference counting (Collins, 1960), with trial deletion for what counting cannot decide.
 *
 * An object's count is the number of roots, edges and counted entries that refer to it. When it
 * falls to zero the object is freed at once, and so in turn is all that only it held. The dying
 * wait on a list, so a long chain needs no recursion. An immortal object has no count.
 *
 * An object that a weak entry or a finalizer watches cannot just vanish, so it waits for a
 * collection. That takes back, on trial, the counts that suspects contribute. An object with a
 * count left is held from outside the suspects, and survives with all that it reaches. With
 * `cycles=collect` every object is a suspect. With `cycles=keep` only those are whose counts fall
 * to zero, which never happens in a cycle.
 */
#include "../common/free_list.h"
#include "../common/marker.h"

enum {
    OPTION_CYCLES = FIRST_OWN_OPTION
};

/* In an object's flags. */
enum {
    WATCHED = 1 << 0,
    SUSPECT = 1 << 1
};

struct refcount {
    struct runtime runtime;
    struct free_list free;
    bool keeps_cycles;
    struct object *pending; /* the dying, or during a collection new suspects; by `link` */
};

/* `object` may be NULL. */
typedef void count_change(struct refcount *gc, struct object *object);

static void push(struct refcount *gc, struct object *object)
{
    object->link = gc->pending;
    gc->pending = object;
}

static struct object *pop(struct refcount *gc)
{
    struct object *object = gc->pending;
    if (object)
        gc->pending = object->link;
    return object;
}

/* The side of an entry that is counted, or NULL. The other side is watched. */
static struct object *counted_in(const struct object *holder, const struct entry *entry)
{
    switch (holder->type) {
    case GCVET_WEAK_SOFT:
    case GCVET_TABLE_WEAK_VALUES:
        return object_in(entry->key);
    case GCVET_EPHEMERON:
    case GCVET_TABLE_WEAK_KEYS:
        return object_in(entry->value);
    default:
        return NULL;
    }
}

static void change_edges(struct refcount *gc, struct object *object, count_change *change)
{
    for (size_t i = 0; i < edge_count(object); i++)
        change(gc, object_in(*edge_at(object, i)));
}

static void change_entries(struct refcount *gc, struct object *object, count_change *change)
{
    for (struct entry *entry = NULL; (entry = buckets_next(object, entry));)
        change(gc, counted_in(object, entry));
}

static void report_reclaimed(struct refcount *gc, const struct object *object)
{
    if (is_visible(object))
        gc->runtime.host->reclaimed(gc->runtime.host, object->tag);
}

/* ---- Counting ---- */

static bool is_counted(const struct object *object)
{
    return object && object->colour != IMMORTAL;
}

static void retain(struct refcount *gc, struct object *object)
{
    (void)gc;
    if (is_counted(object))
        object->count++;
}

static void release(struct refcount *gc, struct object *object)
{
    if (is_counted(object) && --object->count == 0 && !(object->flags & WATCHED) &&
        object->pin_count == 0)
        push(gc, object);
}

static void watch(struct object *object)
{
    if (object)
        object->flags |= WATCHED;
}

/* A part is pushed by its owner, so it is freed only once the owner is done with it. */
static void free_dying(struct refcount *gc)
{
    uint32_t freed = 0;
    for (struct object *object; (object = pop(gc)); freed++) {
        change_edges(gc, object, release);
        change_entries(gc, object, release);
        report_reclaimed(gc, object);
        free_list_release(&gc->free, object);
    }
    if (freed > 0)
        gc->runtime.host->worked(gc->runtime.host, freed);
}

/* Retains first, since the old target may be all that holds the new one. */
static void replace(struct refcount *gc, struct object *old_target, struct object *new_target)
{
    retain(gc, new_target);
    release(gc, old_target);
    free_dying(gc);
}

/* ---- The mutator ---- */

static void write_barrier(struct runtime *runtime, struct object *object, gcvet_value old_value,
                          gcvet_value new_value)
{
    (void)object;
    replace((struct refcount *)runtime, object_in(old_value), object_in(new_value));
}

static void entry_barrier(struct runtime *runtime, struct object *holder, struct entry old_entry,
                          struct entry new_entry)
{
    if (holder->type != GCVET_WEAK_SOFT && holder->type != GCVET_TABLE_WEAK_VALUES)
        watch(object_in(new_entry.key));
    if (holder->type == GCVET_TABLE_WEAK_VALUES || holder->type == GCVET_TABLE_WEAK_BOTH)
        watch(object_in(new_entry.value));
    replace((struct refcount *)runtime, counted_in(holder, &old_entry),
            counted_in(holder, &new_entry));
}

static void set_root(void *instance, gcvet_root root, gcvet_value value)
{
    struct refcount *gc = instance;
    gcvet_value *place = &gc->runtime.host->roots[root.index];
    replace(gc, object_in(*place), object_in(value));
    *place = value;
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    watch(object_at(object));
    return runtime_add_finalizer(gc, object, token);
}

/* Only a collection can tell whether the registry still keeps the held value. */
static enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                            gcvet_value registry, gcvet_token token)
{
    watch(object_at(object));
    watch(object_in(held));
    watch(object_in(registry));
    return runtime_add_held_finalizer(gc, object, held, registry, token);
}

/* The roots have changed without set_root(), and all of the count was theirs. */
static void reallocated(struct runtime *runtime, struct object *husk, struct object *object)
{
    object->count = husk->count;
    object->flags = husk->flags;
    free_list_release(&((struct refcount *)runtime)->free, husk);
}

static struct object *allocate(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    (void)representation;
    return free_list_take(&((struct refcount *)runtime)->free, bytes);
}

/* ---- Trial deletion ---- */

static void for_each_object(struct refcount *gc, count_change *visit)
{
    const struct space *space = gc->free.space;
    for (struct object *block = space_first(space); block; block = space_next(space, block)) {
        if (block->type != TYPE_FREE)
            visit(gc, block);
    }
}

static void suspect_if_due(struct refcount *gc, struct object *object)
{
    if (!(object->flags & SUSPECT) && (object->count == 0 || !gc->keeps_cycles)) {
        object->flags |= SUSPECT;
        push(gc, object);
    }
}

static void discount(struct refcount *gc, struct object *object)
{
    if (is_counted(object)) {
        object->count--;
        suspect_if_due(gc, object);
    }
}

/* Whether an entry keeps its target is for the tracer to say, so all entries are on trial. */
static void put_on_trial(struct refcount *gc, struct object *object)
{
    change_entries(gc, object, discount);
    suspect_if_due(gc, object);
    for (struct object *suspect; (suspect = pop(gc));)
        change_edges(gc, suspect, discount);
}

static void mark_survivors(struct refcount *gc, uint32_t flags)
{
    struct marker marker = marker_make(&gc->runtime, flags);
    const struct space *space = gc->free.space;
    for (struct object *block = space_first(space); block; block = space_next(space, block)) {
        if (block->type != TYPE_FREE && block->count > 0)
            marker_shade(&marker, block);
    }
    tracer_keep_own_roots(&marker.tracer);
    marker_finish(&marker);
}

/* A survivor gets back the counts that it contributed, but for entries that have lapsed. */
static void pass_sentence(struct refcount *gc, struct object *object)
{
    if (object->colour == WHITE) {
        report_reclaimed(gc, object);
        return;
    }
    change_entries(gc, object, retain);
    if (object->flags & SUSPECT)
        change_edges(gc, object, retain);
    object->flags &= WATCHED;
}

static void collect(struct runtime *runtime, uint32_t flags)
{
    struct refcount *gc = (struct refcount *)runtime;
    runtime->host->begin(runtime->host, GCVET_FULL, flags);
    for_each_object(gc, put_on_trial);
    mark_survivors(gc, flags);
    for_each_object(gc, pass_sentence);
    free_list_sweep(&gc->free, sweep_keeps_marked);
    runtime->host->end(runtime->host);
}

/* ---- The instance ---- */

static const struct algorithm algorithm = {
    .instance_bytes = sizeof(struct refcount),
    .allocate = allocate,
    .collect = collect,
    .write_barrier = write_barrier,
    .entry_barrier = entry_barrier,
    .reallocated = reallocated,
};

static void *create(struct gcvet_host *host)
{
    const size_t heap_bytes = option_bytes(host, OPTION_HEAP);
    struct refcount *gc = runtime_create(host, &algorithm, heap_bytes);
    if (gc) {
        gc->free.space = runtime_add_space(&gc->runtime, heap_bytes);
        gc->keeps_cycles = host->options[OPTION_CYCLES] != 0;
    }
    return gc;
}

static void terms(void *instance, struct gcvet_terms *promised)
{
    const struct refcount *gc = instance;
    runtime_terms(instance, promised);
    if (gc->keeps_cycles)
        promised->promises |= GCVET_COUNTS_REFERENCES | GCVET_KEEPS_CYCLES;
}

static const struct gcvet_option options[] = {
    RUNTIME_OPTIONS,
    {.name = "cycles",
     .help = "what becomes of garbage in cycles",
     .fallback = "collect",
     .fuzz = "collect keep",
     .choices = "collect keep"},
    {0},
};

const struct gcvet_collector gcvet_refcount = {
    GCVET_COLLECTOR_HEADER,
    RUNTIME_OPERATIONS,
    .name = "refcount",
    .summary = "reference counting, with trial deletion for cycles",
    .promises = RUNTIME_PROMISES | GCVET_EXACT | GCVET_REPORTS_RECLAIMED,
    .options = options,
    .create = create,
    .terms = terms,
    .set_root = set_root,
    .add_finalizer = add_finalizer,
    .pin = runtime_pin,
    .unpin = runtime_unpin,
    .add_held_finalizer = add_held_finalizer,
};
