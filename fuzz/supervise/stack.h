/* The calls that led to a crash, for builds in which no sanitizer tells them. */
#ifndef FUZZ_SUPERVISE_STACK_H
#define FUZZ_SUPERVISE_STACK_H

#include "oracle/run/finding.h"

enum {
    MAX_STACK_FRAMES = 32
};

/* Plain data for shared memory. All zeros means that no signal came. */
struct stack {
    int signal;
    void *trampoline; /* the frame through which the handler returns; the crash is in the next */
    void *frames[MAX_STACK_FRAMES];
};

/* In the supervisor, before it forks. */
void stack_prepare(void);
/* In a worker: fills in `stack` at a fatal signal for which nothing else has a handler. */
void stack_record_at_crash(struct stack *stack);

/* In the supervisor: notes the innermost calls, and adds the first function's name to the cause. */
void stack_describe(const struct stack *stack, struct finding *finding);

#endif
