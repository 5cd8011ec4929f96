/* Slots as elements: of an array, a struct, or the two arrays at the ends of a range. */
#include "adapter.h"

#include <mruby/array.h>
#include <mruby/class.h>
#include <mruby/range.h>
#include <mruby/variable.h>

/* mruby shares the buffers of long arrays only, so these have unused elements at the end. */
enum {
    SHARING_PADDING = 24
};

mrb_value new_array(mrb_state *mrb, uint32_t length)
{
    /* Up to three elements are embedded in the array's own cell. */
    return mrb_ary_resize(mrb, mrb_ary_new(mrb), length);
}

static mrb_value make_array(struct instance *gc, const struct gcvet_shape *shape)
{
    return new_array(gc->mrb, shape->slot_count);
}

mrb_value read_element(struct instance *gc, mrb_value array, uint32_t index)
{
    (void)gc;
    return RARRAY_PTR(array)[index];
}

static void write_by_removal(mrb_state *mrb, const struct write *write)
{
    if (write->index == 0) {
        mrb_ary_shift(mrb, write->body);
        mrb_ary_unshift(mrb, write->body, write->value);
        return;
    }
    const mrb_int after = RARRAY_LEN(write->body) - write->index - 1;
    const mrb_value rest = mrb_ary_subseq(mrb, write->body, write->index + 1, after);
    mrb_ary_resize(mrb, write->body, write->index + 1);
    mrb_ary_pop(mrb, write->body);
    mrb_ary_push(mrb, write->body, write->value);
    mrb_ary_concat(mrb, write->body, rest);
}

void write_element(struct instance *gc, const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    const mrb_value array = write->body;
    switch (write->path) {
    case VIA_METHOD:
        mrb_funcall(mrb, array, "[]=", 2, mrb_fixnum_value(write->index), write->value);
        break;
    case VIA_SPLICE:
        mrb_ary_splice(mrb, array, write->index, 1, mrb_ary_new_from_values(mrb, 1, &write->value));
        break;
    case VIA_COPY: {
        const mrb_value copy = mrb_ary_new_from_values(mrb, RARRAY_LEN(array), RARRAY_PTR(array));
        mrb_ary_set(mrb, copy, write->index, write->value);
        mrb_ary_replace(mrb, array, copy);
        break;
    }
    case VIA_REMOVAL:
        write_by_removal(mrb, write);
        break;
    default:
        mrb_ary_set(mrb, array, write->index, write->value);
    }
}

static void resize_array(struct instance *gc, mrb_value array, uint32_t old_count,
                         uint32_t new_count)
{
    (void)old_count;
    mrb_ary_resize(gc->mrb, array, new_count);
}

const struct holder array_holder = {.is_atomic = true,
                                    .make = make_array,
                                    .read = read_element,
                                    .write = write_element,
                                    .resize = resize_array};

/* ---- Arrays that share their buffer with another, which is garbage ---- */

static mrb_value share(mrb_state *mrb, mrb_value array)
{
    return mrb_ary_subseq(mrb, array, 0, RARRAY_LEN(array));
}

static mrb_value make_shared(struct instance *gc, const struct gcvet_shape *shape)
{
    return share(gc->mrb, new_array(gc->mrb, shape->slot_count + SHARING_PADDING));
}

static void write_shared(struct instance *gc, const struct write *write)
{
    write_element(gc, write);
    share(gc->mrb, write->body);
}

static void resize_shared(struct instance *gc, mrb_value array, uint32_t old_count,
                          uint32_t new_count)
{
    if (new_count < old_count)
        mrb_ary_resize(gc->mrb, array, new_count);
    share(gc->mrb, mrb_ary_resize(gc->mrb, array, new_count + SHARING_PADDING));
}

const struct holder shared_array_holder = {
    .make = make_shared, .read = read_element, .write = write_shared, .resize = resize_shared};

/* ---- Structs ---- */

