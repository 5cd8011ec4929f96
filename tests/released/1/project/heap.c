/* A heap collector that marks and sweeps blocks from malloc. The option `bug` plants a bug. */
#include <gcvet/collector.h>

#include <stdlib.h>

enum {
    BUG_HIDES_RAW_STORES = 1,
    BUG_FORGETS_PINS = 2
};

enum {
    PATH_RAW = 1,
    MODE_EAGER = 1
};

struct slot {
    gcvet_value value;
    bool hidden;
};

struct object {
    struct object *next;
    struct object *next_grey;
    struct gcvet_shape shape;
    uint32_t pin_count;
    bool marked;
    struct slot slots[]; /* and then the payload */
};

struct heap {
    struct gcvet_host *host;
    struct object *objects;
    struct object *grey;
    uint64_t bug;
    uint32_t mode;
};

static void mark(struct heap *heap, gcvet_value value)
{
    struct object *object = gcvet_is_ref(value) ? gcvet_address(gcvet_to_ref(value)) : NULL;
    if (object && !object->marked) {
        object->marked = true;
        object->next_grey = heap->grey;
        heap->grey = object;
    }
}

static void mark_reachable(struct heap *heap)
{
    for (uint32_t i = 0; i < heap->host->root_count; i++)
        mark(heap, heap->host->roots[i]);
    for (struct object *object = heap->objects; object; object = object->next) {
        if (object->pin_count > 0 && heap->bug != BUG_FORGETS_PINS)
            mark(heap, gcvet_from_ref(gcvet_ref_at(object)));
    }
    while (heap->grey) {
        const struct object *object = heap->grey;
        heap->grey = object->next_grey;
        for (uint32_t i = 0; i < object->shape.slot_count; i++) {
            if (!object->slots[i].hidden)
                mark(heap, object->slots[i].value);
        }
    }
}

static void sweep(struct heap *heap)
{
    for (struct object **link = &heap->objects; *link;) {
        struct object *object = *link;
        if (object->marked) {
            object->marked = false;
            link = &object->next;
        } else {
            *link = object->next;
            free(object);
        }
    }
}

static void collect(void *gc, enum gcvet_collection collection)
{
    struct heap *heap = gc;
    heap->host->begin(heap->host, collection, 0);
    mark_reachable(heap);
    sweep(heap);
    heap->host->end(heap->host);
}

static void step(void *gc, uint32_t units)
{
    (void)units;
    collect(gc, GCVET_FULL);
}

static void *create(struct gcvet_host *host)
{
    struct heap *heap = malloc(sizeof *heap);
    if (heap)
        *heap = (struct heap){.host = host, .bug = host->options[0]};
    return heap;
}

static void destroy(void *gc)
{
    sweep(gc);
    free(gc);
}

static void set_mode(void *gc, uint32_t mode)
{
    ((struct heap *)gc)->mode = mode;
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *ref)
{
    struct heap *heap = gc;
    if (heap->mode == MODE_EAGER && shape->payload_bytes > 16)
        collect(gc, GCVET_FULL);
    const size_t bytes =
        sizeof(struct object) + shape->slot_count * sizeof(struct slot) + shape->payload_bytes;
    struct object *object = heap->host->grants_memory(heap->host) ? calloc(1, bytes) : NULL;
    if (!object)
        return GCVET_NO_MEMORY;
    object->shape = *shape;
    object->next = heap->objects;
    heap->objects = object;
    *ref = gcvet_ref_at(object);
    return GCVET_OK;
}

static struct object *object_at(gcvet_ref ref)
{
    return gcvet_address(ref);
}

static enum gcvet_status store(void *gc, gcvet_ref ref, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    const struct heap *heap = gc;
    object_at(ref)->slots[slot.index] =
        (struct slot){value, path == PATH_RAW && heap->bug == BUG_HIDES_RAW_STORES};
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref ref, gcvet_slot slot)
{
    (void)gc;
    return object_at(ref)->slots[slot.index].value;
}

static bool inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    struct object *object = object_at(ref);
    view->tag = object->shape.tag;
    view->slot_count = object->shape.slot_count;
    view->payload_bytes = object->shape.payload_bytes;
    view->payload = &object->slots[object->shape.slot_count];
    view->address = ref.bits;
    return true;
}

static void walk(void *gc, struct gcvet_object_visitor *visitor)
{
    for (struct object *object = ((struct heap *)gc)->objects; object; object = object->next)
        visitor->visit(visitor, gcvet_ref_at(object));
}

static enum gcvet_status pin(void *gc, gcvet_ref ref)
{
    (void)gc;
    object_at(ref)->pin_count++;
    return GCVET_OK;
}

static void unpin(void *gc, gcvet_ref ref)
{
    (void)gc;
    object_at(ref)->pin_count--;
}

static const struct gcvet_option options[] = {
    {"bug", "the bug to plant", "none", "none", "none hides-raw-stores forgets-pins", 0, 0},
    {"unused", "a number, which has no effect", "4K", "1K 4K", NULL, 1, 1 << 20},
    {0},
};

const struct gcvet_collector gcvet_plugin = {
    GCVET_COLLECTOR_HEADER,
    .name = "heap",
    .summary = "marks and sweeps",
    .promises = GCVET_EXACT | GCVET_ASKS_FOR_MEMORY,
    .options = options,
    .store_paths = (const char *const[]){"checked", "raw", NULL},
    .modes = (const char *const[]){"lazy", "eager", NULL},
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = destroy,
    .set_mode = set_mode,
    .walk = walk,
    .pin = pin,
    .unpin = unpin,
    .step = step,
};
