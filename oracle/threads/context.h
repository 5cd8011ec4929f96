/* Flows of control that hand over to each other, so that only one runs at a time. */
#ifndef ORACLE_THREADS_CONTEXT_H
#define ORACLE_THREADS_CONTEXT_H

#include <stdbool.h>

struct context;

/*
 * `body` starts at the first context_resume(). A context is a coroutine, or with `own_thread` a
 * real thread: far slower to switch to, but with thread-local variables of its own.
 */
struct context *context_create(void (*body)(void *argument), void *argument, bool own_thread);

/* Runs the context until it suspends itself or its body returns. */
void context_resume(struct context *context);

/* Called from inside the context: goes back to whoever resumed it. */
void context_suspend(struct context *context);

/*
 * If the body has not returned, it never will. A real thread then stays parked for ever, since a
 * library may still refer to its thread-local variables.
 */
void context_free(struct context *context);

#endif
