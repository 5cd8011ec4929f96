/* Slots in hashes and in tables of variables. A slot with no entry is nil. */
#include "adapter.h"

#include <mruby/class.h>
#include <mruby/error.h>
#include <mruby/hash.h>
#include <mruby/string.h>
#include <mruby/variable.h>
#include <stdio.h>
#include <string.h>

/* ---- The values of a hash, by index ---- */

static mrb_value make_hash(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_hash_new(gc->mrb);
}

static mrb_value read_value(struct instance *gc, mrb_value hash, uint32_t index)
{
    return mrb_hash_fetch(gc->mrb, hash, mrb_fixnum_value(index), mrb_nil_value());
}

static void write_at_key(mrb_state *mrb, const struct write *write, mrb_value key)
{
    if (write->path == VIA_METHOD) {
        mrb_funcall(mrb, write->body, "[]=", 2, key, write->value);
    } else if (write->path == VIA_SPLICE) {
        const mrb_value entry = mrb_hash_new(mrb);
        mrb_hash_set(mrb, entry, key, write->value);
        mrb_hash_merge(mrb, write->body, entry);
    } else if (write->path == VIA_COPY) {
        const mrb_value copy = mrb_funcall(mrb, write->body, "dup", 0);
        mrb_hash_set(mrb, copy, key, write->value);
        mrb_funcall(mrb, write->body, "replace", 1, copy);
    } else {
        if (write->path == VIA_REMOVAL)
            mrb_hash_delete_key(mrb, write->body, key);
        mrb_hash_set(mrb, write->body, key, write->value);
    }
}

static void write_value(struct instance *gc, const struct write *write)
{
    write_at_key(gc->mrb, write, mrb_fixnum_value(write->index));
}

static void resize_hash(struct instance *gc, mrb_value hash, uint32_t old_count, uint32_t new_count)
{
    for (uint32_t i = new_count; i < old_count; i++)
        mrb_hash_delete_key(gc->mrb, hash, mrb_fixnum_value(i));
}

const struct holder hash_value_holder = {.is_atomic = true,
                                         .make = make_hash,
                                         .read = read_value,
                                         .write = write_value,
                                         .resize = resize_hash};

/* ---- The same, but the first slot is the hash's default ---- */

static mrb_value read_default(struct instance *gc, mrb_value hash, uint32_t index)
{
    return index > 0 ? read_value(gc, hash, index)
                     : mrb_iv_get(gc->mrb, hash, mrb_intern_lit(gc->mrb, "ifnone"));
}

static void write_default(struct instance *gc, const struct write *write)
{
    if (write->index > 0)
        write_value(gc, write);
    else
        mrb_funcall(gc->mrb, write->body, "default=", 1, write->value);
}

const struct holder hash_default_holder = {
    .is_atomic = true, .make = make_hash, .read = read_default, .write = write_default};

/* ---- The values of a hash, by strings that only the hash holds ---- */

struct text_search {
    char text[64];
    mrb_value value;
};

/* The key of an odd slot is too long to be embedded in its string's cell. */
static struct text_search search_for(uint32_t index)
{
    struct text_search search = {.value = mrb_nil_value()};
    snprintf(search.text, sizeof search.text, "slot %0*u", index % 2 == 0 ? 1 : 40, index);
    return search;
}

static int match_text(mrb_state *mrb, mrb_value key, mrb_value value, void *data)
{
    (void)mrb;
    struct text_search *search = data;
    const size_t length = strlen(search->text);
    if (!mrb_string_p(key)) /* it was freed */
        search->value = key;
    else if ((size_t)RSTRING_LEN(key) == length &&
             memcmp(RSTRING_PTR(key), search->text, length) == 0)
        search->value = value;
    return !mrb_nil_p(search->value);
}

/* A lookup would need a new string, and could collect. */
static mrb_value read_by_text(struct instance *gc, mrb_value hash, uint32_t index)
{
    struct text_search search = search_for(index);
    mrb_hash_foreach(gc->mrb, mrb_hash_ptr(hash), match_text, &search);
    return search.value;
}

static void write_by_text(struct instance *gc, const struct write *write)
{
    const struct text_search search = search_for(write->index);
    write_at_key(gc->mrb, write, mrb_str_new_cstr(gc->mrb, search.text));
}

const struct holder string_key_holder = {.max_slots = 40,
                                         .is_atomic = true,
                                         .make = make_hash,
                                         .read = read_by_text,
                                         .write = write_by_text};

/* ---- The keys of a hash: each is a helper that holds the value, and maps to the index ---- */

struct key_search {
    mrb_int index;
    mrb_value key;
};

static int match_index(mrb_state *mrb, mrb_value key, mrb_value index, void *data)
{
    (void)mrb;
    struct key_search *search = data;
    if (mrb_fixnum(index) == search->index)
        search->key = key;
    return !mrb_nil_p(search->key);
}

static mrb_value key_of(struct instance *gc, mrb_value hash, uint32_t index)
{
    struct key_search search = {index, mrb_nil_value()};
    mrb_hash_foreach(gc->mrb, mrb_hash_ptr(hash), match_index, &search);
    return search.key;
}

