#include "fuzz/generate/stand_in.h"

#include "oracle/support/base.h"

#include <stdlib.h>
#include <string.h>

struct pair {
    gcvet_value key;
    gcvet_value value;
};

/* The instance is an empty cell, at the head of a list of all the others. */
struct cell {
    struct cell *next;
    struct gcvet_shape shape;
    gcvet_value *slots;
    ARRAY(struct pair) pairs;
    uint8_t payload[];
};

static struct cell *cell_of(gcvet_ref ref)
{
    return gcvet_address(ref);
}

static void *create(struct gcvet_host *host)
{
    (void)host;
    return must_calloc(1, sizeof(struct cell));
}

static void destroy(void *gc)
{
    for (struct cell *cell = gc, *later = NULL; cell; cell = later) {
        later = cell->next;
        free(cell->slots);
        free(cell->pairs.items);
        free(cell);
    }
}

static enum gcvet_status allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *object)
{
    struct cell *head = gc;
    struct cell *cell = must_realloc(NULL, 1, sizeof *cell + shape->payload_bytes);
    *cell = (struct cell){.next = head->next,
                          .shape = *shape,
                          .slots = must_calloc(shape->slot_count + 1, sizeof *cell->slots)};
    head->next = cell;
    *object = gcvet_ref_at(cell);
    return GCVET_OK;
}

static enum gcvet_status store(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    (void)gc, (void)path;
    cell_of(object)->slots[slot.index] = value;
    return GCVET_OK;
}

static gcvet_value peek(void *gc, gcvet_ref object, gcvet_slot slot)
{
    (void)gc;
    return cell_of(object)->slots[slot.index];
}

static bool inspect(void *gc, gcvet_ref object, struct gcvet_view *view)
{
    (void)gc;
    struct cell *cell = cell_of(object);
    view->tag = cell->shape.tag;
    view->slot_count = cell->shape.slot_count;
    view->payload_bytes = cell->shape.payload_bytes;
    view->payload = cell->payload;
    view->address = object.bits;
    view->extent_bytes = sizeof *cell + cell->shape.payload_bytes;
    return true;
}

static enum gcvet_status blit(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                              gcvet_slot from_slot, uint32_t count)
{
    (void)gc;
    memmove(cell_of(to)->slots + to_slot.index, cell_of(from)->slots + from_slot.index,
            count * sizeof(gcvet_value));
    return GCVET_OK;
}

static enum gcvet_status resize(void *gc, gcvet_ref object, uint32_t slot_count)
{
    (void)gc;
    struct cell *cell = cell_of(object);
    cell->slots = must_realloc(cell->slots, slot_count + 1, sizeof *cell->slots);
    for (uint32_t i = cell->shape.slot_count; i < slot_count; i++)
        cell->slots[i] = gcvet_nil();
    cell->shape.slot_count = slot_count;
    return GCVET_OK;
}

static struct pair *find_pair(const struct cell *cell, gcvet_value key)
{
    for (size_t i = 0; i < cell->pairs.count; i++) {
        if (cell->pairs.items[i].key.bits == key.bits || gcvet_is_nil(key))
            return &cell->pairs.items[i];
    }
    return NULL;
}

static enum gcvet_status put(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    (void)gc;
    struct pair *pair = find_pair(cell_of(holder), key);
    if (pair)
        pair->value = value;
    else
        ARRAY_PUSH(cell_of(holder)->pairs, (struct pair){key, value});
    return GCVET_OK;
}

static void entries(void *gc, gcvet_ref holder, struct gcvet_entry_visitor *visitor)
{
    (void)gc;
    const struct cell *cell = cell_of(holder);
    for (size_t i = 0; i < cell->pairs.count; i++)
        visitor->visit(visitor, cell->pairs.items[i].key, cell->pairs.items[i].value);
}

static gcvet_value get(void *gc, gcvet_ref holder, gcvet_value key)
{
    (void)gc;
    const struct cell *cell = cell_of(holder);
    const struct pair *pair = find_pair(cell, key);
    if (!pair || cell->shape.kind == GCVET_WEAK_PHANTOM)
        return gcvet_nil();
    return cell->shape.kind < GCVET_EPHEMERON ? pair->key : pair->value;
}

