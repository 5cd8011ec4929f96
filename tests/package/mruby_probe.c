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

#include <malloc.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>

static int grants_left;
static int refusals_left;
static bool canary_was_freed;
static void *newest_block;

/* A block always moves, and is scribbled on when it is freed, so that a use of it shows. */
static void *reallocate(void *block, size_t bytes)
{
    if (bytes > 0 && refusals_left > 0 && grants_left-- <= 0) {
        refusals_left--;
        return NULL;
    }
    void *fresh = bytes > 0 ? malloc(bytes) : NULL;
    if (block) {
        const size_t old_bytes = malloc_usable_size(block);
        if (fresh)
            memcpy(fresh, block, bytes < old_bytes ? bytes : old_bytes);
        memset(block, 0xd8, old_bytes); /* and it is never reused */
    }
    newest_block = fresh ? fresh : newest_block;
    return fresh;
}

#if MRUBY_RELEASE_MAJOR >= 4
void *mrb_basic_alloc_func(void *block, size_t bytes)
{
    return reallocate(block, bytes);
}

static mrb_state *open_mruby(void)
{
    return mrb_open();
}
#else
static void *allocate(mrb_state *mrb, void *block, size_t bytes, void *data)
{
    (void)mrb, (void)data;
    return reallocate(block, bytes);
}

static mrb_state *open_mruby(void)
{
    return mrb_open_allocf(allocate, NULL);
}
#endif

static void refuse(int grants, int refusals)
{
    grants_left = grants;
    refusals_left = refusals;
}

static _Noreturn void fail(const char *reason)
{
    puts(reason);
    fflush(stdout);
    _Exit(EXIT_FAILURE);
}

/* A hang ends the process with a signal. */
static void limit_time(void)
{
    setitimer(ITIMER_VIRTUAL, &(struct itimerval){.it_value.tv_usec = 300000}, NULL);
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
        if (mrb_ptr(mrb_ary_new(mrb)) == variables)
            fail("an object was made in the memory of the method's variables");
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
    limit_time();
    mrb_incremental_gc(mrb);
}

static mrb_value call(mrb_state *mrb, const char *name)
{
    return mrb_funcall(mrb, mrb_top_self(mrb), name, 0);
}

/* Only the caller's variable holds it. */
static mrb_value bare_canary(mrb_state *mrb)
{
    const mrb_value canary = make_canary(mrb, mrb_nil_value());
    mrb_gc_arena_restore(mrb, 0);
    return canary;
}

static void gc_register(mrb_state *mrb)
{
    for (int i = 0; i < 10; i++) {
        const mrb_value canary = bare_canary(mrb);
        refuse(0, 1);
        mrb_gc_register(mrb, canary);
    }
}

static void fill_arena(mrb_state *mrb)
{
    while (mrb->gc.arena_idx < mrb->gc.arena_capa)
        mrb_gc_protect(mrb, mrb_top_self(mrb));
}

static void gc_protect(mrb_state *mrb)
{
    const mrb_value canary = bare_canary(mrb);
    fill_arena(mrb);
    refuse(0, 1);
    mrb_gc_protect(mrb, canary);
}

static mrb_value overfill_arena(mrb_state *mrb, void *unused)
{
    (void)unused;
    fill_arena(mrb);
    refuse(0, 2);
    return mrb_ary_new(mrb);
}

static void arena_refused(mrb_state *mrb)
{
    mrb_bool raised = false;
    mrb_protect_error(mrb, overfill_arena, NULL, &raised);
    if ((size_t)mrb->gc.arena_capa * sizeof(void *) > malloc_usable_size(mrb->gc.arena))
        fail("the arena is smaller than its capacity");
}

static void arena_shrink(mrb_state *mrb)
{
    run(mrb, "def keep = $kept = canary");
    for (int i = 0; i < 1000; i++)
        mrb_ary_new(mrb);
    mrb_gc_arena_restore(mrb, 0);
    refuse(0, 1);
    call(mrb, "keep");
}

static void top_level_env(mrb_state *mrb)
{
    run(mrb, "kept = canary; $closure = -> { kept }");
    run(mrb, "def deep(n) = n > 0 && deep(n - 1); deep(100); GC.start");
}

static void fiber_resume_env(mrb_state *mrb)
{
    run(mrb, "def deep(n = 100) = n > 0 && deep(n - 1)\n"
             "$fiber = Fiber.new { Fiber.yield }");
    mrb_fiber_resume(mrb, mrb_gv_get(mrb, mrb_intern_lit(mrb, "$fiber")), 0, NULL);
    call(mrb, "deep");
    mrb_full_gc(mrb);
}

static void unmarked_env(mrb_state *mrb)
{
    run(mrb, "def start = $fiber = Fiber.new { kept = 1; $closure = -> { kept }; Fiber.yield }\n"
             "def finish = $fiber.resume\n"
             "GC.generational_mode = false; GC.step_ratio = 1; start; finish; GC.start");
    mrb_incremental_gc(mrb);
    call(mrb, "finish");
    mrb_full_gc(mrb);
}

