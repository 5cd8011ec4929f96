/*
 * The time by which the command must be done. A budget sets it, and a signal brings it forward.
 * A process has one, since a signal is addressed to the whole of it.
 */
#ifndef FUZZ_SUPERVISE_DEADLINE_H
#define FUZZ_SUPERVISE_DEADLINE_H

#include "oracle/support/clock.h"

/* How long the work in hand may go on once the budget is spent. */
#define GRACE_SECONDS 5.0

/* Each stage includes those before it. A signal goes straight to the third. */
enum lateness {
    IN_TIME,
    IN_GRACE,    /* start no more inputs, but finish those in hand and shrink their findings */
    LAST_SECOND, /* stop shrinking, and confirm what there is */
    OUT_OF_TIME  /* wait for nothing */
};

/* The budget ends when seconds_now() reaches `at`, or never if that is 0. */
void deadline_set(double at);
double deadline_get(void);
enum lateness lateness(void);

/* From now on SIGINT, SIGTERM and SIGHUP bring the deadline forward. */
void deadline_catch_signals(void);
/* The name of the one that came, or NULL. */
const char *deadline_signal(void);

struct reason {
    char text[48];
};

/* Why a process that met the deadline was ended, as a clause: "it was cut short by SIGINT". */
struct reason deadline_reason(void);

#endif