static void remove_pair(void *gc, gcvet_ref table, gcvet_value key)
{
    (void)gc;
    struct cell *cell = cell_of(table);
    struct pair *pair = find_pair(cell, key);
    if (pair)
        *pair = cell->pairs.items[--cell->pairs.count];
}

static enum gcvet_status allocate_immortal(void *gc, const struct gcvet_shape *shape,
                                           enum gcvet_where where, gcvet_ref *object)
{
    (void)where;
    return allocate(gc, shape, object);
}

/* The order of an enumeration, which must depend on no address. It is 0 for nil. */
static uint64_t rank_of(gcvet_value key)
{
    return gcvet_is_ref(key) ? cell_of(gcvet_to_ref(key))->shape.tag.bits : key.bits;
}

static enum gcvet_status next(void *gc, gcvet_ref table, struct gcvet_cursor *cursor)
{
    (void)gc;
    const struct cell *cell = cell_of(table);
    struct pair least = {gcvet_nil(), gcvet_nil()};
    for (size_t i = 0; i < cell->pairs.count; i++) {
        const struct pair *pair = &cell->pairs.items[i];
        if (rank_of(pair->key) > cursor->position &&
            (gcvet_is_nil(least.key) || rank_of(pair->key) < rank_of(least.key)))
            least = *pair;
    }
    *cursor = (struct gcvet_cursor){least.key, least.value, rank_of(least.key)};
    return GCVET_OK;
}

static enum gcvet_status copy_entries(void *gc, gcvet_ref to, gcvet_ref from, gcvet_value key)
{
    const struct cell *source = cell_of(from);
    while (find_pair(cell_of(to), key))
        remove_pair(gc, to, key);
    for (size_t i = 0; i < source->pairs.count; i++) {
        if (gcvet_is_nil(key) || source->pairs.items[i].key.bits == key.bits)
            ARRAY_PUSH(cell_of(to)->pairs, source->pairs.items[i]);
    }
    return GCVET_OK;
}

static enum gcvet_status retarget(void *gc, gcvet_ref holder, gcvet_value key, gcvet_value value)
{
    cell_of(holder)->pairs.count = 0;
    return put(gc, holder, key, value);
}

/* With nothing ever reclaimed or moved, the other operations have nothing to do. */

static void collect(void *gc, enum gcvet_collection collection)
{
    (void)gc, (void)collection;
}

static void take_number(void *gc, uint32_t number)
{
    (void)gc, (void)number;
}

static enum gcvet_status add_finalizer(void *gc, gcvet_ref object, gcvet_token token)
{
    (void)gc, (void)object, (void)token;
    return GCVET_OK;
}

static enum gcvet_status add_held_finalizer(void *gc, gcvet_ref object, gcvet_value held,
                                            gcvet_value registry, gcvet_token token)
{
    (void)held, (void)registry;
    return add_finalizer(gc, object, token);
}

static void finalize(void *gc)
{
    (void)gc;
}

static enum gcvet_status pin(void *gc, gcvet_ref object)
{
    (void)gc, (void)object;
    return GCVET_OK;
}

static void unpin(void *gc, gcvet_ref object)
{
    (void)gc, (void)object;
}

const struct gcvet_collector stand_in = {
    GCVET_COLLECTOR_HEADER,
    .name = "stand-in",
    .promises = GCVET_CONSERVATIVE | GCVET_INTERIOR_POINTERS | GCVET_GENERATIONAL |
                GCVET_ASKS_FOR_MEMORY | GCVET_REENTRANT | GCVET_FINALIZERS_RAISE,
    .weak_kinds = ~GCVET_KIND_BIT(GCVET_PLAIN),
    .create = create,
    .allocate = allocate,
    .store = store,
    .peek = peek,
    .inspect = inspect,
    .collect = collect,
    .destroy = destroy,
    .abandon = destroy,
    .set_mode = take_number,
    .blit = blit,
    .resize = resize,
    .put = put,
    .entries = entries,
    .get = get,
    .remove = remove_pair,
    .add_finalizer = add_finalizer,
    .finalize = finalize,
    .pin = pin,
    .unpin = unpin,
    .step = take_number,
    .reallocate = resize,
    .allocate_immortal = allocate_immortal,
    .next = next,
    .copy_entries = copy_entries,
    .retarget = retarget,
    .add_held_finalizer = add_held_finalizer,
    .cancel_finalizer = add_finalizer,
};
