/* gcvet's operations on objects, each of which goes to the holder of the object's slots. */
#include "adapter.h"

#include <mruby/string.h>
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
    X("fiber-closure", fiber_closure_holder)    \
    X("sibling-closures", sibling_closure_holder) \
    X("nested-closure", nested_closure_holder)  \
    X("open-closure", open_closure_holder)      \
    X("source-chunk", source_chunk_holder)      \
    X("binary-chunk", binary_chunk_holder)      \
    X("string-keys", string_key_holder)         \
    X("string", string_holder)                  \
    X("shared-string", shared_string_holder)
// clang-format on

#define NAME(name, holder) name,
#define HOLDER(name, holder) &(holder),

const char *const representation_names[] = {EACH_REPRESENTATION(NAME) NULL};
static const struct holder *const holders[] = {EACH_REPRESENTATION(HOLDER)};

/* mruby may have been built to refuse a longer string. */
enum {
    MAX_TEXT_BYTES = 1000000
};

static const struct holder *holder_for(const struct gcvet_shape *shape)
{
    const struct holder *holder = holders[shape->representation];
    const bool fits = (holder->max_slots == 0 || shape->slot_count <= holder->max_slots) &&
                      (!holder->text || shape->payload_bytes <= MAX_TEXT_BYTES);
    return fits ? holder : &array_holder;
}

struct making {
    struct record *record;
    const struct gcvet_shape *shape;
};

static void make_body(struct instance *gc, void *operands)
{
    const struct making *making = operands;
    struct record *record = making->record;
    const size_t live = gc->mrb->gc.live_after_mark;
    const int white = gc->mrb->gc.current_white_part;
    const uint64_t refusals = gc->refusals;
    record->body = mrb_basic_ptr(record->holder->make(gc, making->shape));
    /* A collection on the way may have promoted a helper, and not the body. */
    record->outlives_minor = gc->mrb->gc.live_after_mark != live ||
                             gc->mrb->gc.current_white_part != white || gc->refusals != refusals;
}

enum gcvet_status object_allocate(void *instance, const struct gcvet_shape *shape,
                                  gcvet_ref *object)
{
    struct instance *gc = instance;
    close_finished_cycle(gc);
    if (shape->slot_count > max_element_count() || !reserve_record(gc))
        return GCVET_NO_MEMORY;
    const struct holder *holder = holder_for(shape);
    struct record *record = malloc(sizeof *record + (holder->text ? 0 : shape->payload_bytes));
    if (!record)
        return GCVET_NO_MEMORY;
    *record = (struct record){.holder = holder,
                              .tag = shape->tag,
                              .slot_count = shape->slot_count,
                              .payload_bytes = shape->payload_bytes};
    if (operate(gc, make_body, &(struct making){record, shape}, GRANT_AS_TOLD) != GCVET_OK) {
        free(record);
        return GCVET_NO_MEMORY;
    }
    add_record(gc, record);
    *object = gcvet_ref_at(record->body);
    return GCVET_OK;
}

struct storing {
    const struct record *record;
    gcvet_slot slot;
    gcvet_value value;
    enum store_path path;
};

static void write_slot(struct instance *gc, void *operands)
{
    const struct storing *storing = operands;
    const struct record *record = storing->record;
    const struct write write = {mrb_obj_value(record->body), storing->slot.index,
                                to_stored(gc, storing->value), storing->path};
    if (write.path >= VIA_DEEP_CALL) {
        write_after_errand(gc, record, write);
        return;
    }
    /* After a method has stored, its result may still need room in the arena. */
    if (!record->holder->is_atomic || write.path > VIA_METHOD || gc->host->options[OPTION_ARENA])
        limit_granting(gc, GRANT_RETRIES);
    record->holder->write(gc, &write);
}

enum gcvet_status object_store(void *instance, gcvet_ref object, gcvet_slot slot, gcvet_value value,
                               uint32_t path)
{
    struct instance *gc = instance;
    close_finished_cycle(gc);
    const struct record *record = record_of(gc, object);
    if ((record->holder->wraps || path >= VIA_DEEP_CALL) && gcvet_is_ref(value))
        record_of(gc, gcvet_to_ref(value))->outlives_minor = true;
    return operate(gc, write_slot, &(struct storing){record, slot, value, path}, GRANT_AS_TOLD);
}

gcvet_value object_peek(void *instance, gcvet_ref object, gcvet_slot slot)
{
    const struct record *record = record_of(instance, object);
    return from_stored(instance,
                       record->holder->read(instance, mrb_obj_value(record->body), slot.index));
}

static void find_text(const struct instance *gc, const struct record *record,
                      struct gcvet_view *view)
{
    view->payload = NULL;
    /* A body that waits to be swept may have lost its string already. */
    if (gc->mrb->gc.state == MRB_GC_STATE_SWEEP && mrb_object_dead_p(gc->mrb, record->body))
        return;
    const mrb_value text = record->holder->text(mrb_obj_value(record->body));
    view->payload_bytes = mrb_string_p(text) ? (uint32_t)RSTRING_LEN(text) : 0;
    view->payload = mrb_string_p(text) ? RSTRING_PTR(text) : NULL;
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
    if (record->holder->text)
        find_text(gc, record, view);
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
    if (!holder->resize ||
        slot_count > (holder->max_slots ? holder->max_slots : max_element_count()))
        return GCVET_DECLINED;
    return operate(instance, resize_body, &(struct resizing){record, slot_count}, GRANT_RETRIES);
}

static int visit_cell(mrb_state *mrb, struct RBasic *cell, void *data)
{
    struct gcvet_object_visitor *visitor = data;
    if (record_in(mrb->ud, cell))
        visitor->visit(visitor, gcvet_ref_at(cell));
    return MRB_EACH_OBJ_OK;
}

void objects_walk(void *instance, struct gcvet_object_visitor *visitor)
{
    const struct instance *gc = instance;
    gc->mrb->gc.disabled = true; /* or it would collect first */
    mrb_objspace_each_objects(gc->mrb, visit_cell, visitor);
    gc->mrb->gc.disabled = false;
}
