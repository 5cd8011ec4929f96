/*
 * An adapter as a newcomer writes it, with its collector in the same file. As it stands it has only
 * the six required operations and tells the host nothing. Each macro adds one feature, or (in
 * FAULT, or else in the environment variable of that name) one mistake.
 */
#include <gcvet/collector.h>

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef FAULT
#define FAULT getenv("FAULT")
#endif
#ifndef SLACK
#define SLACK 50 /* allocations between collections, beyond the number of survivors */
#endif
#ifndef PROMISES
#define PROMISES 0
#endif

struct object {
    struct object *next;
    struct object *next_grey;
    struct object *copy; /* itself when marked, unless the collector moves */
    bool is_permanent;
    struct gcvet_shape shape;
    gcvet_value slots[];
};

static struct gcvet_host *host;
static struct object *objects;
static struct object *grey;
static size_t allocated_since_collection;
static size_t survivor_count;
static uint32_t roots_at_creation;

static bool has(const char *fault)
{
    static const char *chosen;
    if (!chosen)
        chosen = FAULT;
    if (!chosen)
        chosen = "";
    return strcmp(chosen, fault) == 0;
}

static size_t size_of(const struct gcvet_shape *shape)
{
    return sizeof(struct object) + shape->slot_count * sizeof(gcvet_value) + shape->payload_bytes;
}

static gcvet_value trace(gcvet_value value)
{
    if (has("traces-integers") ? gcvet_is_nil(value) : !gcvet_is_ref(value))
        return value;
    struct object *object = gcvet_address(gcvet_to_ref(value));
    if (!object->copy) {
#ifdef MOVES
        struct object *copy = malloc(size_of(&object->shape));
        object->copy = memcpy(copy, object, size_of(&object->shape));
#else
        object->copy = object;
#endif
        object->copy->next_grey = grey;
        grey = object->copy;
    }
    return gcvet_from_ref(gcvet_ref_at(object->copy));
}

static void scan_grey(void)
{
    while (grey) {
        struct object *object = grey;
        grey = object->next_grey;
        for (uint32_t i = has("skips-first-slot"); i < object->shape.slot_count; i++)
            object->slots[i] = trace(object->slots[i]);
    }
}

static bool is_held_by_any(const struct object *object)
{
    for (const struct object *holder = objects; holder; holder = holder->next) {
        for (uint32_t i = 0; i < holder->shape.slot_count; i++) {
            if (holder->slots[i].bits == (uintptr_t)object)
                return true;
        }
    }
    return false;
}

static void sweep(void)
{
    struct object *survivors = NULL;
    survivor_count = 0;
    for (struct object *object = objects, *next = NULL; object; object = next) {
        next = object->next;
        struct object *copy = object->copy;
        if (!copy && (PROMISES & GCVET_REPORTS_RECLAIMED) && !has("silent-reclaim"))
            host->reclaimed(host, object->shape.tag);
        if (!copy && has("collects-late"))
            explicit_bzero(object, size_of(&object->shape));
        if (copy != object)
            free(object);
        if (copy) {
            copy->copy = NULL;
            copy->next = survivors;
            survivors = copy;
            survivor_count++;
        }
    }
    objects = survivors;
}

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
    if (has("never-frees"))
        return;
#ifdef BRACKETS
    if (!has("no-begin"))
        host->begin(host, GCVET_FULL, 0);
#endif
    for (uint32_t i = 0; i < (has("old-root-count") ? roots_at_creation : host->root_count); i++) {
        if (has("skips-last-root") && i + 1 == host->root_count)
            break;
        const gcvet_value traced = trace(host->roots[i]);
        if (!has("roots-not-updated"))
            host->roots[i] = traced;
    }
    const bool keeps_cycles = has("keeps-cycles");
    for (struct object *object = objects; object; object = object->next) {
        if (object->is_permanent || (keeps_cycles && is_held_by_any(object)))
            trace(gcvet_from_ref(gcvet_ref_at(object)));
    }
    scan_grey();
    sweep();
    allocated_since_collection = 0;
#ifdef BRACKETS
    if (!has("no-end"))
        host->end(host);
#endif
}

static void *create(struct gcvet_host *new_host)
{
    if (has("create-aborts"))
        abort();
    host = new_host;
    roots_at_creation = host->root_count;
#ifdef KEEPS_OLD_HEAP
    for (struct object *object = objects; object; object = object->next)
        object->is_permanent = true;
#else
    objects = NULL;
#endif
    allocated_since_collection = survivor_count = 0;
    return has("no-instance") ? NULL : &objects;
}

#ifdef DESTROYS
static void destroy(void *gc)
{
    (void)gc;
#ifndef KEEPS_OLD_HEAP
    for (struct object *next = NULL; objects; objects = next) {
        next = objects->next;
        free(objects);
    }
#endif
}
#endif

#ifdef STARTS_THREAD
static void *serve(void *unused)
{
    for (;;)
        pause();
    return unused;
}

