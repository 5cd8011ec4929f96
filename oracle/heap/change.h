/*
 * The write in progress. A finalizer may run in the middle of an operation, before its write or
 * after it, so a check looks at the real heap to learn which.
 *
 * This is the one time that the model takes the real heap's word, and it can hide no bug for long:
 * the only choice is between the state before the write and the state after it, and the model makes
 * the write anyway when the operation returns.
 */
#ifndef ORACLE_HEAP_CHANGE_H
#define ORACLE_HEAP_CHANGE_H

#include "oracle/heap/state.h"

/* Makes `mutator.change` in the model, if it is still to be made. */
void change_apply(struct heap_runner *runner);
/* During a check: makes it if the real heap shows it. */
void change_apply_if_visible(struct heap_runner *runner);

/* Whether the operation under way may give its first operand a new address. */
static inline bool change_may_move(const struct heap_runner *runner)
{
    const struct mutator *mutator = &runner->mutator;
    return mutator->event && mutator->event->op == OP_REALLOCATE &&
           mutator->operation.operand_count > 0;
}

/* If so, this takes the operand's root for where the object is now. */
void change_follow_move(struct heap_runner *runner);

#endif
