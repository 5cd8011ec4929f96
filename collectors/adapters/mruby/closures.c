/* Slots as the variables of code: in a closure's environment, or on a suspended fiber's stack. */
#include "adapter.h"

#include <mruby/class.h>
#include <mruby/compile.h>
#include <mruby/proc.h>

/* The variables a to d of the Ruby below follow `self` and the block in their frame. */
enum {
    FIRST_LOCAL = 2
};

/* No line leaves a value in a spare register, where it would be kept alive. */
static const char makers_source[] =
    "module Makers\n"
    "  def self.closure\n"
    "    a = b = c = d = nil\n"
    "    ->(i, v) { " ASSIGN_LOCAL "; nil }\n"
    "  end\n"
    "  def self.fiber\n"
    "    Fiber.new do |unused|\n"
    "      a = b = c = d = nil\n"
    "      while true\n"
    "        i, v = Fiber.yield\n"
    "        " ASSIGN_LOCAL "\n"
    "        v = nil\n"
    "      end\n"
    "    end\n"
    "  end\n"
    "  def self.closure_in_fiber\n"
    "    a = b = c = d = nil\n"
    "    Fiber.yield ->(i, v) { " ASSIGN_LOCAL "; nil }\n"
    "  end\n"
    "  def self.fiber_of_closure() = Fiber.new { closure_in_fiber }\n"
    "end\n";

bool closures_prepare(struct instance *gc)
{
    mrb_load_string(gc->mrb, makers_source);
    if (gc->mrb->exc)
        return false;
    gc->makers = mrb_module_get(gc->mrb, "Makers");
    return true;
}

static mrb_value call_maker(struct instance *gc, const char *name)
{
    return or_raise(gc->mrb, mrb_funcall(gc->mrb, mrb_obj_value(gc->makers), name, 0));
}

/* ---- The environment of a C function ---- */

static mrb_value do_nothing(mrb_state *mrb, mrb_value self)
{
    (void)mrb;
    return self;
}

static mrb_value make_c_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    return mrb_obj_value(mrb_proc_new_cfunc_with_env(gc->mrb, do_nothing, shape->slot_count, NULL));
}

static mrb_value read_captured(struct instance *gc, mrb_value proc, uint32_t index)
{
    (void)gc;
    struct REnv *env = mrb_proc_ptr(proc)->e.env;
    /* An environment that has lost its variables reads as a reference to no object of gcvet's. */
    const bool is_whole = env->tt == MRB_TT_ENV && (mrb_int)index < MRB_ENV_LEN(env);
    return is_whole ? env->stack[index] : mrb_obj_value(env);
}

/* mruby has no setter for these, so an extension calls one of the two barriers itself. */
static void write_captured(struct instance *gc, const struct write *write)
{
    struct REnv *env = mrb_proc_ptr(write->body)->e.env;
    env->stack[write->index] = write->value;
    if (write->path == VIA_API)
        mrb_field_write_barrier_value(gc->mrb, (struct RBasic *)env, write->value);
    else
        mrb_write_barrier(gc->mrb, (struct RBasic *)env);
}

const struct holder c_closure_holder = {.max_slots = MAX_NAMED_SLOTS,
                                        .make = make_c_closure,
                                        .read = read_captured,
                                        .write = write_captured};

/* ---- The methods of a module: each is a helper that has captured the value ---- */

static mrb_value make_module(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_obj_value(mrb_module_new(gc->mrb));
}

static mrb_value read_method(struct instance *gc, mrb_value module, uint32_t index)
{
    struct RClass *class = mrb_class_ptr(module);
    if (!gc->ivar_names[index])
        return mrb_nil_value();
    const mrb_method_t method = mrb_method_search_vm(gc->mrb, &class, gc->ivar_names[index]);
    return MRB_METHOD_UNDEF_P(method)
               ? mrb_nil_value()
               : read_captured(gc, mrb_obj_value((void *)(uintptr_t)MRB_METHOD_PROC(method)), 0);
}

static void write_method(struct instance *gc, const struct write *write)
{
    mrb_method_t method;
    MRB_METHOD_FROM_PROC(method,
                         mrb_proc_new_cfunc_with_env(gc->mrb, do_nothing, 1, &write->value));
    mrb_define_method_raw(gc->mrb, mrb_class_ptr(write->body), ivar_name(gc, write->index), method);
}

const struct holder method_holder = {.max_slots = MAX_NAMED_SLOTS,
                                     .wraps = true,
                                     .make = make_module,
                                     .read = read_method,
                                     .write = write_method};

/* ---- A Ruby closure, whose variables have left the stack or are still on a fiber's ---- */

static mrb_value make_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return call_maker(gc, "closure");
}

static mrb_value make_fiber_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    return mrb_fiber_resume(gc->mrb, call_maker(gc, "fiber_of_closure"), 0, NULL);
}

mrb_value read_upvalue(struct instance *gc, mrb_value proc, uint32_t index)
{
    return read_captured(gc, proc, FIRST_LOCAL + index);
}

static void write_upvalue(struct instance *gc, const struct write *write)
{
    mrb_funcall(gc->mrb, write->body, "call", 2, mrb_fixnum_value(write->index), write->value);
}

const struct holder closure_holder = {
    .max_slots = LOCAL_COUNT, .make = make_closure, .read = read_upvalue, .write = write_upvalue};

const struct holder fiber_closure_holder = {.max_slots = LOCAL_COUNT,
                                            .make = make_fiber_closure,
                                            .read = read_upvalue,
                                            .write = write_upvalue};

