/*
 * A closure whose code is compiled, or read from a binary chunk, for it alone, and is freed with
 * it. Each store runs that code, which returns its literals so that they can be checked.
 */
#include "adapter.h"

#include <inttypes.h>
#include <mruby/compile.h>
#include <mruby/dump.h>
#include <mruby/proc.h>
#include <mruby/string.h>
#include <stdio.h>
#include <string.h>

struct text {
    char letters[256];
};

/* What the literals spell. */
static struct text signature_of(gcvet_tag tag)
{
    struct text text;
    snprintf(text.letters, sizeof text.letters, "the chunk of object %020" PRIu64 " is whole",
             tag.bits);
    return text;
}

/* The chunk gives a lambda that makes the closure, since its own value stays in a register. */
static struct text source_of(gcvet_tag tag)
{
    struct text text;
    snprintf(text.letters, sizeof text.letters,
             "-> { a = b = c = d = nil; ->(i, v) { " ASSIGN_LOCAL
             "; \"the chunk of object %020" PRIu64 " #{:is} #{-> { 'whole' }.call}\" } }",
             tag.bits);
    return text;
}

static mrb_value call_chunk(mrb_state *mrb, mrb_value maker)
{
    return mrb_funcall(mrb, or_raise(mrb, maker), "call", 0);
}

/* Loading turns a lack of memory into other errors, so here a request fails only once. */
static mrb_value make_from_source(struct instance *gc, const struct gcvet_shape *shape)
{
    limit_granting(gc, GRANT_RETRIES);
    const struct text source = source_of(shape->tag);
    return call_chunk(gc->mrb, mrb_load_string(gc->mrb, source.letters));
}

static mrb_value make_from_binary(struct instance *gc, const struct gcvet_shape *shape)
{
    mrb_state *mrb = gc->mrb;
    limit_granting(gc, GRANT_RETRIES);
    const struct text source = source_of(shape->tag);
    mrbc_context *context = mrbc_context_new(mrb);
    context->no_exec = true;
    mrbc_filename(mrb, context, "chunk");
    const mrb_value code = or_raise(mrb, mrb_load_string_cxt(mrb, source.letters, context));
    mrbc_context_free(mrb, context);

    uint8_t *chunk = NULL;
    size_t bytes = 0;
    if (mrb_dump_irep(mrb, mrb_proc_ptr(code)->body.irep, MRB_DUMP_DEBUG_INFO, &chunk, &bytes) !=
        MRB_DUMP_OK)
        mrb_raise(mrb, E_RUNTIME_ERROR, "a chunk could not be dumped");
    const mrb_value maker = mrb_load_irep_buf(mrb, chunk, bytes);
    mrb_free(mrb, chunk);
    return call_chunk(mrb, maker);
}

static void write_and_read_back(struct instance *gc, const struct write *write)
{
    mrb_state *mrb = gc->mrb;
    const mrb_value got = or_raise(mrb, mrb_funcall(mrb, write->body, "call", 2,
                                                    mrb_fixnum_value(write->index), write->value));
    const struct text wanted = signature_of(record_in(gc, mrb_basic_ptr(write->body))->tag);
    const size_t length = strlen(wanted.letters);
    if (!mrb_string_p(got) || (size_t)RSTRING_LEN(got) != length ||
        memcmp(RSTRING_PTR(got), wanted.letters, length) != 0)
        gc->misuse = "the literals of a loaded chunk have changed";
}

const struct holder source_chunk_holder = {.max_slots = LOCAL_COUNT,
                                           .make = make_from_source,
                                           .read = read_upvalue,
                                           .write = write_and_read_back};

const struct holder binary_chunk_holder = {.max_slots = LOCAL_COUNT,
                                           .make = make_from_binary,
                                           .read = read_upvalue,
                                           .write = write_and_read_back};
