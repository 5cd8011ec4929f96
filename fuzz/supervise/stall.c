#include "fuzz/supervise/stall.h"

#include "fuzz/supervise/brood.h"
#include "fuzz/supervise/deadline.h"

#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A longer gap between measurements means that the supervisor itself was stopped or starved. */
#define LONGEST_GAP_SECONDS 0.25
/* Waiting for a disk ends by itself, unless it is really a wait for a child of vfork(). */
#define SHARE_OF_DISK_WAITS 0.1
/* A runtime may wait a while for its own threads. */
#define DELEGATES_REST_SECONDS 0.25

enum {
    MAX_MEASURED = 64
};

static double cpu_seconds_of(pid_t pid)
{
    clockid_t clock = 0;
    struct timespec time = {0};
    if (clock_getcpuclockid(pid, &clock) == 0)
        clock_gettime(clock, &time);
    return (double)time.tv_sec + (double)time.tv_nsec * 1e-9;
}

/* The state's letter follows the last bracket, since the thread's name may have one too. */
static char state_in(const char *path)
{
    char status[128] = "";
    const int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return '?';
    const char *bracket = read(fd, status, sizeof status - 2) > 0 ? strrchr(status, ')') : NULL;
    close(fd);
    if (!bracket || !bracket[1] || !bracket[2])
        return '?';
    return bracket[2];
}

/* How much of the time counts as sleep: none if a thread wants a processor, or has a debugger. */
static double share_asleep(pid_t pid)
{
    char pattern[64];
    char own[64];
    format_into(pattern, sizeof pattern, "/proc/%d/task/*/stat", (int)pid);
    format_into(own, sizeof own, "/proc/%d/task/%d/stat", (int)getpid(), (int)gettid());
    glob_t threads = {0};
    double share = glob(pattern, GLOB_NOSORT, NULL, &threads) == 0 ? 1 : 0;
    for (size_t i = 0; share > 0 && i < threads.gl_pathc; i++) {
        if (strcmp(threads.gl_pathv[i], own) == 0)
            continue;
        const char state = state_in(threads.gl_pathv[i]);
        if (state == 'D')
            share = SHARE_OF_DISK_WAITS;
        else if (!strchr("STZ", state))
            share = 0;
    }
    globfree(&threads);
    return share;
}

/* A process, or that with all its descendants. */
struct family {
    pid_t pids[MAX_MEASURED];
    size_t count;
};

static struct family family_of(pid_t pid, bool has_descendants)
{
    struct family family = {{pid}, 1};
    for (size_t i = 0; has_descendants && i < family.count; i++) {
        const pid_list children = list_children(family.pids[i]);
        for (size_t k = 0; k < children.count && family.count < MAX_MEASURED; k++)
            family.pids[family.count++] = children.items[k];
        free(children.items);
    }
    return family;
}

static double least_share_asleep(const struct family *family)
{
    double least = 1;
    for (size_t i = 0; i < family->count && least > 0; i++) {
        const double share = share_asleep(family->pids[i]);
        least = share < least ? share : least;
    }
    return least;
}

void stall_measure(struct stall *stall, pid_t pid, const struct outcome *outcome)
{
    const struct family family = family_of(pid, outcome->is_delegated);
    double cpu = 0;
    for (size_t i = 0; i < family.count; i++)
        cpu += cpu_seconds_of(family.pids[i]);
    const double now = seconds_now();
    const uint64_t pulse = outcome->pulse;
    if (pulse != stall->pulse || pid != stall->pid) {
        stall->busy_seconds = stall->asleep_seconds = 0;
        stall->began_at = now;
    } else {
        const double gap = now - stall->measured_at;
        /* The sum falls when a process ends. */
        stall->busy_seconds += cpu > stall->cpu_seconds ? cpu - stall->cpu_seconds : 0;
        stall->asleep_seconds += gap < LONGEST_GAP_SECONDS ? gap * least_share_asleep(&family) : 0;
    }
    stall->pid = pid;
    stall->pulse = pulse;
    stall->cpu_seconds = cpu;
    stall->measured_at = now;
}

bool stall_is_hang(const struct stall *stall, struct patience patience,
                   const struct outcome *outcome)
{
    const double usual = patience.seconds + patience.seconds_per_pulse * (double)outcome->pulse +
                         patience.share_of_run * (stall->cpu_seconds - stall->busy_seconds);
    const double limit = usual + outcome->quiet_seconds;
    /* A delegate's quiet time is for work, such as compiling itself. */
    const double rest = outcome->is_delegated ? usual + DELEGATES_REST_SECONDS : limit;
    /* Sleep costs nothing and is given longer, for as long as there is time to give. */
    const double sleep_limit =
        lateness() >= IN_GRACE ? rest + 0.1 : 4 * rest + (patience.hurried ? 0 : 0.5);
    /* A run gives up its quiet time only after a pulse, which may have come just now. */
    return (stall->busy_seconds > limit || stall->asleep_seconds > sleep_limit) &&
           outcome->pulse == stall->pulse;
}
