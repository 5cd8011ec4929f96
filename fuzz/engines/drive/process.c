#include "fuzz/engines/drive/process.h"

#include "fuzz/engines/drive/last_words.h"
#include "fuzz/supervise/log.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#define POLL_SECONDS 0.02
#define START_SECONDS 5.0 /* beyond the time limit of an operation */

enum {
    EXIT_NOT_STARTED = 127
};

struct shared_board board_open(const struct subject *subject)
{
    const int fd = memory_file();
    struct board *board = ftruncate(fd, sizeof *board) == 0
                              ? mmap(NULL, sizeof *board, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0)
                              : MAP_FAILED;
    if (board == MAP_FAILED)
        internal_error("cannot map shared memory: %s", strerror(errno));
    board->version = BOARD_VERSION;
    board->timeout_seconds = subject->timeout_seconds;
    format_into(board->collector, sizeof board->collector, "%s", subject->name);
    return (struct shared_board){board, fd};
}

void board_close(struct shared_board *shared)
{
    munmap(shared->board, sizeof *shared->board);
    close(shared->fd);
}

void list_add(struct paths *list, const char *format, ...)
{
    char *word = NULL;
    va_list arguments;
    va_start(arguments, format);
    if (vasprintf(&word, format, arguments) < 0)
        internal_error("out of memory");
    va_end(arguments);
    ARRAY_PUSH(list->list, word);
}

static _Noreturn void become(const struct process *process, struct launch *launch)
{
    dup2(process->log_fd, STDOUT_FILENO);
    dup2(process->log_fd, STDERR_FILENO);
    for (size_t i = 0; i < launch->environment.list.count; i++)
        putenv(launch->environment.list.items[i]);
    ARRAY_PUSH(launch->words.list, NULL);
    execvp(launch->words.list.items[0], launch->words.list.items);
    fprintf(stderr, "%s: %s\n", launch->words.list.items[0], strerror(errno));
    _exit(EXIT_NOT_STARTED);
}

void process_start(struct process *process, struct launch *launch,
                   const struct shared_board *shared)
{
    list_add(&launch->environment, "%s=%s", BOARD_VARIABLE, descriptor_path(shared->fd).text);
    *process = (struct process){.log_fd = memory_file()};
    process->pid = brood_fork();
    if (process->pid == 0)
        become(process, launch);
    paths_free(&launch->words);
    paths_free(&launch->environment);
}

static void end(struct process *process)
{
    if (process->pid > 0)
        process->status = brood_end(process->pid);
    process->pid = 0;
}

bool process_has_ended(struct process *process)
{
    if (process->pid > 0 && brood_has_ended(process->pid))
        end(process);
    if (process->pid > 0)
        log_trim(process->log_fd, LAST_WORDS_BYTES);
    return process->pid == 0;
}

void process_wait(struct process *process, const struct board *board, const struct subject *subject)
{
    const double start_by = seconds_now() + subject->timeout_seconds + START_SECONDS;
    while (!process_has_ended(process)) {
        process->stalled = !board->opened && seconds_now() > start_by;
        process->cut_off = lateness() >= OUT_OF_TIME;
        if (process->stalled || process->cut_off)
            end(process);
        else
            brood_wait(process->pid, POLL_SECONDS);
    }
}

bool process_blame(const struct process *process, const char *what, struct error *error)
{
    struct text cause = {0};
    if (process->cut_off)
        text_add(&cause, deadline_reason().text);
    else if (process->stalled)
        text_add(&cause, "it was still starting up at the time limit, which --timeout raises");
    else if (WIFEXITED(process->status))
        text_printf(&cause, "it exited with status %d", WEXITSTATUS(process->status));
    else if (WTERMSIG(process->status) == SIGKILL)
        text_add(&cause, "it was killed, as happens when the machine runs out of memory");
    else
        text_printf(&cause, "it died of signal %d (%s)", WTERMSIG(process->status),
                    strsignal(WTERMSIG(process->status)));
    if (!process->cut_off)
        add_last_words(&cause, process->log_fd);
    error_set(error, 0, "%s: %s", what, cause.bytes);
    text_free(&cause);
    return false;
}

void process_free(struct process *process)
{
    end(process);
    if (process->log_fd > 0)
        close(process->log_fd);
    *process = (struct process){0};
}

bool target_starts(const char *target, const struct subject *subject, struct error *error)
{
    struct shared_board shared = board_open(subject);
    struct launch launch = {0};
    list_add(&launch.words, "%s", target);
    list_add(&launch.words, GREET_FLAG);
    list_add(&launch.environment, ASAN_OPTIONS);
    struct process process;
    process_start(&process, &launch, &shared);
    process_wait(&process, shared.board, subject);
    struct text what = {0};
    text_printf(&what, "the fuzz target %s does not start", file_name(target));
    const bool starts = shared.board->opened || process_blame(&process, what.bytes, error);
    text_free(&what);
    process_free(&process);
    board_close(&shared);
    return starts;
}

bool program_exists(const char *name)
{
    bool found = false;
    for (const char *folders = getenv("PATH"); folders && *folders && !found;) {
        const size_t length = strcspn(folders, ":");
        struct text path = {0};
        text_printf(&path, "%.*s/%s", (int)length, folders, name);
        found = access(path.bytes, X_OK) == 0;
        text_free(&path);
        folders += length + (folders[length] != '\0');
    }
    return found;
}
