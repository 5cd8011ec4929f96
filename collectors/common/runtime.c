/* The instance, allocation, and what gcvet sees of the heap. */
#include "runtime.h"

#include <stdlib.h>
#include <string.h>

const char *const runtime_representations[] = {RUNTIME_REPRESENTATIONS, NULL};

void *runtime_create(struct gcvet_host *host, const struct algorithm *algorithm, size_t arena_bytes)
{
    struct runtime *runtime = calloc(1, algorithm->instance_bytes);
    if (!runtime)
        return NULL;

    /* Left untouched, so that a large heap costs only as much as is used. */
    runtime->arena = malloc(arena_bytes);
    if (!runtime->arena) {
        free(runtime);
        return NULL;
    }
    runtime->algorithm = algorithm;
    runtime->host = host;
    runtime->heap_bytes = option_bytes(host, OPTION_HEAP);
    return runtime;
}

void *runtime_add_side_table(struct runtime *runtime, size_t bytes)
{
    char *start = runtime->arena + runtime->arena_used_bytes;
    runtime->arena_used_bytes += bytes;
    return start;
}

struct space *runtime_add_space(struct runtime *runtime, size_t bytes)
{
    char *start = runtime_add_side_table(runtime, bytes);
    struct space *space = &runtime->spaces[runtime->space_count++];
    *space = (struct space){.start = start, .top = start, .limit = start + bytes};
    return space;
}

void runtime_destroy(void *gc)
{
    struct runtime *runtime = gc;
    for (size_t i = 0; i < runtime->finalizer_count; i++)
        free(runtime->finalizers[i].holding);
    free(runtime->finalizers);
    free(runtime->immortals[GCVET_IN_HEAP].start);
    free(runtime->immortals[GCVET_OUTSIDE_HEAP].start);
    free(runtime->pins);
    free(runtime->arena);
    free(runtime);
}

void runtime_terms(void *gc, struct gcvet_terms *terms)
{
    const struct runtime *runtime = gc;
    /* With its parts an object is up to three blocks, and each may have a gap beside it. */
    terms->capacity_bytes = runtime->heap_bytes / 3;
    terms->garbage_slack_bytes = MAX_CHARGE_PER_BYTE * (uint64_t)runtime->arena_used_bytes;
    terms->garbage_factor = 1;
}

/* ---- Allocation ---- */

static struct object *request(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    if (!runtime->host->grants_memory(runtime->host) || bytes > runtime->heap_bytes)
        return NULL;
    return runtime->algorithm->allocate(runtime, bytes, representation);
}

static void stress(struct runtime *runtime)
{
    if (runtime->algorithm->stress)
        runtime->algorithm->stress(runtime);
    else
        runtime->algorithm->collect(runtime, 0);
}

static void clear_block(struct object *block)
{
    memset((char *)block + FREE_HEADER_BYTES, 0, block->bytes - FREE_HEADER_BYTES);
}

/* May move objects. Gives up only once the soft references have been cleared. */
static struct object *allocate_block(struct runtime *runtime, size_t bytes, uint32_t representation)
{
    if (runtime->host->options[OPTION_STRESS])
        stress(runtime);

    struct object *block = request(runtime, bytes, representation);
    if (!block) {
        runtime->algorithm->collect(runtime, GCVET_EXHAUSTED);
        block = request(runtime, bytes, representation);
    }
    if (!block) {
        runtime->algorithm->collect(runtime, GCVET_EXHAUSTED | GCVET_CLEARS_SOFT);
        block = request(runtime, bytes, representation);
    }
    if (block)
        clear_block(block);
    return block;
}

static void give_shape(struct object *object, const struct gcvet_shape *shape)
{
    object->type = (uint8_t)shape->kind;
    object->tag = shape->tag;
    object->slot_count = shape->slot_count;
    object->payload_bytes = shape->payload_bytes;
}

struct object *runtime_new(struct runtime *runtime, const struct gcvet_shape *shape)
{
    const size_t inline_slots = shape->representation == AS_SPILLED ? 0 : shape->slot_count;
    const size_t bytes = object_bytes(inline_slots, shape->payload_bytes);
    struct object *object = allocate_block(runtime, bytes, shape->representation);
    if (object)
        give_shape(object, shape);
    return object;
}

