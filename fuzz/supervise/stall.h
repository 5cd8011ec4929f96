/* Timing how long a process has gone without a pulse, and judging when that is a hang. */
#ifndef FUZZ_SUPERVISE_STALL_H
#define FUZZ_SUPERVISE_STALL_H

#include "oracle/run/run.h"

#include <sys/types.h>

/* The processor time that one operation may take, unless the user says otherwise. */
#define DEFAULT_TIMEOUT_SECONDS 3.0
/* A run that is cut off after it has stalled for so long may have been a hang. */
#define SUSPICIOUS_SECONDS 0.5

struct patience {
    double seconds;
    double seconds_per_pulse; /* added for each operation so far: large heaps take longer */
    double share_of_run;      /* of the processor time before the stall, added for that reason */
    /* It is one try of many. Nobody will read its report, and it is dropped in the last second. */
    bool hurried;
};

/* Time since the last pulse. A busy machine adds to neither part, and so makes no false hang. */
struct stall {
    double busy_seconds;   /* of processor time */
    double asleep_seconds; /* by the clock */
    double began_at;

    pid_t pid;
    uint64_t pulse;
    double measured_at;
    double cpu_seconds;
};

/* To be called several times a second. It starts as all zeros. The caller's thread is left out. */
void stall_measure(struct stall *stall, pid_t pid, const struct outcome *outcome);
bool stall_is_hang(const struct stall *stall, struct patience patience,
                   const struct outcome *outcome);

#endif