static mrb_value read_key(struct instance *gc, mrb_value hash, uint32_t index)
{
    const mrb_value key = key_of(gc, hash, index);
    return mrb_nil_p(key) ? key : mrb_iv_get(gc->mrb, key, gc->ivar_names[0]);
}

static void write_key(struct instance *gc, const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    const mrb_value key = mrb_obj_new(mrb, mrb->object_class, 0, NULL);
    mrb_iv_set(mrb, key, ivar_name(gc, 0), write->value);
    mrb_hash_delete_key(mrb, write->body, key_of(gc, write->body, write->index));
    mrb_hash_set(mrb, write->body, key, mrb_fixnum_value(write->index));
}

const struct holder hash_key_holder = {
    .max_slots = 40, .wraps = true, .make = make_hash, .read = read_key, .write = write_key};

/* ---- Instance variables ---- */

static mrb_sym slot_name(mrb_state *mrb, mrb_sym *names, const char *sigil, uint32_t index)
{
    char name[16];
    snprintf(name, sizeof name, "%ss%u", sigil, index);
    names[index] = mrb_intern_cstr(mrb, name);
    return names[index];
}

mrb_sym ivar_name(struct instance *gc, uint32_t index)
{
    return slot_name(gc->mrb, gc->ivar_names, "@", index);
}

static mrb_value read_named(mrb_state *mrb, mrb_value object, mrb_sym name)
{
    return name ? mrb_iv_get(mrb, object, name) : mrb_nil_value();
}

static mrb_value read_ivar(struct instance *gc, mrb_value object, uint32_t index)
{
    return read_named(gc->mrb, object, gc->ivar_names[index]);
}

static mrb_value make_object(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_obj_new(gc->mrb, gc->mrb->object_class, 0, NULL);
}

static void write_ivar(struct instance *gc, const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    const mrb_sym name = ivar_name(gc, write->index);
    if (write->path == VIA_METHOD) {
        mrb_funcall(mrb, write->body, "instance_variable_set", 2, mrb_symbol_value(name),
                    write->value);
    } else if (write->path == VIA_COPY) {
        const mrb_value copy = make_object(gc, NULL);
        mrb_iv_copy(mrb, copy, write->body);
        mrb_iv_set(mrb, copy, name, write->value);
        mrb_iv_copy(mrb, write->body, copy);
    } else {
        if (write->path == VIA_REMOVAL)
            mrb_iv_remove(mrb, write->body, name);
        mrb_iv_set(mrb, write->body, name, write->value);
    }
}

static void resize_ivars(struct instance *gc, mrb_value object, uint32_t old_count,
                         uint32_t new_count)
{
    for (uint32_t i = new_count; i < old_count; i++)
        mrb_iv_remove(gc->mrb, object, ivar_name(gc, i));
}

static mrb_value make_exception(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_exc_new_lit(gc->mrb, gc->mrb->eStandardError_class, "a message");
}

#define IVAR_HOLDER(maker)                                                                   \
    {                                                                                        \
        .max_slots = MAX_NAMED_SLOTS, .is_atomic = true, .make = (maker), .read = read_ivar, \
        .write = write_ivar, .resize = resize_ivars                                          \
    }

const struct holder object_holder = IVAR_HOLDER(make_object);
const struct holder data_holder = IVAR_HOLDER(make_data);
const struct holder exception_holder = IVAR_HOLDER(make_exception);

/* ---- The instance variables of an object's singleton class ---- */

static mrb_value read_in_singleton(struct instance *gc, mrb_value object, uint32_t index)
{
    struct RClass *class = mrb_basic_ptr(object)->c;
    return class->tt == MRB_TT_SCLASS ? read_ivar(gc, mrb_obj_value(class), index)
                                      : mrb_nil_value();
}

/* The class is made at the first store, when the object may be old or black. */
static void write_in_singleton(struct instance *gc, const struct write *write)
{
    write_ivar(gc, &(struct write){mrb_singleton_class(gc->mrb, write->body), write->index,
                                   write->value, write->path});
}

const struct holder singleton_holder = {.max_slots = MAX_NAMED_SLOTS,
                                        .is_atomic = true,
                                        .make = make_object,
                                        .read = read_in_singleton,
                                        .write = write_in_singleton};

/* ---- Class variables ---- */

static mrb_value make_class(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_obj_value(mrb_class_new(gc->mrb, gc->mrb->object_class));
}

static mrb_value read_cvar(struct instance *gc, mrb_value class, uint32_t index)
{
    return read_named(gc->mrb, class, gc->cvar_names[index]);
}

static void write_cvar(struct instance *gc, const struct write *write)
{
    mrb_cv_set(gc->mrb, write->body, slot_name(gc->mrb, gc->cvar_names, "@@", write->index),
               write->value);
}

const struct holder class_variable_holder = {.max_slots = MAX_NAMED_SLOTS,
                                             .is_atomic = true,
                                             .make = make_class,
                                             .read = read_cvar,
                                             .write = write_cvar};
