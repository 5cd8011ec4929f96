#include "fuzz/supervise/stack.h"

#include "fuzz/supervise/symbols.h"

#include <dlfcn.h>
#include <execinfo.h>
#include <inttypes.h>
#include <signal.h>
#include <string.h>

enum {
    FRAMES_SHOWN = 3,
    HANDLER_STACK_BYTES = 128 << 10
};

/* A signal handler takes no argument, so these cannot be passed to it. */
static struct stack *record;
static struct sigaction asan_action;

/* The first call loads the unwinder, which is slow, and unsafe in a handler. */
void stack_prepare(void)
{
    void *frame = NULL;
    backtrace(&frame, 1);
}

/*
 * After a call through a bad pointer the unwinder has no code to start from. The return address is
 * still on top of the stack, so this puts the context back inside that call.
 */
static void undo_wild_call(const siginfo_t *info, ucontext_t *context)
{
#ifdef __x86_64__
    greg_t *registers = context->uc_mcontext.gregs;
    const bool is_fault = info->si_signo == SIGSEGV && info->si_code > 0;
    if (is_fault && (greg_t)info->si_addr == registers[REG_RIP]) {
        registers[REG_RIP] = *(const greg_t *)registers[REG_RSP] - 1;
        registers[REG_RSP] += (greg_t)sizeof(greg_t);
    }
#else
    (void)info;
    (void)context;
#endif
}

static void on_fatal_signal(int number, siginfo_t *info, void *context)
{
    /* Unwinding a damaged stack can fault again, which leaves the frames found so far. */
    if (record->signal == 0) {
        record->signal = number;
        record->trampoline = __builtin_return_address(0);
        undo_wild_call(info, context);
        backtrace(record->frames, MAX_STACK_FRAMES);
    }
    signal(record->signal, SIG_DFL);
    raise(record->signal);
}

/* ASan unwinds for itself, and needs the same help. */
static void before_asan(int number, siginfo_t *info, void *context)
{
    undo_wild_call(info, context);
    asan_action.sa_sigaction(number, info, context);
}

static bool is_asans(const struct sigaction *action)
{
    if (!(action->sa_flags & SA_SIGINFO) || action->sa_sigaction == before_asan)
        return false;
    const void *asan_function = dlsym(RTLD_DEFAULT, "__asan_get_report_description");
    Dl_info asan;
    Dl_info owner;
    return asan_function && dladdr(asan_function, &asan) &&
           dladdr((const void *)(uintptr_t)action->sa_sigaction, &owner) &&
           asan.dli_fbase == owner.dli_fbase;
}

/* A collector's own handler is left alone: it may resume from the fault. */
static void precede_asan(void)
{
    struct sigaction action;
    if (sigaction(SIGSEGV, NULL, &action) != 0 || !is_asans(&action))
        return;
    asan_action = action;
    action.sa_sigaction = before_asan;
    sigaction(SIGSEGV, &action, NULL);
}

void stack_record_at_crash(struct stack *stack)
{
    static char handler_stack[HANDLER_STACK_BYTES]; /* the usual one may have overflowed */
    stack_t current;
    if (sigaltstack(NULL, &current) == 0 && (current.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);

    record = stack;
    precede_asan();
    const int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction action;
        if (sigaction(signals[i], NULL, &action) != 0 || action.sa_handler != SIG_DFL)
            continue;
        action = (struct sigaction){.sa_sigaction = on_fatal_signal,
                                    .sa_flags = SA_SIGINFO | SA_ONSTACK | SA_NODEFER};
        sigaction(signals[i], &action, NULL);
    }
}

/* An assertion or a bad copy ends in one of these, but the caller is the one to look at. */
static bool is_in_system_library(const struct symbol *symbol)
{
    static const char *const names[] = {"libc.so", "libpthread.so", "libgcc_s.so", "libstdc++.so"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (strncmp(symbol->file, names[i], strlen(names[i])) == 0)
            return true;
    }
    return false;
}

static void note_frame(struct finding *finding, const struct symbol *symbol, bool innermost)
{
    const char *relation = innermost ? "in" : "called from";
    if (symbol->function[0])
        finding_note(finding, "%s %s (%s)", relation, symbol->function, symbol->file);
    else
        finding_note(finding, "%s %s+0x%" PRIxPTR, relation, symbol->file, symbol->offset);
}

void stack_describe(const struct stack *stack, struct finding *finding)
{
    size_t first = 0;
    while (first < MAX_STACK_FRAMES && stack->frames[first++] != stack->trampoline)
        continue;

    size_t shown = 0;
    bool named = false;
    bool in_library = false;
    for (size_t i = first; i < MAX_STACK_FRAMES && stack->frames[i] && shown < FRAMES_SHOWN; i++) {
        /* A return address is just past its call, which may be a function's last instruction. */
        struct symbol symbol;
        if (!symbol_at((uintptr_t)stack->frames[i] - (i > first), &symbol) ||
            is_in_system_library(&symbol) || (shown > 0 && !symbol.function[0]))
            continue;
        if (in_library && symbol.in_program)
            break; /* back from the plug-in to gcvet */
        in_library = !symbol.in_program;
        note_frame(finding, &symbol, shown++ == 0);
        if (!named && symbol.function[0]) {
            const size_t length = strlen(finding->cause);
            format_into(finding->cause + length, sizeof finding->cause - length, " in %s",
                        symbol.function);
            named = true;
        }
    }
}
