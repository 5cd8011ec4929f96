#include "fuzz/supervise/deadline.h"

#include "oracle/support/text.h"

#include <signal.h>
#include <stddef.h>

#define CONFIRMING_SECONDS 1.0
/* `timeout` signals a command and then its group, so a signal that follows sooner is an echo. */
#define ECHO_SECONDS 2.0

static double budget_ends_at;
static volatile double signalled_at; /* written before `caught` */
static volatile sig_atomic_t caught;

void deadline_set(double at)
{
    budget_ends_at = at;
}

double deadline_get(void)
{
    return budget_ends_at;
}

enum lateness lateness(void)
{
    const double now = seconds_now();
    const double overrun = budget_ends_at > 0 ? now - budget_ends_at : -1;
    if (overrun >= GRACE_SECONDS || (caught && now - signalled_at >= CONFIRMING_SECONDS))
        return OUT_OF_TIME;
    if (overrun >= GRACE_SECONDS - CONFIRMING_SECONDS || caught)
        return LAST_SECOND;
    return overrun >= 0 ? IN_GRACE : IN_TIME;
}

static void on_signal(int number)
{
    if (!caught) {
        signalled_at = seconds_now();
        caught = number;
    } else if (seconds_now() - signalled_at > ECHO_SECONDS) {
        signal(number, SIG_DFL);
        raise(number);
    }
}

void deadline_catch_signals(void)
{
    struct sigaction action = {.sa_handler = on_signal};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hangup;
    if (sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler != SIG_IGN) /* under nohup */
        sigaction(SIGHUP, &action, NULL);
}

const char *deadline_signal(void)
{
    if (!caught)
        return NULL;
    if (caught == SIGHUP)
        return "SIGHUP";
    return caught == SIGINT ? "SIGINT" : "SIGTERM";
}

struct reason deadline_reason(void)
{
    struct reason reason = {"it had not ended when the time ran out"};
    if (caught)
        format_into(reason.text, sizeof reason.text, "it was cut short by %s", deadline_signal());
    return reason;
}
