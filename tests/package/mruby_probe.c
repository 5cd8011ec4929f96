/*
 * Shows mruby's known bugs with the library alone: `probe NAME` exits with 0 if it is free of that
 * one. Each is named after its trace in corpus/known/mruby/.
 */
#include <mruby.h>
#include <mruby/array.h>
#include <mruby/class.h>
#include <mruby/compile.h>
#include <mruby/data.h>
#include <mruby/error.h>
#include <mruby/hash.h>
#include <mruby/proc.h>
#include <mruby/variable.h>

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

static int grants_left;
static int refusals_left;
static bool canary_was_freed;
static void *newest_block;

static void *allocate(mrb_state *mrb, void *block, size_t bytes, void *data)
{
    if (bytes > 0 && refusals_left > 0 && grants_left-- <= 0) {
        refusals_left--;
        return NULL;
    }
    void *fresh = mrb_default_allocf(mrb, block, bytes, data);
    newest_block = fresh ? fresh : newest_block;
    return fresh;
}

static void note_freed(mrb_state *mrb, void *data)
{
    (void)mrb, (void)data;
    canary_was_freed = true;
}

static mrb_value make_canary(mrb_state *mrb, mrb_value self)
{
    static const mrb_data_type type = {"canary", note_freed};
    (void)self;
    return mrb_obj_value(mrb_data_object_alloc(mrb, mrb->object_class, NULL, &type));
}

static mrb_sym numbered(mrb_state *mrb, int number)
{
    char name[16];
    snprintf(name, sizeof name, "@v%d", number);
    return mrb_intern_cstr(mrb, name);
}

/* Runs Ruby, and leaves nothing of it in the arena. */
static void run(mrb_state *mrb, const char *source)
{
    mrb_load_string(mrb, source);
    mrb_gc_arena_restore(mrb, 0);
}

static void hash_replace(mrb_state *mrb)
{
    run(mrb, "$hash = {}; GC.start; $hash.replace({1 => canary}); nil");
    run(mrb, "10000.times { [] }");
}

static void ivar_table_growth(mrb_state *mrb)
{
    run(mrb, "@kept = canary; nil");
    for (int i = 0; i < 20; i++) {
        const mrb_sym name = numbered(mrb, i);
        refusals_left = 1;
        mrb_iv_set(mrb, mrb_top_self(mrb), name, mrb_nil_value());
        refusals_left = 0;
    }
}

static mrb_value set_first_ivar(mrb_state *mrb, void *object)
{
    mrb_iv_set(mrb, mrb_obj_value(object), mrb_intern_lit(mrb, "@a"), mrb_true_value());
    return mrb_nil_value();
}

static void ivar_table_refused(mrb_state *mrb)
{
    void *object = mrb_ptr(mrb_obj_new(mrb, mrb->object_class, 0, NULL));
    mrb_bool raised = false;
    mrb_intern_lit(mrb, "@a");
    grants_left = 1;
    refusals_left = 2;
    mrb_protect_error(mrb, set_first_ivar, object, &raised);
    refusals_left = 0;
    set_first_ivar(mrb, object);
}

static void method_table_growth(mrb_state *mrb)
{
    struct RClass *holder = mrb_define_module(mrb, "Holder");
    const mrb_value canary = make_canary(mrb, mrb_nil_value());
    mrb_method_t method;
    MRB_METHOD_FROM_PROC(method, mrb_proc_new_cfunc_with_env(mrb, make_canary, 1, &canary));
    mrb_define_method_raw(mrb, holder, mrb_intern_lit(mrb, "kept"), method);
    mrb_gc_arena_restore(mrb, 0);
    for (int i = 0; i < 20; i++) {
        const mrb_sym name = numbered(mrb, i);
        refusals_left = 1;
        mrb_define_method_id(mrb, holder, name, make_canary, MRB_ARGS_NONE());
        refusals_left = 0;
    }
}

static void fiber_new(mrb_state *mrb)
{
    run(mrb, "def start = Fiber.new {}");
    for (int i = 0; i < 4; i++) {
        grants_left = i;
        refusals_left = 1;
        mrb_funcall(mrb, mrb_top_self(mrb), "start", 0);
    }
}

static void env_unshare(mrb_state *mrb)
{
    run(mrb, "def leave; block = -> {}; block = nil; end; leave");
    refusals_left = 1;
    mrb_funcall(mrb, mrb_top_self(mrb), "leave", 0);
    const void *variables = newest_block;
    for (int i = 0; i < 2000; i++) {
        if (mrb_ptr(mrb_ary_new(mrb)) == variables) {
            puts("an object was made in the memory of the method's variables");
            fflush(stdout);
            _Exit(EXIT_FAILURE);
        }
    }
}

static void hash_table_growth(mrb_state *mrb)
{
    run(mrb, "$hash = {}; 16.times { |i| $hash[i] = i }");
    const mrb_value hash = mrb_gv_get(mrb, mrb_intern_lit(mrb, "$hash"));
    grants_left = 1;
    refusals_left = 1;
    mrb_hash_set(mrb, hash, mrb_fixnum_value(16), mrb_nil_value());
}

static void mode_switch(mrb_state *mrb)
{
    run(mrb, "GC.generational_mode = false; GC.step_ratio = 1\n"
             "$outer = [[]]; $ballast = Array.new(5000) { [] }; GC.start");
    const mrb_sym name = mrb_intern_lit(mrb, "$outer");
    while (mrb->gc.state != MRB_GC_STATE_SWEEP)
        mrb_incremental_gc(mrb);
    mrb_write_barrier(mrb, mrb_ptr(mrb_ary_entry(mrb_gv_get(mrb, name), 0)));
    mrb_write_barrier(mrb, mrb_ptr(mrb_gv_get(mrb, name)));
    mrb_gv_remove(mrb, name);
    mrb_funcall(mrb, mrb_obj_value(mrb_module_get(mrb, "GC")), "generational_mode=", 1,
                mrb_true_value());
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 300000}, NULL);
    mrb_incremental_gc(mrb);
}

int main(int count, char **words)
{
    static const struct {
        const char *name;
        void (*show)(mrb_state *mrb);
    } bugs[] = {{"hash-replace", hash_replace},
                {"ivar-table-growth", ivar_table_growth},
                {"ivar-table-refused", ivar_table_refused},
                {"method-table-growth", method_table_growth},
                {"hash-table-growth", hash_table_growth},
                {"fiber-new", fiber_new},
                {"env-unshare", env_unshare},
                {"mode-switch", mode_switch}};
    for (size_t i = 0; count == 2 && i < sizeof bugs / sizeof bugs[0]; i++) {
        if (strcmp(words[1], bugs[i].name) != 0)
            continue;
        mrb_state *mrb = mrb_open_allocf(allocate, NULL);
        mrb_define_method(mrb, mrb->object_class, "canary", make_canary, MRB_ARGS_NONE());
        bugs[i].show(mrb);
        puts(canary_was_freed ? "a reachable object was freed" : "nothing was lost");
        fflush(stdout);
        _Exit(canary_was_freed); /* the heap may be too damaged to close */
    }
    fputs("usage: probe BUG\n", stderr);
    return 2;
}