/* ---- One of several closures of a frame, which stores through the others ---- */

static mrb_value make_sibling_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    static const struct script script = {
        "siblings", "def Makers.siblings\n"
                    "  a = b = c = d = nil\n"
                    "  setters = [->(v) { a = v }, ->(v) { b = v }]\n"
                    "  setters << proc { |v| c = v } << Proc.new { |v| 1.times { d = v } }\n"
                    "  ->(i, v) { setters[i].call(v); nil }\n"
                    "end\n"};
    (void)shape;
    return run_script(gc, &script, 0, NULL);
}

const struct holder sibling_closure_holder = {.max_slots = LOCAL_COUNT,
                                              .make = make_sibling_closure,
                                              .read = read_upvalue,
                                              .write = write_upvalue};

/* ---- A closure that reaches its variables through two blocks, and has returned out of them ----
 */

static mrb_value make_nested_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    static const struct script script = {
        "nested", "def Makers.nested\n"
                  "  a = b = c = d = nil\n"
                  "  1.times { 1.times { return ->(i, v) { " ASSIGN_LOCAL "; nil } } }\n"
                  "end\n"};
    (void)shape;
    return run_script(gc, &script, 0, NULL);
}

static mrb_value read_outer(struct instance *gc, mrb_value proc, uint32_t index)
{
    for (int depth = 0; depth < 2 && mrb_proc_p(proc); depth++)
        proc = mrb_obj_value((void *)(uintptr_t)mrb_proc_ptr(proc)->upper);
    return mrb_proc_p(proc) ? read_upvalue(gc, proc, index) : proc;
}

const struct holder nested_closure_holder = {.max_slots = LOCAL_COUNT,
                                             .make = make_nested_closure,
                                             .read = read_outer,
                                             .write = write_upvalue};

/* ---- A closure whose frame is suspended, assigns its own variables, and may then end ---- */

static mrb_value make_open_closure(struct instance *gc, const struct gcvet_shape *shape)
{
    static const struct script script = {
        "fiber_of_frame",
        "def Makers.open_frame\n"
        "  a = b = c = d = nil\n"
        "  fiber = Fiber.current\n"
        "  slot, value, way = Fiber.yield ->(i, v) { " ASSIGN_LOCAL "; nil }\n"
        "  while true\n"
        "    sink(60) if way == :sink\n"
        "    i, v, value = slot, value, nil\n"
        "    " ASSIGN_LOCAL "\n"
        "    v = nil\n"
        "    break unless way == :stay || way == :sink\n"
        "    slot, value, way = Fiber.yield\n"
        "  end\n"
        "  fiber = nil\n"
        "  raise IndexError if way == :raise\n"
        "  yield if way == :break\n"
        "end\n"
        "def Makers.sink(depth) = depth > 0 && sink(depth - 1)\n"
        "def Makers.fiber_of_frame\n"
        "  Fiber.new { begin; open_frame { break }; rescue IndexError; end; nil }\n"
        "end\n"};
    (void)shape;
    return mrb_fiber_resume(gc->mrb, run_script(gc, &script, 0, NULL), 0, NULL);
}

/* What the frame does besides the assignment, or NULL if the closure is to assign. */
static const char *way_of(enum store_path path)
{
    switch (path) {
    case VIA_METHOD:
        return NULL;
    case VIA_DEEP_CALL:
        return "sink";
    case VIA_SPLICE:
    case VIA_RETURN:
        return "return";
    case VIA_RAISE:
        return "raise";
    case VIA_BREAK:
        return "break";
    default:
        return "stay";
    }
}

static void write_in_frame(struct instance *gc, const struct write *write)
{
    const mrb_value fiber = read_upvalue(gc, write->body, LOCAL_COUNT);
    const char *way = way_of(write->path);
    if (mrb_nil_p(fiber) || !way) {
        write_upvalue(gc, write);
        return;
    }
    mrb_gc_protect(gc->mrb, fiber); /* the frame may let go of it, and then only C holds it */
    const mrb_value name = mrb_symbol_value(mrb_intern_cstr(gc->mrb, way));
    mrb_fiber_resume(gc->mrb, fiber, 3,
                     (mrb_value[]){mrb_fixnum_value(write->index), write->value, name});
}

const struct holder open_closure_holder = {.max_slots = LOCAL_COUNT,
                                           .make = make_open_closure,
                                           .read = read_upvalue,
                                           .write = write_in_frame};

/* ---- The local variables of a suspended fiber ---- */

static mrb_value make_fiber(struct instance *gc, const struct gcvet_shape *shape)
{
    (void)shape;
    const mrb_value fiber = call_maker(gc, "fiber");
    mrb_fiber_resume(gc->mrb, fiber, 0, NULL);
    return fiber;
}

static mrb_value read_local(struct instance *gc, mrb_value fiber, uint32_t index)
{
    (void)gc;
    const struct mrb_context *context = ((struct RFiber *)mrb_ptr(fiber))->cxt;
    return context->stbase[FIRST_LOCAL + 1 + index]; /* the block has a parameter too */
}

static void write_local(struct instance *gc, const struct write *write)
{
    mrb_fiber_resume(gc->mrb, write->body, 2,
                     (mrb_value[]){mrb_fixnum_value(write->index), write->value});
}

const struct holder fiber_holder = {
    .max_slots = LOCAL_COUNT, .make = make_fiber, .read = read_local, .write = write_local};
