/* The one clock that the oracle reads. No verdict of the oracle's depends on it. */
#ifndef ORACLE_SUPPORT_CLOCK_H
#define ORACLE_SUPPORT_CLOCK_H

#include <time.h>

static inline double processor_seconds(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

#endif
