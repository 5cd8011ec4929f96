#include "fuzz/supervise/worker.h"

#include "fuzz/supervise/diagnose.h"
#include "fuzz/supervise/valgrind.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    LOG_KEPT_BYTES = 256 << 10
};

/* A longer gap between polls means that the supervisor itself was stopped or starved. */
#define LONGEST_POLL_SECONDS 0.25

static double seconds_on(clockid_t clock)
{
    struct timespec time = {0};
    clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

double seconds_now(void)
{
    return seconds_on(CLOCK_MONOTONIC);
}

double patience_limit(struct patience patience, const struct outcome *outcome)
{
    return patience.seconds + patience.seconds_per_pulse * (double)outcome->pulse +
           outcome->quiet_seconds;
}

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

static void become_worker(const struct worker *worker, pid_t supervisor)
{
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != supervisor)
        _exit(EXIT_FAILURE);
    signal(SIGINT, SIG_IGN); /* the supervisor decides when to stop */
    signal(SIGTERM, SIG_IGN);
    signal(SIGABRT, SIG_DFL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    dup2(worker->log_fd, STDOUT_FILENO);
    dup2(worker->log_fd, STDERR_FILENO);
    if (worker->patience.hurried)
        diagnose_hurry();
    if (!under_valgrind())
        stack_record_at_crash(&worker->page->stack);
}

bool worker_fork(struct worker *worker, struct patience patience)
{
    *worker = (struct worker){.page = shared_allocate(sizeof *worker->page),
                              .patience = patience,
                              .log_fd = memfd_create("gcvet-worker", MFD_CLOEXEC),
                              .last_poll_at = seconds_now()};
    int exit_pipe[2];
    const pid_t supervisor = getpid();
    stack_prepare();
    fflush(NULL);
    if (worker->log_fd < 0 || pipe2(exit_pipe, O_CLOEXEC) != 0 || (worker->pid = fork()) < 0)
        internal_error("cannot start a worker: %s", strerror(errno));
    if (worker->pid == 0) {
        become_worker(worker, supervisor);
        return true;
    }
    close(exit_pipe[1]);
    worker->exit_fd = exit_pipe[0];
    return false;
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

void workers_wait(const struct worker *workers, size_t count, double seconds)
{
    struct pollfd *fds = must_calloc(count, sizeof *fds);
    for (size_t i = 0; i < count; i++)
        fds[i] = (struct pollfd){.fd = workers[i].pid > 0 ? workers[i].exit_fd : -1};
    poll(fds, count, (int)(seconds * 1000) + 1);
    free(fds);
}

static void read_log(struct worker *worker)
{
    const off_t size = lseek(worker->log_fd, 0, SEEK_END);
    char block[4096];
    off_t at = size > LOG_KEPT_BYTES ? size - LOG_KEPT_BYTES : 0;
    for (ssize_t got = 0; (got = pread(worker->log_fd, block, sizeof block, at)) > 0; at += got) {
        for (ssize_t i = 0; i < got; i++) {
            if (!block[i])
                block[i] = ' ';
        }
        text_append(&worker->log, block, (size_t)got);
    }
}

/* A talkative collector must not fill the memory. */
static void trim_log(const struct worker *worker)
{
    const off_t size = lseek(worker->log_fd, 0, SEEK_CUR);
    if (size > LOG_KEPT_BYTES)
        fallocate(worker->log_fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, 0,
                  size - LOG_KEPT_BYTES);
}

static int reap(struct worker *worker)
{
    int status = 0;
    while (waitpid(worker->pid, &status, 0) < 0 && errno == EINTR)
        continue;
    worker->pid = 0;
    return status;
}

/* Whether every thread is waiting for something other than a processor, a disk or a debugger. */
static bool is_asleep(pid_t pid)
{
    char pattern[64];
    format_into(pattern, sizeof pattern, "/proc/%d/task/*/stat", (int)pid);
    glob_t threads = {0};
    bool asleep = glob(pattern, GLOB_NOSORT, NULL, &threads) == 0;
    for (size_t i = 0; asleep && i < threads.gl_pathc; i++) {
        char status[128] = "";
        const int fd = open(threads.gl_pathv[i], O_RDONLY | O_CLOEXEC);
        asleep = fd >= 0 && read(fd, status, sizeof status - 1) > 0 && strstr(status, ") S ");
        if (fd >= 0)
            close(fd);
    }
    globfree(&threads);
    return asleep;
}

/* Judged by processor time, so a busy machine makes no false hang; by the clock only if it sleeps.
 */
static bool is_hung(struct worker *worker)
{
    clockid_t clock = 0;
    const double cpu = clock_getcpuclockid(worker->pid, &clock) == 0 ? seconds_on(clock) : 0;
    const double now = seconds_now();
    const uint64_t pulse = worker->page->outcome.pulse;
    if (pulse != worker->last_pulse) {
        worker->stalled_cpu_seconds = worker->stalled_idle_seconds = 0;
    } else {
        const double waited = now - worker->last_poll_at;
        worker->stalled_cpu_seconds += cpu - worker->last_cpu_seconds;
        if (waited < LONGEST_POLL_SECONDS && is_asleep(worker->pid))
            worker->stalled_idle_seconds += waited;
    }
    worker->last_pulse = pulse;
    worker->last_cpu_seconds = cpu;
    worker->last_poll_at = now;
    const double limit = patience_limit(worker->patience, &worker->page->outcome);
    return worker->stalled_cpu_seconds > limit || worker->stalled_idle_seconds > 4 * limit + 0.5;
}

bool worker_poll(struct worker *worker)
{
    if (worker->pid == 0)
        return true;
    struct outcome *outcome = &worker->page->outcome;
    struct pollfd exit_fd = {.fd = worker->exit_fd};
    if (poll(&exit_fd, 1, 0) > 0) {
        const int status = reap(worker);
        /* Valgrind looks for leaks after the worker has chosen to end. */
        if (!worker->page->finished || (under_valgrind() && status != 0)) {
            read_log(worker);
            valgrind_take_report(&worker->log);
            diagnose_death(outcome, status, text_string(&worker->log), &worker->page->stack);
        }
        return true;
    }
    trim_log(worker);
    if (!is_hung(worker))
        return false;
    kill(worker->pid, SIGKILL);
    reap(worker);
    valgrind_take_report(&worker->log);
    diagnose_hang(outcome, worker->stalled_cpu_seconds > worker->stalled_idle_seconds);
    return true;
}

void worker_finish(struct worker *worker)
{
    const double interval = worker->patience.seconds < 0.2 ? worker->patience.seconds / 4 : 0.05;
    do
        workers_wait(worker, 1, interval);
    while (!worker_poll(worker));
}

void worker_free(struct worker *worker)
{
    if (!worker->page)
        return;
    if (worker->pid > 0) {
        kill(worker->pid, SIGKILL);
        reap(worker);
    }
    close(worker->log_fd);
    close(worker->exit_fd);
    shared_free(worker->page, sizeof *worker->page);
    text_free(&worker->log);
    *worker = (struct worker){0};
}
