/* Memory-reclamation schemes, which run traces of the events of several threads. */
#include "oracle/reclaim/reclaim.h"
#include "fuzz/film/stage.h"
#include "fuzz/generate/blind.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/shrink/shrink.h"

static bool claims(const void *exported)
{
    struct gcvet_collector table;
    struct error ignored; /* it is given again when the last kind adopts the table */
    return table_adopt(&table, exported, &ignored) && table.reclaimer;
}

static bool adopt(struct subject *subject, const void *exported, struct error *error)
{
    if (!table_adopt(&subject->table, exported, error) ||
        !reclaim_check_table(&subject->table, error))
        return false;
    subject->features = reclaim_features(&subject->table);
    return true;
}

static void run(const struct task *task)
{
    const struct run run = task_run(task);
    reclaim_run(&run);
}

static void generate(const struct task *task, struct draft *draft, const struct limits *limits,
                     uint64_t seed)
{
    struct run run = {
        .collector = &task->subject->table, .outcome = task->outcome, .listener = task->listener};
    generate_reclaim(&run, &draft->input.trace, limits, seed);
}

/* Only its events show that a trace is for a scheme. */
static bool is_meant_for(const struct subject *subject, const struct input *input)
{
    (void)subject;
    return input->trace.events.count > 0;
}

const struct kind reclaim_kind = {
    .title = "a reclamation scheme",
    .format = &trace_format,
    .symbol = COLLECTOR_SYMBOL,
    .claims = claims,
    .adopt = adopt,
    .run = run,
    .generate = generate,
    .shrink = shrink_trace,
    .stage = &threads_stage,
    .check_runs = 5000,
    .make_plain = shrink_trace,
    .is_meant_for = is_meant_for,
    .improvise = improvise_reclaim,
    .mark = FEATURE_BIT(FEATURE_RECLAIM),
    .fails_late = true,
};
