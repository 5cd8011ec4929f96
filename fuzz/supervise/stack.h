/* Recording the calls that led to a crash or a hang. frames.h puts them into words. */
#ifndef FUZZ_SUPERVISE_STACK_H
#define FUZZ_SUPERVISE_STACK_H

#include "oracle/support/base.h"

#include <stdatomic.h>
#include <sys/types.h>

enum {
    MAX_STACK_FRAMES = 64,
    MAX_STACKS = 8,
    MAX_MODULES = 64,
    MODULE_PATHS_BYTES = 16 << 10
};

struct stack {
    bool on_main_thread;
    bool overflowed;
    void *handler_return; /* the innermost call is in the frame after this one, if there is one */
    void *frames[MAX_STACK_FRAMES]; /* ended by NULL */
};

/* A file of code as the worker had it mapped. The supervisor has not loaded a plug-in's. */
struct module {
    uintptr_t start;
    uintptr_t end;
    uintptr_t bias;
    uint32_t path_at; /* in `paths`. The first module is the program, and its path is empty. */
};

/* Plain data for shared memory. All zeros means that nothing was recorded. */
struct stacks {
    volatile pid_t recorder; /* the worker, or the fork of it that is running a trace */
    int fatal_signal;
    atomic_uint begun;
    atomic_uint finished;
    struct stack items[MAX_STACKS];
    uint32_t module_count;
    struct module modules[MAX_MODULES];
    char paths[MODULE_PATHS_BYTES];
};

/* In the supervisor, before it forks. */
void stack_prepare(void);
/* In a worker: records at exit(), when asked, and at a fatal signal that has no other handler. */
void stack_record_into(struct stacks *stacks);
/* In a worker or a fork of it: this process now runs the collector. Elsewhere it does nothing. */
void stack_record_here(void);
/* In the supervisor: asks each of the worker's threads, and waits briefly for them. */
void stack_request(struct stacks *stacks, pid_t worker);

#endif
