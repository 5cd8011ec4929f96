/* Running an exported program on its runtime, and telling whether it showed the bug. */
#ifndef FUZZ_EXPORT_ATTEMPT_H
#define FUZZ_EXPORT_ATTEMPT_H

#include "fuzz/driver/driver.h"
#include "fuzz/export/program.h"
#include "fuzz/supervise/log.h"

struct bench {
    const struct driver *driver;
    uint64_t options[MAX_OPTIONS];
    const struct finding *finding;
    const char *driver_log; /* the end of what the driver printed as it failed */
    char name[32];          /* of the program's file */
    double seconds;         /* that a run may take */
};

enum showing {
    SHOWS_NOTHING, /* it exits with 0 */
    SHOWS_OTHER,   /* it fails, but not as the driver did */
    SHOWS_BUG
};

struct attempt {
    enum showing showing;
    struct line ending; /* as a clause: "it exits with status 0" */
};

/* Appends the command that runs the program, if the driver can show it. */
void bench_command(const struct bench *bench, struct text *command);
/* Fails only if the program cannot be written to a file. */
bool bench_run(const struct bench *bench, const struct program *program, struct attempt *attempt,
               struct error *error);

#endif