static pid_t process_with_thread;

__attribute__((constructor)) static void start_thread(void)
{
    pthread_t thread;
    process_with_thread = pthread_create(&thread, NULL, serve, NULL) == 0 ? getpid() : 0;
}
#endif

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
#ifdef PAIRS_ONLY
    if (shape->slot_count != 2 || shape->payload_bytes > 0)
        return GCVET_DECLINED;
#endif
#ifdef STARTS_THREAD
    if (getpid() != process_with_thread)
        abort();
#endif
    while (has("spins") && shape->slot_count == 3)
        continue;
    if (has("slow"))
        sleep(1);
    if (has("refuses"))
        return GCVET_NO_MEMORY;
    if (++allocated_since_collection > (SLACK ? SLACK + survivor_count : 0) &&
        !has("collects-late"))
        collect(gc, GCVET_FULL);
    struct object *object = calloc(1, size_of(shape));
    *object = (struct object){.next = objects, .shape = *shape};
    if (has("dirty-slots"))
        memset(object->slots, 1, shape->slot_count * sizeof(gcvet_value));
    objects = object;
    *ref = gcvet_ref_at(object);
    if (has("collects-late") && allocated_since_collection > SLACK + survivor_count)
        collect(gc, GCVET_FULL);
    return GCVET_OK;
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)gc, (void)path;
    struct object *object = gcvet_address(ref);
#ifdef PAIRS_ONLY
    if (gcvet_is_integer(value))
        return GCVET_DECLINED;
#endif
    if (has("declines-stores"))
        return GCVET_DECLINED;
    if (has("follows-nil") && gcvet_is_nil(value))
        abort();
    if (has("drops-integers") && gcvet_is_integer(value))
        value = gcvet_nil();
    object->slots[has("wrong-slot") ? 0 : slot.index] = value;
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref ref, gcvet_slot slot)
{
    (void)gc;
    return ((const struct object *)gcvet_address(ref))->slots[slot.index];
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    struct object *object = gcvet_address(ref);
    if (!has("no-tag"))
        view->tag = object->shape.tag;
    view->slot_count = object->shape.slot_count;
    view->payload_bytes = object->shape.payload_bytes;
    view->payload = object->slots + (has("payload-on-slots") ? 0 : object->shape.slot_count);
    if (has("extent-too-large")) {
        view->address = ref.bits;
        view->extent_bytes = SIZE_MAX / 4;
    }
    return true;
}

#ifdef WALKS
static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    (void)gc;
    for (const struct object *object = objects; object; object = object->next) {
        if (object->next || !has("walk-stops-short"))
            visitor->visit(visitor, gcvet_ref_at(object));
    }
}
#endif

#ifdef LOCATES
static bool locate(void *gc, gcvet_tag tag, gcvet_ref *ref)
{
    (void)gc, (void)tag;
    if (has("locate-aborts"))
        abort();
    for (const struct object *object = objects; object; object = object->next) {
        if (object == gcvet_address(*ref))
            return object->next || !has("locate-stops-short");
    }
    return false;
}
#endif

#ifdef REALLOCATES
static enum gcvet_status reallocate(void *gc, gcvet_ref ref, uint32_t slot_count)
{
    (void)gc;
    struct object *old = gcvet_address(ref);
    struct gcvet_shape shape = old->shape;
    shape.slot_count = slot_count;
    struct object *object = calloc(1, size_of(&shape));
    *object = (struct object){.next = old->next, .shape = shape};
    for (uint32_t i = 0; i < slot_count && i < old->shape.slot_count; i++)
        object->slots[i] = old->slots[i];
    if (!has("reallocation-drops-payload"))
        memcpy(object->slots + slot_count, old->slots + old->shape.slot_count, shape.payload_bytes);
    struct object **link = &objects;
    while (*link != old)
        link = &(*link)->next;
    *link = object;
    for (uint32_t i = 0; i < host->root_count; i++) {
        if (host->roots[i].bits == ref.bits)
            host->roots[i] = gcvet_from_ref(gcvet_ref_at(object));
    }
    free(old);
    return GCVET_OK;
}
#endif

#ifdef OTHER_SYMBOL
#define gcvet_plugin my_collector
#endif

const struct gcvet_collector gcvet_plugin = {
#if defined(ABI)
    .size = sizeof(struct gcvet_collector),
    .abi_version = ABI,
#else
    GCVET_COLLECTOR_HEADER,
#endif
    .name = "naive",
    .promises = PROMISES,
    .create = create,
    .allocate = allocate,
    .store = store,
#ifndef NO_PEEK
    .peek = peek,
#endif
    .inspect = inspect,
    .collect = collect,
#ifdef DESTROYS
    .destroy = destroy,
#endif
#ifdef LOCATES
    .locate = locate,
#endif
#ifdef REALLOCATES
    .reallocate = reallocate,
#endif
#ifdef WALKS
    .walk = walk,
#endif
};