struct object *runtime_new_part(struct runtime *runtime, size_t payload_bytes, size_t slot_count)
{
    const size_t bytes = object_bytes(slot_count, payload_bytes);
    struct object *part = allocate_block(runtime, bytes, AS_INLINE);
    if (part) {
        part->type = TYPE_PART;
        part->payload_bytes = (uint32_t)payload_bytes;
    }
    return part;
}

enum gcvet_status runtime_allocate(void *gc, const struct gcvet_shape *shape, gcvet_ref *result)
{
    struct runtime *runtime = gc;

    /* The part comes first, so that no collection sees the object half made. */
    if (shape->representation == AS_SPILLED) {
        const struct object *part = runtime_new_part(runtime, 0, shape->slot_count);
        if (!part)
            return GCVET_NO_MEMORY;
        runtime->operands[0] = value_of(part);
    }
    struct object *object = runtime_new(runtime, shape);
    const gcvet_value spill = runtime_take_operand(runtime, 0);
    if (!object)
        return GCVET_NO_MEMORY;

    runtime_write(runtime, object, &object->spill, spill);
    *result = gcvet_ref_at(object);
    return GCVET_OK;
}

/* Most traces make no immortal object, so a space for them gets its memory only when used. */
static bool open_space(struct space *space, size_t bytes)
{
    char *start = malloc(bytes);
    if (start)
        *space = (struct space){.start = start, .top = start, .limit = start + bytes};
    return start != NULL;
}

enum gcvet_status runtime_allocate_immortal(void *gc, const struct gcvet_shape *shape,
                                            enum gcvet_where place, gcvet_ref *result)
{
    struct runtime *runtime = gc;
    struct space *space = &runtime->immortals[place];
    if (!space->start && !open_space(space, runtime->heap_bytes))
        return GCVET_NO_MEMORY;
    const size_t bytes = object_bytes(shape->slot_count, shape->payload_bytes);
    struct object *object = space_bump(space, bytes);
    if (!object)
        return GCVET_NO_MEMORY;

    clear_block(object);
    give_shape(object, shape);
    object->colour = IMMORTAL;
    object->link = object;
    *result = gcvet_ref_at(object);
    return GCVET_OK;
}

/* ---- Looking ---- */

static bool is_present(struct runtime *runtime, const struct object *block)
{
    return is_visible(block) && !runtime_is_dead(runtime, block);
}

static bool is_in_use(const struct runtime *runtime, const void *address)
{
    for (size_t i = 0; i < runtime->space_count; i++) {
        if (space_contains(&runtime->spaces[i], address))
            return true;
    }
    return is_among_immortals(runtime, address);
}

bool runtime_inspect(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    struct runtime *runtime = gc;
    struct object *object = object_at(ref);
    if (ref.bits % ALIGNMENT != 0 || !is_in_use(runtime, object) || !is_present(runtime, object))
        return false;

    view->tag = object->tag;
    view->slot_count = object->slot_count;
    view->payload_bytes = object->payload_bytes;
    view->payload = object->payload;
    view->address = ref.bits;
    view->extent_bytes = object->bytes;
    return true;
}

static void walk_space(struct runtime *runtime, const struct space *space,
                       struct gcvet_object_visitor *visitor)
{
    for (struct object *block = space_first(space); block; block = space_next(space, block)) {
        if (is_present(runtime, block))
            visitor->visit(visitor, gcvet_ref_at(block));
    }
}

void runtime_walk(void *gc, struct gcvet_object_visitor *visitor)
{
    struct runtime *runtime = gc;
    for (size_t i = 0; i < runtime->space_count; i++)
        walk_space(runtime, &runtime->spaces[i], visitor);
    walk_space(runtime, &runtime->immortals[GCVET_IN_HEAP], visitor);
    walk_space(runtime, &runtime->immortals[GCVET_OUTSIDE_HEAP], visitor);
}
