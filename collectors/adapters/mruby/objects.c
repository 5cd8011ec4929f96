/* gcvet's operations on objects, each of which goes to the holder of the object's slots. */
#include "adapter.h"

#include <stdlib.h>

// clang-format off
#define EACH_REPRESENTATION(X)                  \
    X("array", array_holder)                    \
    X("shared-array", shared_array_holder)      \
    X("struct", struct_holder)                  \
    X("range", range_holder)                    \
    X("hash-values", hash_value_holder)         \
    X("hash-keys", hash_key_holder)             \
    X("hash-default", hash_default_holder)      \
    X("object", object_holder)                  \
    X("data", data_holder)                      \
    X("exception", exception_holder)            \
    X("singleton", singleton_holder)            \
    X("class-variables", class_variable_holder) \
    X("methods", method_holder)                 \
    X("c-closure", c_closure_holder)            \
    X("closure", closure_holder)                \
    X("fiber", fiber_holder)                    \
    X("fiber-closure", fiber_closure_holder)
// clang-format on

#define NAME(name, holder) name,
#define HOLDER(name, holder) &(holder),

const char *const representation_names[] = {EACH_REPRESENTATION(NAME) NULL};
static const struct holder *const holders[] = {EACH_REPRESENTATION(HOLDER)};

static void make_body(struct instance *gc, void *operands)
{
    struct record *record = operands;
    const size_t live = gc->mrb->gc.live_after_mark;
    const int white = gc->mrb->gc.current_white_part;
    const uint64_t refusals = gc->refusals;
    record->body = mrb_basic_ptr(record->holder->make(gc, record->slot_count));
    /* A collection on the way may have promoted a helper, and not the body. */
    record->outlives_minor = gc->mrb->gc.live_after_mark != live ||
                             gc->mrb->gc.current_white_part != white || gc->refusals != refusals;
}

enum gcvet_status object_allocate(void *instance, const struct gcvet_shape *shape,
                                  gcvet_ref *object)
{
    struct instance *gc = instance;
    close_finished_cycle(gc);
    struct record *record =
        reserve_record(gc) ? malloc(sizeof *record + shape->payload_bytes) : NULL;
    if (!record)
        return GCVET_NO_MEMORY;
    const struct holder *holder = holders[shape->representation];
    const bool fits = holder->max_slots == 0 || shape->slot_count <= holder->max_slots;
    *record = (struct record){.holder = fits ? holder : &array_holder,
                              .tag = shape->tag,
                              .slot_count = shape->slot_count,
                              .payload_bytes = shape->payload_bytes};
    if (operate(gc, make_body, record, GRANT_AS_TOLD) != GCVET_OK) {
        free(record);
        return GCVET_NO_MEMORY;
    }
    add_record(gc, record);
    *object = gcvet_ref_at(record->body);
    return GCVET_OK;
}

static void write_slot(struct instance *gc, void *operands)
{
    const struct write *write = operands;
    record_of(gc, gcvet_ref_at(mrb_ptr(write->body)))->holder->write(gc, write);
}

enum gcvet_status object_store(void *instance, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    struct instance *gc = instance;
    close_finished_cycle(gc);
    const struct record *record = record_of(gc, object);
    if (record->holder->wraps && gcvet_is_ref(value))
        record_of(gc, gcvet_to_ref(value))->outlives_minor = true;
    struct write write = {mrb_obj_value(record->body), slot.index, to_ruby(value), path};
    const bool is_atomic = record->holder->is_atomic && path <= VIA_METHOD;
    return operate(gc, write_slot, &write, is_atomic ? GRANT_AS_TOLD : GRANT_RETRIES);
}

gcvet_value object_peek(void *instance, gcvet_ref object, gcvet_slot slot)
{
    const struct record *record = record_of(instance, object);
    return from_ruby(record->holder->read(instance, mrb_obj_value(record->body), slot.index));
}

bool object_inspect(void *instance, gcvet_ref object, struct gcvet_view *view)
{
    const struct instance *gc = instance;
    struct record *record = record_of(gc, object);
    if (!record)
        return false;
    view->tag = record->tag;
    view->slot_count = record->slot_count;
    view->payload_bytes = record->payload_bytes;
    view->payload = record->payload;
    view->address = object.bits;
    view->extent_bytes = mrb_objspace_page_slot_size();
    view->generation = gc->mrb->gc.generational && !is_white(record->body);
    return true;
}

struct resizing {
    struct record *record;
    uint32_t slot_count;
};

static void resize_body(struct instance *gc, void *operands)
{
    const struct resizing *resizing = operands;
    struct record *record = resizing->record;
    record->holder->resize(gc, mrb_obj_value(record->body), record->slot_count,
                           resizing->slot_count);
    record->slot_count = resizing->slot_count;
}

enum gcvet_status object_resize(void *instance, gcvet_ref object, uint32_t slot_count)
{
    struct record *record = record_of(instance, object);
    const struct holder *holder = record->holder;
    if (!holder->resize || (holder->max_slots > 0 && slot_count > holder->max_slots))
        return GCVET_DECLINED;
    return operate(instance, resize_body, &(struct resizing){record, slot_count}, GRANT_RETRIES);
}

/* mrb_objspace_each_objects() would collect first. */
void objects_walk(void *instance, struct gcvet_object_visitor *visitor)
{
    const struct instance *gc = instance;
    const size_t cell_bytes = mrb_objspace_page_slot_size();
    for (const mrb_heap_page *page = gc->mrb->gc.heaps; page; page = page->next) {
        const char *end = (const char *)page + memory_block_bytes(page);
        for (const char *cell = (const char *)page->objects; cell + cell_bytes <= end;
             cell += cell_bytes) {
            if (is_body((const struct RBasic *)cell))
                visitor->visit(visitor, gcvet_ref_at(cell));
        }
    }
}
