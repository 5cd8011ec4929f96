/* What the two halves of a campaign share: drive.c runs the engine, and suspects.c files its finds.
 */
#ifndef FUZZ_ENGINES_DRIVE_DRIVER_H
#define FUZZ_ENGINES_DRIVE_DRIVER_H

#include "fuzz/engines/drive/drive.h"
#include "fuzz/engines/drive/health.h"
#include "fuzz/engines/drive/workshop.h"

struct job {
    struct process process;
    uint64_t runs_at_start;
    uint64_t failures_at_start;
    bool started;
    bool was_stalled; /* when it was ended */
};

struct driver {
    const struct drive *drive;
    const struct campaign *campaign;
    struct result *result;
    struct shared_board shared;
    struct workshop workshop;
    struct job *jobs;
    struct map filed;  /* whether each input fails, by hash */
    uint64_t failures; /* the inputs that failed again when they were replayed */
    struct health health;
    uint64_t starts;
    double started_at;
    bool found_new;
    bool hopeless;
    bool is_out_of_time; /* even to replay an input */
    enum drive_status status;
    struct error *error;
};

/* Keeps the first failure. Returns false. */
bool driver_fail(struct driver *driver, enum drive_status status, const struct error *error);
void driver_show_progress(const struct driver *driver, const char *activity);

static inline bool wants_findings(const struct driver *driver)
{
    return (!driver->found_new || driver->campaign->keep_going) && !driver->is_out_of_time;
}

/* Files, in the ledger, the inputs that the engine and the targets have left since last time. */
void file_suspects(struct driver *driver, struct workshop *workshop);
/* Files those of the engine's first inputs that fail. */
void file_seeds(struct driver *driver);

/* Whether a job's target has been busy with one input for suspiciously long. */
bool has_stalled(const struct driver *driver, uint32_t job);
/* Files that input, once the job has been ended. */
void file_stalled(struct driver *driver, uint32_t job);

#endif