/* Calls a method many times, with each of its requests for memory in turn refused twice. */
static void starve(mrb_state *mrb, const char *name)
{
    for (int i = 0; i < 12; i++) {
        refuse(i, 2);
        call(mrb, name);
        refuse(0, 0);
        mrb->exc = NULL;
        mrb_gc_arena_restore(mrb, 0);
        mrb_full_gc(mrb);
    }
}

static void fiber_new_refused(mrb_state *mrb)
{
    run(mrb, "def start = (Fiber.new {}; nil)");
    starve(mrb, "start");
}

static void fiber_end_refused(mrb_state *mrb)
{
    run(mrb, "def make = Fiber.new { kept = 1; $closure = -> { kept } }\n"
             "def finish = $fibers.pop.resume\n"
             "$fibers = Array.new(12) { make }");
    starve(mrb, "finish");
}

static void dead_fiber_env(mrb_state *mrb)
{
    run(mrb, "def leave = (kept = 1; $closure = -> { kept }; Fiber.yield)\n"
             "def start = (Fiber.new { leave }.resume; nil)\n"
             "def read = $closure.call");
    call(mrb, "start");
    mrb_gc_arena_restore(mrb, 0);
    refuse(0, 1);
    mrb_full_gc(mrb);
    refuse(0, 0);
    if (!mrb_fixnum_p(call(mrb, "read")))
        fail("a closure has lost its variable");
}

static void sweep_emergency(mrb_state *mrb)
{
    run(mrb, "GC.step_ratio = 1; $old = []; GC.start; $more = Array.new(3000) { [] }");
    while (!mrb->gc.full || mrb->gc.state != MRB_GC_STATE_SWEEP) { /* of a major cycle */
        if (!mrb->gc.full)
            mrb_ary_push(mrb, mrb_gv_get(mrb, mrb_intern_lit(mrb, "$more")), mrb_ary_new(mrb));
        mrb_incremental_gc(mrb);
    }
    refuse(0, 1);
    mrb_free(mrb, mrb_malloc_simple(mrb, 1));
    refuse(0, 0);
    mrb_value inner = mrb_ary_new(mrb);
    mrb_ary_push(mrb, inner, make_canary(mrb, inner));
    mrb_ary_push(mrb, mrb_gv_get(mrb, mrb_intern_lit(mrb, "$old")), inner);
    mrb_gc_arena_restore(mrb, 0);
    do
        mrb_incremental_gc(mrb);
    while (mrb->gc.state != MRB_GC_STATE_ROOT);
}

static void register_hang(mrb_state *mrb)
{
    for (int i = 0; i < 5; i++)
        mrb_gc_register(mrb, mrb_ary_new(mrb));
    limit_time();
    for (int i = 0; i < 1000; i++) {
        const mrb_value array = mrb_ary_new(mrb);
        mrb_gc_register(mrb, array);
        mrb_gc_unregister(mrb, array);
    }
}

static void fiber_symbol(mrb_state *mrb)
{
    run(mrb, "def start = $fiber = Fiber.new { kept = ('kept' * 3).to_sym; Fiber.yield; kept }\n"
             "def check = $fiber.resume == ('kept' * 3).to_sym\n"
             "start.resume; 5000.times { |i| \"unused#{i}\".to_sym }");
    if (!mrb_test(call(mrb, "check")))
        fail("a fiber's symbol was freed");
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
                {"mode-switch", mode_switch},
                {"gc-register", gc_register},
                {"gc-protect", gc_protect},
                {"arena-refused", arena_refused},
                {"arena-shrink", arena_shrink},
                {"top-level-env", top_level_env},
                {"fiber-resume-env", fiber_resume_env},
                {"unmarked-env", unmarked_env},
                {"fiber-new-refused", fiber_new_refused},
                {"fiber-end-refused", fiber_end_refused},
                {"dead-fiber-env", dead_fiber_env},
                {"sweep-emergency", sweep_emergency},
                {"register-hang", register_hang},
                {"fiber-symbol", fiber_symbol}};
    for (size_t i = 0; count == 2 && i < sizeof bugs / sizeof bugs[0]; i++) {
        if (strcmp(words[1], bugs[i].name) != 0)
            continue;
        mrb_state *mrb = open_mruby();
        mrb_define_method(mrb, mrb->object_class, "canary", make_canary, MRB_ARGS_NONE());
        bugs[i].show(mrb);
        puts(canary_was_freed ? "a reachable object was freed" : "nothing was lost");
        fflush(stdout);
        _Exit(canary_was_freed); /* the heap may be too damaged to close */
    }
    fputs("usage: probe BUG\n", stderr);
    return 2;
}
