#include "fuzz/engines/drive/health.h"

#include <inttypes.h>

enum {
    /* Each start runs the corpus again, so a target that lives for fewer runs gets nowhere. */
    MIN_RUNS_PER_DEATH = 1000,
    HOPELESS_DEATHS = 3
};

void health_note_death(struct health *health, const struct process *process)
{
    health->restarts++;
    process_blame(process, "the last time", &health->reason);
}

/* AFL++ outlives its target, whose deaths then show only as runs that began and were not judged. */
static uint64_t count_deaths(const struct health *health)
{
    /* In this order, since both go up meanwhile. Each job may be in the middle of a run. */
    const uint64_t runs = health->board->runs;
    const uint64_t accounted = health->board->judged + health->jobs;
    if (health->engine->ends_at_each_crash || health->has_fatal_bug || runs <= accounted)
        return health->restarts;
    return runs - accounted;
}

/* A correct collector may be too slow in one operation on a large heap, which earns only a warning.
 */
static bool keeps_dying(const struct health *health, uint64_t least_deaths)
{
    const uint64_t all_deaths = count_deaths(health);
    const uint64_t deaths = all_deaths - min_u64(health->board->lost_large, all_deaths);
    return deaths >= least_deaths && health->board->runs / deaths < MIN_RUNS_PER_DEATH;
}

bool health_is_hopeless(const struct health *health)
{
    return keeps_dying(health, HOPELESS_DEATHS);
}

static const char *cause_of_death(const struct health *health)
{
    if (health->restarts > 0)
        return health->reason.message;
    if (health->board->has_threads)
        return LOST_THREADS;
    return health->has_timeouts ? "it met the time limit, which --timeout raises"
                                : "it exited or met the time limit in the middle of a trace";
}

static const char *cause_of_idleness(const struct health *health)
{
    if (count_deaths(health) > 0)
        return cause_of_death(health);
    if (health->was_stalled)
        return "a trace had stalled when the run ended, which may be a hang";
    if (health->has_fatal_bug)
        return "a known bug ends every trace";
    return health->board->judged > 1 ? "every trace was empty"
                                     : "it was stopped before it had finished a trace";
}

bool health_judge(const struct health *health, struct result *result, struct error *error)
{
    const char *title = health->engine->title;
    const uint64_t deaths = count_deaths(health);
    if (keeps_dying(health, 2))
        return error_set(error, 0,
                         "the fuzz target keeps dying under %s (%" PRIu64 " times in %" PRIu64
                         " traces); %s",
                         title, deaths, (uint64_t)health->board->runs, cause_of_death(health));
    if (result->tally.events == 0)
        return error_set(error, 0, "%s ran no events; %s", title, cause_of_idleness(health));
    if (deaths > 0)
        result_warn(result, "target-died", "the fuzz target died %" PRIu64 " time%s; %s", deaths,
                    plural(deaths), cause_of_death(health));
    return true;
}
