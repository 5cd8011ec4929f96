/*
 * A collector moved to a child process, where it can be seen only through snapshots. It shares no
 * memory with the oracle: operations, reports and snapshots all go through pipes.
 */
#ifndef TESTS_ORACLE_REMOTE_H
#define TESTS_ORACLE_REMOTE_H

#include "oracle/run/run.h"

/* As heap_run(). The collector must have `walk`, and no handles or threads. */
void remote_run(const struct run *run);

#endif
