#include "fuzz/supervise/apart.h"

#include "fuzz/supervise/worker.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

/* In shared memory. */
struct parcel {
    bool is_complete;
    char contents[]; /* the kept ranges, one after another */
};

/* The folder has an entry for each thread, and two more links. */
bool has_threads(void)
{
    struct stat status;
    return stat("/proc/self/task", &status) == 0 && status.st_nlink > 3;
}

static size_t parcel_bytes(const struct errand *errand)
{
    size_t bytes = sizeof(struct parcel);
    for (size_t i = 0; i < MAX_KEPT_RANGES; i++)
        bytes += errand->kept[i].bytes;
    return bytes;
}

static void transfer(const struct errand *errand, struct parcel *parcel, bool is_packing)
{
    char *place = parcel->contents;
    for (size_t i = 0; i < MAX_KEPT_RANGES; i++) {
        const struct kept_range range = errand->kept[i];
        if (range.bytes > 0)
            memcpy(is_packing ? place : range.start, is_packing ? range.start : place, range.bytes);
        place += range.bytes;
    }
}

static _Noreturn void perform_in_fork(const struct errand *errand, struct parcel *parcel)
{
    stack_record_here();
    errand->perform(errand->context);
    transfer(errand, parcel, true);
    fflush(stdout);
    parcel->is_complete = true;
    _exit(EXIT_SUCCESS);
}

/* No handler runs, since the fork's own has said all that there is to say. */
static _Noreturn void end_likewise(int status)
{
    if (WIFSIGNALED(status)) {
        sigset_t fatal;
        sigemptyset(&fatal);
        sigaddset(&fatal, WTERMSIG(status));
        signal(WTERMSIG(status), SIG_DFL);
        pthread_sigmask(SIG_UNBLOCK, &fatal, NULL);
        raise(WTERMSIG(status));
    }
    _exit(WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE);
}

void errand_run_apart(const struct errand *errand)
{
    struct parcel *parcel = shared_allocate(parcel_bytes(errand));
    const pid_t child = dependant_fork();
    if (child == 0)
        perform_in_fork(errand, parcel);
    const int status = dependant_await(child);
    if (!parcel->is_complete || status != 0)
        end_likewise(status);
    stack_record_here();
    transfer(errand, parcel, false);
    shared_free(parcel, parcel_bytes(errand));
}

void errand_run(const struct errand *errand, bool is_needed, struct outcome *outcome)
{
    if (is_needed && !has_threads()) {
        errand_run_apart(errand);
        return;
    }
    errand->perform(errand->context);
    if (is_needed)
        outcome->tainted = true;
}
