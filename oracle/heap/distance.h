/* What the runner does differently for a remote subject (remote.h). */
#ifndef ORACLE_HEAP_DISTANCE_H
#define ORACLE_HEAP_DISTANCE_H

#include "oracle/heap/check.h"

void distance_note_birth(struct heap_runner *runner, struct model_object *object);
/* As an operation ends. */
void distance_note_operation(struct heap_runner *runner);

bool distance_check_is_due(const struct heap_runner *runner);
/* As a check begins: takes a snapshot, or else leaves an empty one and returns false. */
bool distance_look(struct heap_runner *runner, enum occasion occasion);

/* After the last event: looks, and judges what is kept. */
void distance_finish(struct heap_runner *runner);
/* The part of that which is inside a check. */
void distance_judge_round(struct heap_runner *runner);

#endif
