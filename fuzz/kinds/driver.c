/* Language runtimes, which run the same traces as any heap, through a driver. */
#include "fuzz/driver/driver.h"
#include "fuzz/contract/contract.h"
#include "fuzz/film/stage.h"
#include "fuzz/generate/probe.h"
#include "fuzz/generate/recipes.h"
#include "fuzz/kinds/kinds.h"
#include "fuzz/shrink/shrink.h"

enum {
    MOST_USUAL_COST = 4,
    COSTLY_ONE_IN = 3,
    RUNS_OF_ONE_LAUNCH = 8
};

static void run(const struct task *task)
{
    heap_kind.run(task);
}

static struct limits without_absent(const struct limits *limits, const struct remote *remote,
                                    uint32_t most_cost)
{
    struct limits narrowed = *limits;
    for (uint32_t i = 0; i < MAX_REPERTOIRE_ITEMS; i++) {
        narrowed.without_representation[i] |= remote->representations[i].is_absent;
        narrowed.without_mode[i] |= i > 0 && remote->mode_costs[i] - 1 >= most_cost;
    }
    return narrowed;
}

/* A runtime is slow to start, so the options that need that change only now and then. */
static void fix_launch(struct limits *limits, const struct subject *subject, uint64_t series)
{
    const row_list *rows = &driver_of(subject)->description.rows[ROW_OPTION];
    struct random random = {mix64(series)};
    bool is_first = true;
    for (const struct gcvet_option *option = subject->table.options; option->name; option++) {
        const uint32_t count = word_count(option->fuzz);
        struct error ignored;
        if (!row_has(row_named(rows, option->name), "launch") || count == 0 ||
            limits_fix(limits, option))
            continue;
        /* The values of the first take turns, so that even a short run has them all. */
        const uint32_t choice =
            is_first ? (uint32_t)(series % count) : random_below(&random, count);
        settings_put(&limits->fixed, option->name, word_at(option->fuzz, choice).text, 0, &ignored);
        is_first = false;
    }
}

static void generate(const struct task *task, struct draft *draft, const struct limits *limits,
                     uint64_t seed)
{
    /* The costly modes would take most of the time if every trace might use them. */
    const uint32_t most_cost = mix64(seed) % COSTLY_ONE_IN == 0 ? UINT32_MAX : MOST_USUAL_COST;
    struct limits narrowed = without_absent(limits, task->subject->remote, most_cost);
    fix_launch(&narrowed, task->subject, seed / RUNS_OF_ONE_LAUNCH);
    heap_kind.generate(task, draft, &narrowed, seed);
}

static void probe(const struct task *task, struct draft *draft, const struct limits *limits,
                  const struct probe_order *order)
{
    const struct limits narrowed = without_absent(limits, task->subject->remote, MOST_USUAL_COST);
    heap_kind.probe(task, draft, &narrowed, order);
}

const struct kind driver_kind = {
    .title = "a driver for a language runtime",
    .format = &trace_format,
    .run = run,
    .generate = generate,
    .shrink = shrink_trace,
    .stage = &heap_stage,
    .check_runs = 500,
    .probe = probe,
    .quantity_count = RECIPE_COUNT,
    .check_contract = contract_check,
    .offer_more = contract_offer_rows,
    .is_slow = true,
};
