/* The kinds of memory that Boehm offers, and the slots in them. */
#include "adapter.h"

#include <gc/gc_typed.h>

enum path {
    PATH_DIRTY_AFTER,
    PATH_STORE_AND_DIRTY,
    PATH_INTERIOR
};

enum {
    HEADER_WORDS = sizeof(struct object) / sizeof(gcvet_value),
    MAX_TYPED_SLOTS = 256,
    OUTSIDE_BYTES = 1 << 24,
    /* Less than the alignment, so that a reader can tell such a pointer. */
    INTERIOR_OFFSET = OBJECT_ALIGNMENT / 2
};

const char *const representation_names[] = {"normal", "atomic", "typed", "typed-array", NULL};
const char *const store_path_names[] = {"dirty-after", "store-and-dirty", "interior", NULL};

/* ---- Layout ---- */

static size_t slot_word(const struct gcvet_shape *shape, uint32_t slot)
{
    return (size_t)slot * (shape->representation == AS_TYPED_ARRAY ? 2 : 1);
}

static gcvet_value *slot_address(gcvet_ref ref, uint32_t slot)
{
    struct object *object = gcvet_address(ref);
    return &object->words[slot_word(&object->shape, slot)];
}

size_t object_bytes(const struct gcvet_shape *shape)
{
    return sizeof(struct object) + slot_word(shape, shape->slot_count) * sizeof(gcvet_value) +
           shape->payload_bytes;
}

/* ---- Kinds of memory ---- */

static GC_descr describe_slots(uint32_t slot_count)
{
    /* Boehm never frees a long descriptor, so each is made once. */
    static GC_descr descriptors[MAX_TYPED_SLOTS + 1];
    if (!descriptors[slot_count]) {
        GC_word bitmap[(HEADER_WORDS + MAX_TYPED_SLOTS) / GC_WORDSZ + 1] = {0};
        for (uint32_t slot = 0; slot < slot_count; slot++)
            GC_set_bit(bitmap, HEADER_WORDS + slot);
        descriptors[slot_count] = GC_make_descriptor(bitmap, HEADER_WORDS + slot_count);
    }
    return descriptors[slot_count];
}

static void *allocate_pairs(size_t bytes)
{
    const GC_word first_word = 1;
    return GC_calloc_explicitly_typed((bytes + OBJECT_ALIGNMENT - 1) / OBJECT_ALIGNMENT,
                                      OBJECT_ALIGNMENT, GC_make_descriptor(&first_word, 2));
}

/* The slots are left as they come, since Boehm promises to clear them. */
static struct object *with_header(struct object *object, const struct gcvet_shape *shape)
{
    if (object)
        *object = (struct object){.shape = *shape};
    return object;
}

struct object *object_new(struct gcvet_shape shape)
{
    const size_t bytes = object_bytes(&shape);
    if (shape.representation == AS_ATOMIC && shape.slot_count == 0)
        return with_header(GC_malloc_atomic(bytes), &shape);
    if (shape.representation == AS_TYPED && shape.slot_count <= MAX_TYPED_SLOTS)
        return with_header(GC_malloc_explicitly_typed(bytes, describe_slots(shape.slot_count)),
                           &shape);
    if (shape.representation == AS_TYPED_ARRAY)
        return with_header(allocate_pairs(bytes), &shape);
    shape.representation = AS_NORMAL;
    return with_header(GC_malloc(bytes), &shape);
}

struct object *object_new_uncollectable(struct gcvet_shape shape)
{
    const bool is_atomic = shape.representation == AS_ATOMIC && shape.slot_count == 0;
    shape.representation = is_atomic ? AS_ATOMIC : AS_NORMAL;
    const size_t bytes = object_bytes(&shape);
    return with_header(
        is_atomic ? GC_malloc_atomic_uncollectable(bytes) : GC_malloc_uncollectable(bytes), &shape);
}

static _Alignas(OBJECT_ALIGNMENT) unsigned char outside[OUTSIDE_BYTES];

struct object *object_new_outside(struct gcvet_shape shape)
{
    static size_t used_bytes;
    shape.representation = AS_ATOMIC;
    const size_t bytes = (object_bytes(&shape) / OBJECT_ALIGNMENT + 1) * OBJECT_ALIGNMENT;
    if (bytes > OUTSIDE_BYTES - used_bytes)
        return NULL;
    used_bytes += bytes;
    return with_header((void *)&outside[used_bytes - bytes], &shape);
}

bool is_outside(const void *object)
{
    return (uintptr_t)object - (uintptr_t)outside < OUTSIDE_BYTES;
}

/* ---- Operations ---- */

enum gcvet_status store_slot(void *gc, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                             uint32_t path)
{
    (void)gc;
    gcvet_value *address = slot_address(object, slot.index);
    if (path == PATH_INTERIOR && gcvet_is_ref(value))
        value.bits += INTERIOR_OFFSET;

    if (path == PATH_STORE_AND_DIRTY) {
        GC_ptr_store_and_dirty(address, (const void *)value.bits);
    } else {
        *address = value;
        GC_end_stubborn_change(gcvet_address(object));
    }
    return GCVET_OK;
}

gcvet_value peek_slot(void *gc, gcvet_ref object, gcvet_slot slot)
{
    (void)gc;
    gcvet_value value = *slot_address(object, slot.index);
    if (value.bits % OBJECT_ALIGNMENT == INTERIOR_OFFSET)
        value.bits -= INTERIOR_OFFSET;
    return value;
}

enum gcvet_status blit_slots(void *gc, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count)
{
    (void)gc;
    for (uint32_t done = 0; done < count; done++) {
        const uint32_t i = to_slot.index <= from_slot.index ? done : count - 1 - done;
        *slot_address(to, to_slot.index + i) = *slot_address(from, from_slot.index + i);
    }
    GC_end_stubborn_change(gcvet_address(to));
    return GCVET_OK;
}

bool inspect_object(void *gc, gcvet_ref ref, struct gcvet_view *view)
{
    (void)gc;
    struct object *object = gcvet_address(ref);
    if (!is_outside(object) && GC_base(object) != object)
        return false;
    view->tag = object->shape.tag;
    view->slot_count = object->shape.slot_count;
    view->payload_bytes = object->shape.payload_bytes;
    view->payload = slot_address(ref, object->shape.slot_count);
    view->address = ref.bits;
    view->extent_bytes = is_outside(object) ? object_bytes(&object->shape) : GC_size(object);
    return true;
}
