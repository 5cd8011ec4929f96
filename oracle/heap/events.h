/* Operations that an observer may add to a trace's own. Each returns NULL, or why it failed. */
#ifndef ORACLE_HEAP_EVENTS_H
#define ORACLE_HEAP_EVENTS_H

#include "oracle/heap/runner.h"

/* `key` and `value` are written as an OPERAND_VALUE is. */
const char *heap_store(struct heap_runner *runner, int32_t holder, uint32_t slot, int64_t value);
const char *heap_load(struct heap_runner *runner, int32_t target, int32_t holder, uint32_t slot);
const char *heap_put(struct heap_runner *runner, int64_t root, int64_t key, int64_t value);

/* Whether that reason, or one given to a listener, is a refusal of memory. */
bool heap_reason_is_memory(const char *reason);

#endif
