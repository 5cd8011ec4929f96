#include "oracle/threads/context.h"

#include "oracle/support/base.h"
#include "oracle/threads/sanitizers.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/mman.h>

#if __has_include(<valgrind/valgrind.h>)
#include <valgrind/valgrind.h>
#else
#define RUNNING_ON_VALGRIND 0
#define VALGRIND_STACK_REGISTER(start, end) 0
#define VALGRIND_STACK_DEREGISTER(id) (void)(id)
#endif

/* swapcontext() makes a system call at every switch, which would dominate a run. */
#if defined(__x86_64__) && defined(__ELF__) && !defined(__ILP32__)
#define OWN_SWITCH 1
#else
#include <ucontext.h>
#endif

enum {
    STACK_BYTES = 1 << 20,
    GUARD_BYTES = 64 << 10,
    MAX_SPARE_STACKS = 16
};

/* Where a flow of control goes on from. */
struct place {
#ifdef OWN_SWITCH
    void *stack_pointer;
#else
    ucontext_t registers;
#endif
};

struct context {
    void (*body)(void *argument);
    void *argument;
    bool ended;

    /* A coroutine: */
    char *stack;
    unsigned valgrind_id;
    struct place inside, outside;
    const void *outer_stack;
    size_t outer_stack_bytes;

    /* A real thread, which runs only while it has the baton: */
    pthread_t thread;
    sem_t baton_in, baton_out;
};

/* Mapping a stack costs more than a short trace, so stacks outlive their runs. */
static _Thread_local struct {
    size_t count;
    char *items[MAX_SPARE_STACKS];
} spare_stacks;

/* Tells a new coroutine which it is. */
static _Thread_local struct context *resumed;

/* ---- Coroutines ---- */

static void coroutine_main(void);

#ifdef OWN_SWITCH

enum {
    SAVED_REGISTERS = 6
};

/* Pushes the registers that a call preserves, changes stack, and pops those saved there. */
__attribute__((visibility("hidden"))) void gcvet_switch_place(struct place *from,
                                                              const struct place *to);
__asm__(".pushsection .text\n"
        ".globl gcvet_switch_place\n"
        ".hidden gcvet_switch_place\n"
        ".type gcvet_switch_place, @function\n"
        "gcvet_switch_place:\n"
        "    push %rbp; push %rbx; push %r12; push %r13; push %r14; push %r15\n"
        "    mov %rsp, (%rdi)\n"
        "    mov (%rsi), %rsp\n"
        "    pop %r15; pop %r14; pop %r13; pop %r12; pop %rbx; pop %rbp\n"
        "    ret\n"
        ".size gcvet_switch_place, . - gcvet_switch_place\n"
        ".popsection\n");

static void place_at_start(struct place *place, char *stack)
{
    uintptr_t *top = (uintptr_t *)(void *)(stack + STACK_BYTES);
    *--top = 0; /* a return address that ends backtraces */
    *--top = (uintptr_t)coroutine_main;
    for (int i = 0; i < SAVED_REGISTERS; i++)
        *--top = 0;
    place->stack_pointer = top;
}

#else

static void gcvet_switch_place(struct place *from, const struct place *to)
{
    swapcontext(&from->registers, &to->registers);
}

static void place_at_start(struct place *place, char *stack)
{
    getcontext(&place->registers);
    place->registers.uc_stack = (stack_t){.ss_sp = stack, .ss_size = STACK_BYTES};
    makecontext(&place->registers, coroutine_main, 0);
}

#endif