static struct RClass *struct_class(struct instance *gc, uint32_t member_count)
{
    mrb_state *mrb = gc->mrb;
    if (!gc->struct_classes[member_count]) {
        const enum granting granting = limit_granting(gc, housekeeping(gc));
        mrb_value members[MAX_STRUCT_SLOTS];
        for (uint32_t i = 0; i < member_count; i++)
            members[i] = mrb_symbol_value(mrb_intern(mrb, &"abcdefgh"[i], 1));
        const mrb_value class = mrb_funcall_argv(mrb, mrb_obj_value(mrb_class_get(mrb, "Struct")),
                                                 mrb_intern_lit(mrb, "new"), member_count, members);
        mrb_iv_set(mrb, mrb_obj_value(gc->makers), ivar_name(gc, member_count), class);
        gc->struct_classes[member_count] = mrb_class_ptr(class);
        gc->granting = granting;
    }
    return gc->struct_classes[member_count];
}

static mrb_value make_struct(struct instance *gc, const struct gcvet_shape *shape)
{
    return mrb_obj_new(gc->mrb, struct_class(gc, shape->slot_count > 0 ? shape->slot_count : 1), 0,
                       NULL);
}

static void write_member(struct instance *gc, const struct write *write)
{
    const char setter[] = {(char)('a' + write->index), '=', '\0'};
    if (write->path == VIA_METHOD)
        mrb_funcall(gc->mrb, write->body, setter, 1, write->value);
    else
        mrb_funcall(gc->mrb, write->body, "[]=", 2, mrb_fixnum_value(write->index), write->value);
}

const struct holder struct_holder = {.max_slots = MAX_STRUCT_SLOTS,
                                     .make = make_struct,
                                     .read = read_element,
                                     .write = write_member};

/* ---- Ranges: even slots are in the first end, and odd ones in the last ---- */

static mrb_value make_range(struct instance *gc, const struct gcvet_shape *shape)
{
    mrb_state *mrb = gc->mrb;
    const mrb_value first = mrb_ary_new(mrb);
    const mrb_value last = mrb_ary_new(mrb);
    const mrb_value range = mrb_range_new(mrb, first, last, false);
    mrb_ary_resize(mrb, first, (shape->slot_count + 1) / 2);
    mrb_ary_resize(mrb, last, shape->slot_count / 2);
    return range;
}

static mrb_value range_end(mrb_value range, uint32_t index)
{
    const struct RRange *ends = mrb_range_raw_ptr(range);
    return index % 2 == 0 ? RANGE_BEG(ends) : RANGE_END(ends);
}

static mrb_value read_in_range(struct instance *gc, mrb_value range, uint32_t index)
{
    return read_element(gc, range_end(range, index), index / 2);
}

static void write_in_range(struct instance *gc, const struct write *write)
{
    write_element(gc, &(struct write){range_end(write->body, write->index), write->index / 2,
                                      write->value, write->path});
}

const struct holder range_holder = {
    .is_atomic = true, .make = make_range, .read = read_in_range, .write = write_in_range};

/* ---- Copying many elements ---- */

struct blit {
    mrb_value to, from;
    uint32_t to_index, from_index, count;
};

static void splice_slice(struct instance *gc, void *operands)
{
    const struct blit *blit = operands;
    const mrb_value slice = mrb_ary_subseq(gc->mrb, blit->from, blit->from_index, blit->count);
    mrb_ary_splice(gc->mrb, blit->to, blit->to_index, blit->count, slice);
}

static bool is_array(const struct instance *gc, gcvet_ref object)
{
    return record_of(gc, object)->body->tt == MRB_TT_ARRAY;
}

enum gcvet_status array_blit(void *instance, gcvet_ref to, gcvet_slot to_slot, gcvet_ref from,
                             gcvet_slot from_slot, uint32_t count)
{
    if (!is_array(instance, to) || !is_array(instance, from))
        return GCVET_DECLINED;
    struct blit blit = {to_ruby(gcvet_from_ref(to)), to_ruby(gcvet_from_ref(from)), to_slot.index,
                        from_slot.index, count};
    return operate(instance, splice_slice, &blit, GRANT_AS_TOLD);
}
