/* The clocks. No verdict of the oracle's depends on them. */
#ifndef ORACLE_SUPPORT_CLOCK_H
#define ORACLE_SUPPORT_CLOCK_H

#include <time.h>

/* The same in every process. */
static inline double seconds_now(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static inline double processor_seconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

#endif
