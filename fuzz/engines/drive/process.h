/* Starting an engine or a target, with a board that it shares with this process. */
#ifndef FUZZ_ENGINES_DRIVE_PROCESS_H
#define FUZZ_ENGINES_DRIVE_PROCESS_H

#include "fuzz/engines/target/board.h"
#include "fuzz/subject/replay.h"
#include "fuzz/support/files.h"

/* What an abandoned instance leaks is no finding, and a refused allocation is no crash. */
#define ASAN_OPTIONS "ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1"
/* For an engine, whose reports nobody reads: a finding is run again. */
#define QUICK_ASAN_OPTIONS ASAN_OPTIONS ":symbolize=0:malloc_context_size=0:quarantine_size_mb=16"

struct shared_board {
    struct board *board;
    int fd;
};

struct shared_board board_open(const struct subject *subject);
void board_close(struct shared_board *shared);

/* A command line. Free both lists with paths_free(). */
struct launch {
    struct paths words;
    struct paths environment; /* NAME=VALUE, added to this process's own */
};

void list_add(struct paths *list, const char *format, ...) PRINTF_LIKE(2, 3);

/* A brood, so nothing of it outlives this process. All zeros is none. */
struct process {
    pid_t pid; /* 0 once it has ended */
    int log_fd;
    int status;   /* from waitpid() */
    bool stalled; /* it was ended because it took too long to start... */
    bool cut_off; /* ...or because the deadline had come */
};

/* Frees the launch. */
void process_start(struct process *process, struct launch *launch,
                   const struct shared_board *shared);
bool process_has_ended(struct process *process);
/* Waits for a target to end, but not past the deadline, nor for long if it does not get started. */
void process_wait(struct process *process, const struct board *board,
                  const struct subject *subject);
/* Sets an error that says, after `what`, how the process ended and why. Returns false. */
bool process_blame(const struct process *process, const char *what, struct error *error);
/* Ends it if it is still running. */
void process_free(struct process *process);

/* Starts a target and has it end at once. An engine would give a vaguer reason if it cannot. */
bool target_starts(const char *target, const struct subject *subject, struct error *error);

/* Whether the PATH has a program of this name. */
bool program_exists(const char *name);

#endif
