/*
 * From gcvet's values to mruby's and back. An integer in a slot can be stored as a string or symbol
 * that spells it. Only the slot holds that, so if mruby loses it the slot reads wrongly.
 */
#include "adapter.h"

#include <inttypes.h>
#include <mruby/string.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum integers {
    AS_INTEGERS,
    AS_SHORT_STRINGS,
    AS_LONG_STRINGS,
    AS_SYMBOLS
};

enum {
    LONG_DIGITS = 48,
    CROWDED_SYMBOLS = 10
};

_Static_assert(MRB_FIXNUM_MAX >= INTPTR_MAX / 2, "gcvet's integers must fit in mruby's immediates");

mrb_value to_ruby(gcvet_value value)
{
    if (gcvet_is_ref(value))
        return mrb_obj_value(gcvet_address(gcvet_to_ref(value)));
    return gcvet_is_nil(value) ? mrb_nil_value() : mrb_fixnum_value(gcvet_to_integer(value));
}

/* mruby 4 collects symbols when it reaches its limit, so the first few come with unused ones. */
static void crowd_symbols(const struct instance *gc)
{
    if (gc->symbol_count >= CROWDED_SYMBOLS || max_name_count() == UINT32_MAX)
        return;
    for (uint32_t i = 0; i < max_name_count() / 2; i++) {
        char name[32];
        snprintf(name, sizeof name, "spare%" PRIu32 "_%" PRIu32, gc->symbol_count, i);
        mrb_intern_cstr(gc->mrb, name);
    }
}

mrb_value to_stored(struct instance *gc, gcvet_value value)
{
    const enum integers as = (enum integers)gc->host->options[OPTION_INTEGERS];
    if (!gcvet_is_integer(value) || as == AS_INTEGERS)
        return to_ruby(value);
    const intptr_t integer = gcvet_to_integer(value);
    char text[LONG_DIGITS + 2];
    snprintf(text, sizeof text, "%+0*" PRIdPTR, as == AS_SHORT_STRINGS ? 1 : LONG_DIGITS, integer);
    if (as != AS_SYMBOLS)
        return mrb_str_new_cstr(gc->mrb, text);
    if (gc->symbol_count >= max_name_count() / 4)
        return to_ruby(value);
    crowd_symbols(gc);
    gc->symbol_count++;
    return mrb_symbol_value(mrb_intern_cstr(gc->mrb, text));
}

/* Text that spells no integer gives `otherwise`. */
static gcvet_value parse_integer(const char *start, mrb_int length, gcvet_value otherwise)
{
    char text[LONG_DIGITS + 1] = {0};
    if (!start || length < 2 || length > LONG_DIGITS)
        return otherwise;
    memcpy(text, start, (size_t)length);
    char *end = NULL;
    const intmax_t integer = strtoimax(text, &end, 10);
    return end == text + length ? gcvet_from_integer((intptr_t)integer) : otherwise;
}

gcvet_value from_stored(const struct instance *gc, mrb_value value)
{
    if (mrb_fixnum_p(value))
        return gcvet_from_integer(mrb_fixnum(value));
    if (mrb_nil_p(value))
        return gcvet_nil();
    /* gcvet reports a reference that leads to none of its objects. */
    const gcvet_value stray = gcvet_from_ref(gcvet_ref_at(gc));
    if (mrb_symbol_p(value)) {
        mrb_int length = 0;
        const char *name = mrb_sym_name_len(gc->mrb, mrb_symbol(value), &length);
        return parse_integer(name, length, stray);
    }
    if (mrb_immediate_p(value))
        return stray;
    if (gc->host->options[OPTION_INTEGERS] != AS_INTEGERS && mrb_string_p(value) &&
        !record_in(gc, mrb_basic_ptr(value)))
        return parse_integer(RSTRING_PTR(value), RSTRING_LEN(value), stray);
    return gcvet_from_ref(gcvet_ref_at(mrb_ptr(value)));
}
