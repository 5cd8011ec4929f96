#include "fuzz/subject/unforked.h"

#include "fuzz/subject/plugin.h"
#include "fuzz/supervise/diagnose.h"
#include "fuzz/supervise/valgrind.h"

#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    SIGNAL_STACK_BYTES = 256 << 10,
    POLL_NANOSECONDS = 50000000,
    HIGH_DESCRIPTOR = 1000, /* beyond those that a collector closes in a loop */
    RUNNING = -1,
    FINISHED = -2,
    FOUND = -3
};

static const int fatal_signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT, SIGTRAP};

struct watch {
    struct run_listener listener;
    struct unforked *unforked;
    struct patience patience;
    sem_t ended;
    atomic_int ending; /* one of the three above, or a status as from waitpid() */
    int saved_output;
    struct sigaction saved_actions[COUNT_OF(fatal_signals)];
    stack_t saved_stack;
    char signal_stack[SIGNAL_STACK_BYTES];
};

/* Signal handlers take no argument of ours. */
static struct watch *volatile current;

static bool is_debugged(void)
{
    FILE *status = fopen("/proc/self/status", "re");
    static const char field[] = "TracerPid:";
    char line[256];
    bool traced = false;
    while (status && fgets(line, sizeof line, status)) {
        if (strncmp(line, field, strlen(field)) == 0)
            traced = strtol(line + strlen(field), NULL, 10) != 0;
    }
    if (status)
        fclose(status);
    return traced;
}

static void announce_ending(struct watch *watch, int ending)
{
    int running = RUNNING;
    if (atomic_compare_exchange_strong(&watch->ending, &running, ending))
        sem_post(&watch->ended);
}

static _Noreturn void stay(struct watch *watch, int ending)
{
    announce_ending(watch, ending);
    for (;;)
        pause();
}

static void on_fatal_signal(int number)
{
    stay(current, W_EXITCODE(0, number));
}

static void on_exit_call(int status, void *unused)
{
    (void)unused;
    if (current)
        stay(current, W_EXITCODE(status & 0xff, 0));
}

static void on_skipped(struct run_listener *listener, const struct event *event, const char *reason)
{
    skip_notes_add(&CONTAINER_OF(listener, struct watch, listener)->unforked->skips, event, reason);
}

/* A tracer that passes the signal on, as strace does, only brings stay() about sooner. */
static void stop_at_finding(struct run_listener *listener, const struct finding *finding)
{
    if (is_debugged()) {
        fprintf(stderr, "stopped at line %u: error[%s]: %s\n", finding->line,
                rule_name(finding->rule), finding->message);
        raise(SIGTRAP);
    }
    stay(CONTAINER_OF(listener, struct watch, listener), FOUND);
}

static void take_over(struct watch *watch)
{
    current = watch;
    fflush(stdout);
    watch->saved_output = fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
    if (watch->saved_output < 0)
        watch->saved_output = dup(STDOUT_FILENO);
    dup2(STDERR_FILENO, STDOUT_FILENO); /* what the collector prints is no part of the report */
    const stack_t stack = {.ss_sp = watch->signal_stack, .ss_size = sizeof watch->signal_stack};
    sigaltstack(&stack, &watch->saved_stack);
    const struct sigaction action = {.sa_handler = on_fatal_signal, .sa_flags = SA_ONSTACK};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &watch->saved_actions[i]);
    on_exit(on_exit_call, NULL);
}

static void give_back(struct watch *watch)
{
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &watch->saved_actions[i], NULL);
    fflush(stdout);
    dup2(watch->saved_output, STDOUT_FILENO);
    close(watch->saved_output);
    current = NULL;
}

static bool ends_soon(struct watch *watch)
{
    struct timespec deadline = {0};
    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_nsec += POLL_NANOSECONDS;
    deadline.tv_sec += deadline.tv_nsec / 1000000000;
    deadline.tv_nsec %= 1000000000;
    return sem_timedwait(&watch->ended, &deadline) == 0;
}

/* Returns false at a hang. Under a debugger, the run may stand still for as long as it likes. */
static bool await_ending(struct watch *watch, struct stall *stall)
{
    struct outcome *outcome = &watch->unforked->outcome;
    while (!ends_soon(watch)) {
        if (is_debugged())
            *stall = (struct stall){0};
        stall_measure(stall, getpid(), outcome);
        if (stall_is_hang(stall, watch->patience, outcome))
            return false;
        if (lateness() == OUT_OF_TIME) {
            diagnose_abandoned(outcome);
            announce_ending(watch, FOUND);
        }
    }
    return true;
}

static void *supervise(void *argument)
{
    struct watch *watch = argument;
    struct outcome *outcome = &watch->unforked->outcome;
    struct stall stall = {0};
    const bool ended = await_ending(watch, &stall);
    const int ending = atomic_load(&watch->ending);
    if (ending == FINISHED)
        return NULL;
    give_back(watch);
    if (internal_error_was_raised())
        abort();
    if (!ended)
        diagnose_hang(outcome, &stall, NULL);
    else if (ending != FOUND)
        diagnose_death(outcome, ending, "", NULL);
    const int status = watch->unforked->conclude(watch->unforked);
    fflush(stdout);
    broods_end_all();
    valgrind_sign_off();
    _exit(status);
}

void replay_unforked(const struct subject *subject, const struct input *input,
                     struct unforked *unforked)
{
    struct watch *watch = must_calloc(1, sizeof *watch);
    watch->listener = (struct run_listener){.skipped = on_skipped, .found = stop_at_finding};
    watch->unforked = unforked;
    watch->patience = subject_patience(subject);
    atomic_init(&watch->ending, RUNNING);
    sem_init(&watch->ended, 0, 0);

    take_over(watch);
    pthread_t supervisor;
    const int failure = pthread_create(&supervisor, NULL, supervise, watch);
    if (failure != 0) {
        give_back(watch);
        internal_error("cannot start a thread: %s", strerror(failure));
    }
    struct subject loaded = *subject;
    if (subject_load_code(&loaded, &unforked->outcome))
        subject->kind->run(&(struct task){&loaded, input, &unforked->outcome, &watch->listener});
    announce_ending(watch, FINISHED);
    pthread_join(supervisor, NULL);
    give_back(watch);
    sigaltstack(&watch->saved_stack, NULL);
    sem_destroy(&watch->ended);
    free(watch);
}
