/* Liveness-based collectors, which run Scheme programs. */
#include "fuzz/generate/program.h"
#include "fuzz/film/stage.h"
#include "fuzz/generate/generate.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/shrink/shrink.h"
#include "oracle/liveness/study.h"

#include <stdlib.h>

static bool is_complete(const struct gcvet_liveness *table)
{
    return table->size >= sizeof *table && table->compile && table->free_program &&
           table->analyse && table->free_analysis && table->automaton && table->next &&
           table->run && table->root && table->root_variable && table->cell;
}

static bool adopt(struct subject *subject, const void *exported, struct error *error)
{
    const struct gcvet_liveness *table = exported;
    subject->table.name = "liveness";
    subject->table.summary = "keeps only the cells that a Scheme program may still use";
    subject->plan = (struct study_plan){.collector = table,
                                        .step_limit = DEFAULT_STEP_LIMIT,
                                        .cell_limit = MAX_CELLS,
                                        .analysis = {DEFAULT_CONTEXT_LIMIT}};
    return (table->abi_version == GCVET_LIVENESS_ABI_VERSION && is_complete(table)) ||
           error_set(error, 0,
                     "`" LIVENESS_SYMBOL "` needs ABI version %d, its size, and every operation",
                     GCVET_LIVENESS_ABI_VERSION);
}

static void run(const struct task *task)
{
    struct study study;
    free(task_study(task, task->subject->plan, &study));
}

static void generate(const struct task *task, struct draft *draft, const struct limits *limits,
                     uint64_t seed)
{
    (void)limits;
    struct text source = {0};
    generate_program(&source, seed);
    if (source.length >= sizeof draft->source)
        internal_error("a generated program has %zu bytes", source.length);
    draft->input.source.length = 0;
    text_add(&draft->input.source, source.bytes);
    text_free(&source);

    /* A generated program may run for a very long time, so only its start is studied. */
    struct study_plan plan = task->subject->plan;
    plan.step_limit = SMALL_PROGRAM_STEPS;
    plan.cell_limit = SMALL_PROGRAM_CELLS;
    struct study study;
    free(task_study(task, plan, &study));
}

const struct kind program_kind = {
    .title = "a liveness-based collector",
    .format = &program_format,
    .symbol = LIVENESS_SYMBOL,
    .adopt = adopt,
    .run = run,
    .generate = generate,
    .shrink = shrink_source,
    .stage = &program_stage,
    .check_runs = 1000,
    .collects_unasked = true,
    .capability = "scheme",
    .if_no_collection = "no program got as far as a collection",
};
