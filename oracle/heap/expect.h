/* `expect` lines: assertions on what the collector really did. */
#ifndef ORACLE_HEAP_EXPECT_H
#define ORACLE_HEAP_EXPECT_H

#include "oracle/heap/state.h"

/* Starts to watch the ids that the trace's `expect` lines name. */
void expect_prepare(struct heap_runner *runner);
void expect_note_birth(struct heap_runner *runner, struct value object);
void expect_note_finalized(struct heap_runner *runner, struct value object);

/* Handlers of events. An expectation is never skipped, so they return NULL. */
const char *expect_live(struct heap_runner *runner, const int64_t *operands);
const char *expect_dead(struct heap_runner *runner, const int64_t *operands);
const char *expect_finalized(struct heap_runner *runner, const int64_t *operands);
const char *expect_root(struct heap_runner *runner, const int64_t *operands);
const char *expect_entries(struct heap_runner *runner, const int64_t *operands);

#endif
