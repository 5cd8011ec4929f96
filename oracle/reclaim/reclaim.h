/* Running a trace on a memory-reclamation scheme. docs/reclamation.md gives the events and rules.
 */
#ifndef ORACLE_RECLAIM_RECLAIM_H
#define ORACLE_RECLAIM_RECLAIM_H

#include "oracle/run/run.h"
#include "oracle/run/table.h"
#include "oracle/threads/scheduler.h"

/* Where the operands are in each event that a thread performs. */
enum {
    OPERAND_THREAD,
    OPERAND_STEPS,
    OPERAND_FIRST,
    OPERAND_SECOND,
    OPERAND_THIRD
};

bool reclaim_check_table(const struct gcvet_collector *collector, struct error *error);
feature_set reclaim_features(const struct gcvet_collector *collector);

void reclaim_run(const struct run *run);

/* ---- One event at a time, for the generator; not with real threads ---- */

struct reclaim_session;

/* NULL if the scheme made no instance. */
struct reclaim_session *reclaim_open(const struct run *run);
/* Does nothing once the run has failed. */
void reclaim_apply(struct reclaim_session *session, const struct event *event);
/* Ends the threads, destroys the domains and checks that nothing is left. */
void reclaim_close(struct reclaim_session *session);

bool reclaim_has_failed(struct reclaim_session *session);
/* THREAD_IDLE between events, or else THREAD_PAUSED or THREAD_WAITING. */
enum thread_state reclaim_thread_state(const struct reclaim_session *session, uint32_t thread);
size_t reclaim_buffered_stores(const struct reclaim_session *session, uint32_t thread);
uint64_t reclaim_steps(const struct reclaim_session *session);

#endif
