/*
 * The payload as the bytes of a string, which gcvet then checks like any other. An object with no
 * slots is that string. Any other is an array, with the string after its slots.
 */
#include "adapter.h"

#include <mruby/array.h>
#include <mruby/string.h>

/* More than mruby embeds in a string's own cell. */
static const char margin[] = "................................";

enum {
    MARGIN_BYTES = sizeof margin - 1
};

static mrb_value text_of(mrb_value body)
{
    return mrb_array_p(body) ? RARRAY_PTR(body)[RARRAY_LEN(body) - 1] : body;
}

static mrb_value with_slots(mrb_state *mrb, mrb_value text, uint32_t slot_count)
{
    if (slot_count == 0)
        return text;
    const mrb_value array = new_array(mrb, slot_count);
    mrb_ary_push(mrb, array, text);
    return array;
}

/* ---- A string that has its own bytes, and grows and shrinks at each store ---- */

static mrb_value make_string(struct instance *gc, const struct gcvet_shape *shape)
{
    const mrb_value text = mrb_str_new(gc->mrb, NULL, shape->payload_bytes);
    return with_slots(gc->mrb, text, shape->slot_count);
}

static void write_and_stretch(struct instance *gc, const struct write *write)
{
    write_element(gc, write);
    const mrb_value text = text_of(write->body);
    const mrb_int length = RSTRING_LEN(text);
    mrb_str_resize(gc->mrb, mrb_str_cat(gc->mrb, text, margin, MARGIN_BYTES), length);
}

const struct holder string_holder = {
    .make = make_string, .read = read_element, .write = write_and_stretch, .text = text_of};

/* ---- A slice of a longer string, which is garbage. A copy replaces it at each store. ---- */

static mrb_value make_shared_string(struct instance *gc, const struct gcvet_shape *shape)
{
    const mrb_value whole = mrb_str_new(gc->mrb, NULL, shape->payload_bytes + 2 * MARGIN_BYTES);
    const mrb_value text = mrb_str_byte_subseq(gc->mrb, whole, MARGIN_BYTES, shape->payload_bytes);
    return with_slots(gc->mrb, text, shape->slot_count);
}

static void write_and_copy(struct instance *gc, const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    write_element(gc, write);
    const mrb_value old = text_of(write->body);
    mrb_gc_protect(mrb, old);
    mrb_ary_set(mrb, write->body, -1, mrb_str_dup(mrb, old));
    /* The copy shares the bytes, and must see none of this. */
    mrb_str_cat(mrb, mrb_str_resize(mrb, old, RSTRING_LEN(old) / 2), margin, MARGIN_BYTES);
}

const struct holder shared_string_holder = {
    .make = make_shared_string, .read = read_element, .write = write_and_copy, .text = text_of};
