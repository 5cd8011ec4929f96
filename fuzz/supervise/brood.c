#include "fuzz/supervise/brood.h"

#include "oracle/support/text.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    MAX_BROODS = 512
};

struct brood {
    pid_t child; /* which leads the brood's process group */
    int lifeline[2];
};

/* Children belong to the process as a whole, and a signal handler needs the list. */
static struct {
    struct brood broods[MAX_BROODS];
    volatile sig_atomic_t count;
    bool in_charge;
    pid_list inherited; /* children from before this program began, which are not its to end */
} family;

/* ---- Strays, which have left their brood's group and outlived their parents ---- */

bool has_children(void)
{
    siginfo_t info;
    return waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

pid_list list_children(pid_t parent)
{
    pid_list children = {0};
    char path[64];
    format_into(path, sizeof path, "/proc/%d/task/%d/children", (int)parent, (int)parent);
    FILE *file = parent != getpid() || has_children() ? fopen(path, "re") : NULL;
    for (char word[16]; file && fscanf(file, "%15s", word) == 1;)
        ARRAY_PUSH(children, (pid_t)strtol(word, NULL, 10));
    if (file)
        fclose(file);
    return children;
}

static bool is_stray(pid_t pid)
{
    for (int i = 0; i < family.count; i++) {
        if (family.broods[i].child == pid)
            return false;
    }
    for (size_t i = 0; i < family.inherited.count; i++) {
        if (family.inherited.items[i] == pid)
            return false;
    }
    return pid > 0;
}

static pid_t reap(pid_t which, int *status)
{
    pid_t reaped = 0;
    while ((reaped = waitpid(which, status, 0)) < 0 && errno == EINTR)
        continue;
    return reaped;
}

/* Ending one makes strays of its children. */
static void end_strays(bool even_in_this_session)
{
    for (bool found = family.in_charge; found;) {
        const pid_list children = list_children(getpid());
        found = false;
        for (size_t i = 0; i < children.count; i++) {
            const pid_t pid = children.items[i];
            if (is_stray(pid) && (even_in_this_session || getsid(pid) != getsid(0)) &&
                kill(pid, SIGKILL) == 0)
                found |= reap(pid, NULL) == pid;
        }
        free(children.items);
    }
}

/* ---- Broods ---- */

/*
 * Has the kernel kill the group when this process dies, even by SIGKILL. Closing either end of a
 * pipe signals the owner of the other, and only this process holds the ends.
 */
static void tie_lifeline(struct brood *brood)
{
    if (pipe2(brood->lifeline, O_CLOEXEC) != 0)
        internal_error("cannot start a process: %s", strerror(errno));
    for (size_t i = 0; i < COUNT_OF(brood->lifeline); i++) {
        fcntl(brood->lifeline[i], F_SETOWN, -brood->child);
        fcntl(brood->lifeline[i], F_SETSIG, SIGKILL);
        fcntl(brood->lifeline[i], F_SETFL, O_ASYNC);
    }
}

static void drop_lifeline(const struct brood *brood)
{
    close(brood->lifeline[0]);
    close(brood->lifeline[1]);
}

static void become_child(void)
{
    setpgid(0, 0);
    prctl(PR_SET_CHILD_SUBREAPER, 1); /* so that its daemons are not strays while it lives */
    for (int i = 0; i < family.count; i++)
        drop_lifeline(&family.broods[i]);
    family.count = 0;
    family.in_charge = false;
    signal(SIGTSTP, SIG_DFL);
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    const int nothing = open("/dev/null", O_RDONLY);
    if (nothing > STDIN_FILENO) {
        dup2(nothing, STDIN_FILENO);
        close(nothing);
    }
}

/* If it is ignored, the kernel throws away a child's status. */
static void heed_children(void)
{
    struct sigaction action;
    if (sigaction(SIGCHLD, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
        signal(SIGCHLD, SIG_DFL);
}

pid_t dependant_fork(void)
{
    const pid_t parent = getpid();
    heed_children();
    fflush(NULL);
    const pid_t child = fork();
    if (child < 0)
        internal_error("cannot start a process: %s", strerror(errno));
    if (child > 0)
        return child;
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (getppid() != parent)
        _exit(EXIT_FAILURE);
    return 0;
}

int dependant_await(pid_t child)
{
    int status = 0;
    reap(child, &status);
    return status;
}

pid_t brood_fork(void)
{
    if (family.count == MAX_BROODS)
        internal_error("cannot start a process: there are too many");
    const pid_t child = dependant_fork();
    if (child == 0) {
        become_child();
        return 0;
    }
    setpgid(child, child); /* whichever of the two comes first */
    family.broods[family.count].child = child;
    tie_lifeline(&family.broods[family.count]);
    family.count++;
    return child;
}

bool brood_has_ended(pid_t child)
{
    siginfo_t info = {0};
    return waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

void brood_wait(pid_t child, double seconds)
{
    sigset_t wanted;
    sigset_t before;
    sigemptyset(&wanted);
    sigaddset(&wanted, SIGCHLD);
    pthread_sigmask(SIG_BLOCK, &wanted, &before);
    bool ended = child != 0 && brood_has_ended(child);
    for (int i = 0; child == 0 && i < family.count && !ended; i++)
        ended = brood_has_ended(family.broods[i].child);
    const time_t whole = (time_t)seconds;
    if (!ended)
        sigtimedwait(&wanted, NULL,
                     &(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)});
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

int brood_end(pid_t child)
{
    kill(-child, SIGKILL);
    kill(child, SIGKILL); /* it may have joined another group */
    for (int i = 0; i < family.count; i++) {
        if (family.broods[i].child == child) {
            drop_lifeline(&family.broods[i]);
            family.broods[i] = family.broods[family.count - 1];
            family.count--;
        }
    }
    const int status = dependant_await(child);
    while (reap(-child, NULL) > 0)
        continue;
    end_strays(false);
    return status;
}

/* ---- The command ---- */

static void signal_broods(int number)
{
    for (int i = 0; i < family.count; i++)
        kill(-family.broods[i].child, number);
}

/* A terminal signals only this process's group. */
static void on_terminal_stop(int number)
{
    (void)number;
    const int saved_errno = errno;
    signal_broods(SIGSTOP);
    raise(SIGSTOP);
    signal_broods(SIGCONT);
    errno = saved_errno;
}

void broods_take_charge(void)
{
    family.in_charge = true;
    family.inherited = list_children(getpid());
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigaction(SIGTSTP, &(struct sigaction){.sa_handler = on_terminal_stop, .sa_flags = SA_RESTART},
              NULL);
}

void broods_end_all(void)
{
    while (family.count > 0)
        brood_end(family.broods[0].child);
    end_strays(true);
}