static char *take_stack(void)
{
    if (spare_stacks.count > 0)
        return spare_stacks.items[--spare_stacks.count];
    char *mapping = mmap(NULL, GUARD_BYTES + STACK_BYTES, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (mapping == MAP_FAILED || mprotect(mapping, GUARD_BYTES, PROT_NONE) != 0)
        internal_error("out of memory for a thread's stack");
    return mapping + GUARD_BYTES;
}

static void give_back_stack(char *stack, bool has_frames)
{
    /* Frames that never returned leave their red zones behind. */
    const size_t dirty_bytes = has_frames ? STACK_BYTES : 4096;
    if (__asan_unpoison_memory_region)
        __asan_unpoison_memory_region(stack + STACK_BYTES - dirty_bytes, dirty_bytes);
    /* Valgrind remembers which parts were below the stack pointer. */
    if (spare_stacks.count < MAX_SPARE_STACKS && !RUNNING_ON_VALGRIND)
        spare_stacks.items[spare_stacks.count++] = stack;
    else
        munmap(stack - GUARD_BYTES, GUARD_BYTES + STACK_BYTES);
}

static void arrive_inside(struct context *context, void *fake_stack)
{
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(fake_stack, &context->outer_stack,
                                        &context->outer_stack_bytes);
}

static void coroutine_suspend(struct context *context)
{
    void *fake_stack = NULL;
    if (__sanitizer_start_switch_fiber)
        __sanitizer_start_switch_fiber(&fake_stack, context->outer_stack,
                                       context->outer_stack_bytes);
    gcvet_switch_place(&context->inside, &context->outside);
    arrive_inside(context, fake_stack);
}

static void coroutine_resume(struct context *context)
{
    void *fake_stack = NULL;
    resumed = context;
    if (__sanitizer_start_switch_fiber)
        __sanitizer_start_switch_fiber(&fake_stack, context->stack, STACK_BYTES);
    gcvet_switch_place(&context->outside, &context->inside);
    if (__sanitizer_finish_switch_fiber)
        __sanitizer_finish_switch_fiber(fake_stack, NULL, NULL);
}

static void coroutine_main(void)
{
    struct context *context = resumed;
    arrive_inside(context, NULL);
    context->body(context->argument);
    context->ended = true;
    if (__sanitizer_start_switch_fiber)
        __sanitizer_start_switch_fiber(NULL, context->outer_stack, context->outer_stack_bytes);
    gcvet_switch_place(&context->inside, &context->outside);
}

/* ---- Real threads that pass a baton ---- */

static void await(sem_t *baton)
{
    while (sem_wait(baton) != 0)
        continue; /* a signal interrupted it */
}

static void *thread_main(void *argument)
{
    struct context *context = argument;
    await(&context->baton_in);
    context->body(context->argument);
    context->ended = true;
    sem_post(&context->baton_out);
    return NULL;
}

/* ---- Either kind ---- */

struct context *context_create(void (*body)(void *argument), void *argument, bool own_thread)
{
    struct context *context = must_calloc(1, sizeof *context);
    context->body = body;
    context->argument = argument;
    /* ThreadSanitizer loses track of a thread that changes stack. */
    if (own_thread || __tsan_acquire) {
        sem_init(&context->baton_in, 0, 0);
        sem_init(&context->baton_out, 0, 0);
        if (pthread_create(&context->thread, NULL, thread_main, context) != 0)
            internal_error("cannot start a thread");
    } else {
        context->stack = take_stack();
        context->valgrind_id =
            VALGRIND_STACK_REGISTER(context->stack, context->stack + STACK_BYTES);
        place_at_start(&context->inside, context->stack);
    }
    return context;
}

void context_resume(struct context *context)
{
    if (context->stack) {
        coroutine_resume(context);
        return;
    }
    sem_post(&context->baton_in);
    await(&context->baton_out);
    if (context->ended)
        pthread_join(context->thread, NULL);
}

void context_suspend(struct context *context)
{
    if (context->stack) {
        coroutine_suspend(context);
        return;
    }
    sem_post(&context->baton_out);
    await(&context->baton_in);
}

void context_free(struct context *context)
{
    if (context->stack) {
        VALGRIND_STACK_DEREGISTER(context->valgrind_id);
        give_back_stack(context->stack, !context->ended);
    } else if (!context->ended) {
        pthread_detach(context->thread);
        return; /* it waits on `baton_in` */
    }
    free(context);
}
