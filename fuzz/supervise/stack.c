#include "fuzz/supervise/stack.h"

#include "fuzz/supervise/deadline.h"
#include "oracle/support/text.h"

#include <dirent.h>
#include <dlfcn.h>
#include <execinfo.h>
#include <link.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    HANDLER_STACK_BYTES = 128 << 10,
    SMALL_FRAME_BYTES = 4 << 10,
    LARGE_FRAME_BYTES = 1 << 20
};

/* One that collectors are unlikely to use. Valgrind takes the last for itself. */
#define REQUEST_SIGNAL (SIGRTMAX - 2)
#define ANSWER_SECONDS 0.2

/* A signal handler takes no argument, so these cannot be passed to it. */
static struct stacks *record;
static pid_t recorder; /* a process that the collector forks shares the record */
static uintptr_t stack_start;
static volatile sig_atomic_t fatal_signal;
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

/* Memory beside the stack pointer faults only if the stack has run out. */
static bool is_overflow(const siginfo_t *info, const ucontext_t *context)
{
#if defined(__x86_64__)
    const uintptr_t top = (uintptr_t)context->uc_mcontext.gregs[REG_RSP];
#elif defined(__aarch64__)
    const uintptr_t top = context->uc_mcontext.sp;
#else
    (void)context;
    const uintptr_t top = 0;
#endif
    const uintptr_t address = (uintptr_t)info->si_addr;
    if (info->si_signo != SIGSEGV || info->si_code <= 0 || top == 0)
        return false;
    if (max_u64(address, top) - min_u64(address, top) < SMALL_FRAME_BYTES)
        return true;
    /* Further up is a large frame, unless it is a scan that ran off the start of a stack. */
    return address > top && address - top < LARGE_FRAME_BYTES && address < stack_start &&
           gettid() == recorder;
}

static int record_module(struct dl_phdr_info *info, size_t size, void *path_bytes)
{
    (void)size;
    uint32_t *used = path_bytes;
    const size_t bytes = strlen(info->dlpi_name) + 1;
    if (record->module_count >= MAX_MODULES || *used + bytes > MODULE_PATHS_BYTES)
        return 1;
    struct module module = {.start = UINTPTR_MAX, .bias = info->dlpi_addr, .path_at = *used};
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &info->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD) {
            module.start = min_u64(module.start, module.bias + segment->p_vaddr);
            module.end = max_u64(module.end, module.bias + segment->p_vaddr + segment->p_memsz);
        }
    }
    memcpy(record->paths + *used, info->dlpi_name, bytes);
    *used += (uint32_t)bytes;
    record->modules[record->module_count++] = module;
    return 0;
}

static void record_stack(void *handler_return, bool overflowed)
{
    const unsigned number = getpid() == recorder ? record->begun++ : MAX_STACKS;
    if (number >= MAX_STACKS)
        return;
    struct stack *stack = &record->items[number];
    stack->on_main_thread = gettid() == recorder;
    stack->overflowed = overflowed;
    stack->handler_return = handler_return;
    if (number == 0)
        dl_iterate_phdr(record_module, &(uint32_t){0});
    backtrace(stack->frames, MAX_STACK_FRAMES);
    record->finished++;
}

static void on_fatal_signal(int number, siginfo_t *info, void *context)
{
    /* Unwinding a damaged stack can fault again, which leaves the frames found so far. */
    if (fatal_signal == 0) {
        fatal_signal = number;
        if (getpid() == recorder)
            record->fatal_signal = number;
        undo_wild_call(info, context);
        record_stack(__builtin_return_address(0), is_overflow(info, context));
    }
    signal(fatal_signal, SIG_DFL);
    raise(fatal_signal);
}

static void on_exit_call(void)
{
    record_stack(__builtin_return_address(0), false);
}

/* The thread stays, since the signal has broken whatever wait it was in. */
static void on_request(int number)
{
    (void)number;
    record_stack(__builtin_return_address(0), false);
    for (;;)
        pause();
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

static void record_at_faults(void)
{
    static char handler_stack[HANDLER_STACK_BYTES]; /* the usual one may have overflowed */
    stack_t current;
    if (sigaltstack(NULL, &current) == 0 && (current.ss_flags & SS_DISABLE))
        sigaltstack(&(stack_t){.ss_sp = handler_stack, .ss_size = sizeof handler_stack}, NULL);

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

void stack_record_here(void)
{
    if (record)
        record->recorder = recorder = getpid();
}

void stack_record_into(struct stacks *stacks)
{
    record = stacks;
    stack_record_here();
    stack_start = (uintptr_t)__builtin_frame_address(0);
    atexit(on_exit_call);
    sigaction(REQUEST_SIGNAL, &(struct sigaction){.sa_handler = on_request, .sa_flags = SA_ONSTACK},
              NULL);
    record_at_faults();
}

void stack_request(struct stacks *stacks, pid_t worker)
{
    char path[64];
    format_into(path, sizeof path, "/proc/%d/task", (int)worker);
    DIR *threads = opendir(path);
    unsigned asked = 0;
    kill(worker, SIGCONT);
    for (const struct dirent *entry = NULL;
         threads && asked < MAX_STACKS && (entry = readdir(threads)) != NULL;) {
        const pid_t thread = (pid_t)strtol(entry->d_name, NULL, 10);
        asked += thread > 0 && tgkill(worker, thread, REQUEST_SIGNAL) == 0;
    }
    if (threads)
        closedir(threads);
    /* A thread that blocks the signal never answers. */
    const double started_at = seconds_now();
    while (stacks->finished < asked && seconds_now() - started_at < ANSWER_SECONDS)
        usleep(1000);
}
