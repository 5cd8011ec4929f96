#include "fuzz/supervise/worker.h"

#include "fuzz/supervise/diagnose.h"
#include "fuzz/supervise/log.h"
#include "fuzz/supervise/valgrind.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LOG_KEPT_BYTES = 256 << 10
};

#define POLL_SECONDS 0.05

void *shared_allocate(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        internal_error("cannot map shared memory: %s", strerror(errno));
    return memory;
}

void shared_free(void *memory, size_t bytes)
{
    munmap(memory, bytes);
}

static void become_worker(const struct worker *worker)
{
    signal(SIGINT, SIG_IGN); /* the supervisor decides when to stop */
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    signal(SIGABRT, SIG_DFL);
    dup2(worker->log_fd, STDOUT_FILENO);
    dup2(worker->log_fd, STDERR_FILENO);
    static char output[BUFSIZ];
    setvbuf(stdout, output, _IOLBF, sizeof output); /* or a crash would take its last words along */
    if (worker->patience.hurried)
        diagnose_hurry();
    stack_record_into(&worker->page->stacks);
}

bool worker_fork(struct worker *worker, struct patience patience)
{
    *worker = (struct worker){.page = shared_allocate(sizeof *worker->page),
                              .patience = patience,
                              .log_fd = memfd_create("gcvet-worker", MFD_CLOEXEC)};
    if (worker->log_fd < 0)
        internal_error("cannot start a worker: %s", strerror(errno));
    stack_prepare();
    worker->pid = brood_fork();
    if (worker->pid == 0)
        become_worker(worker);
    return worker->pid == 0;
}

void worker_exit(struct worker *worker)
{
    worker->page->finished = true;
    _exit(EXIT_SUCCESS);
}

static void exit_on_finding(struct run_listener *listener, const struct finding *finding)
{
    (void)finding;
    worker_exit(CONTAINER_OF(listener, struct worker_listener, listener)->worker);
}

struct worker_listener worker_listener(struct worker *worker)
{
    return (struct worker_listener){{.found = exit_on_finding}, worker};
}

static int end(struct worker *worker)
{
    const int status = brood_end(worker->pid);
    worker->pid = 0;
    return status;
}

static void hear_ending(struct worker *worker)
{
    const int status = end(worker);
    /* Valgrind looks for leaks after the worker has chosen to end. */
    if (worker->page->finished && (!under_valgrind() || status == 0))
        return;
    log_read_end(&worker->log, worker->log_fd, LOG_KEPT_BYTES);
    /* Valgrind gives up with status 1, and without the call of exit() that records a stack. */
    valgrind_take_report(&worker->log,
                         status == W_EXITCODE(1, 0) && worker->page->stacks.begun == 0);
    /* It may also object to the unwinding that follows a crash, and end the worker for that. */
    const int fatal_signal = worker->page->stacks.fatal_signal;
    diagnose_death(&worker->page->outcome,
                   under_valgrind() && fatal_signal ? W_EXITCODE(0, fatal_signal) : status,
                   text_string(&worker->log), &worker->page->stacks);
}

/* The process that is running the collector, which may be a fork: see apart.h. */
static pid_t runner_of(const struct worker *worker)
{
    const pid_t recorder = worker->page->stacks.recorder;
    return recorder > 0 ? recorder : worker->pid;
}

/* The run may move on while it is being asked for its stacks, and the hang is where it was. */
static void end_hung(struct worker *worker)
{
    struct outcome *outcome = &worker->page->outcome;
    const uint32_t line = outcome->line;
    if (!worker->patience.hurried && !outcome->is_delegated)
        stack_request(&worker->page->stacks, runner_of(worker));
    end(worker);
    valgrind_take_report(&worker->log, false);
    outcome->line = line;
    diagnose_hang(outcome, &worker->stall, outcome->is_delegated ? NULL : &worker->page->stacks);
}

static void abandon(struct worker *worker)
{
    end(worker);
    valgrind_take_report(&worker->log, false);
    if (!worker->page->finished)
        diagnose_abandoned(&worker->page->outcome);
}

bool worker_poll(struct worker *worker)
{
    if (worker->pid == 0)
        return true;
    if (brood_has_ended(worker->pid)) {
        hear_ending(worker);
        return true;
    }
    log_trim(worker->log_fd, LOG_KEPT_BYTES);
    stall_measure(&worker->stall, runner_of(worker), &worker->page->outcome);
    if (stall_is_hang(&worker->stall, worker->patience, &worker->page->outcome))
        end_hung(worker);
    else if (lateness() >= (worker->patience.hurried ? LAST_SECOND : OUT_OF_TIME))
        abandon(worker);
    return worker->pid == 0;
}

void worker_finish(struct worker *worker)
{
    const double share = worker->patience.seconds / 4 + 0.001;
    while (!worker_poll(worker))
        brood_wait(worker->pid, share < POLL_SECONDS ? share : POLL_SECONDS);
}

void worker_free(struct worker *worker)
{
    if (!worker->page)
        return;
    if (worker->pid > 0)
        end(worker);
    close(worker->log_fd);
    shared_free(worker->page, sizeof *worker->page);
    text_free(&worker->log);
    *worker = (struct worker){0};
}
