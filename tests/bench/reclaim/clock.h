#ifndef TESTS_BENCH_RECLAIM_CLOCK_H
#define TESTS_BENCH_RECLAIM_CLOCK_H

#include <time.h>

/* Processor time of every thread, so that work left to a background thread counts. */
static inline double cpu_ns(void)
{
    struct timespec time;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
    return (double)time.tv_sec * 1e9 + (double)time.tv_nsec;
}

static inline void keep_least(double *least, double value)
{
    if (*least == 0 || value < *least)
        *least = value;
}

#endif
