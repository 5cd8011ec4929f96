/*
 * The four experiments of Jordan Montaño and others (ISMM 2024) on corpus/workloads, and the cost
 * of both profilers on ten million allocations. Prints Markdown tables.
 *
 * usage: bench_lifetimes [paper | scale]
 */
#include "fuzz/subject/format.h"
#include "tests/bench/lifetimes/measure.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    RATE_COUNT = 4,
    ROUNDS = 5,
    SCALE_ALLOCATIONS = 10000000
};

/* The plans that are run on each workload. */
enum {
    UNPROFILED,
    EXACT,
    YOUNG,                    /* one for each rate */
    OLD = YOUNG + RATE_COUNT, /* the same, pretenured */
    PLAN_COUNT = OLD + RATE_COUNT
};

static const struct sampling_rate rates[RATE_COUNT] = {{1, 1}, {1, 2}, {1, 100}, {1, 1000}};

struct workload {
    const char *name;
    const char *short_lived_class;
    struct measurement runs[PLAN_COUNT];
    struct measurement retaining[RATE_COUNT];
};

static struct trace load(const char *name)
{
    char path[4096];
    format_into(path, sizeof path, "%s/%s.trace", WORKLOADS, name);
    struct stored stored;
    struct error error;
    if (!stored_load(&stored, &trace_format, path, false, &error))
        internal_error("%s: %s", path, error.message);
    const struct trace trace = trace_copy(&stored.input.trace);
    stored_free(&stored);
    return trace;
}

/* Gives each new object of the class one more slot, which chains it to a root of its own. */
static struct trace retaining(const struct trace *trace, const char *class_name)
{
    const int64_t keeper = value_operand_from_root(MAX_ROOTS - 1);
    struct trace changed = trace_copy(trace);
    changed.events.count = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event event = trace->events.items[i];
        const bool keeps =
            event.op == OP_NEW &&
            strcmp(trace_class_name(trace, (uint32_t)event.operands[3]).text, class_name) == 0;
        event.operands[1] += keeps;
        trace_append(&changed, event);
        if (!keeps)
            continue;
        const int64_t root = event.operands[0];
        trace_append(&changed, (struct event){.op = OP_STORE,
                                              .operands = {root, event.operands[1] - 1, keeper}});
        trace_append(&changed,
                     (struct event){.op = OP_SET,
                                    .operands = {MAX_ROOTS - 1, value_operand_from_root(root)}});
    }
    struct error error;
    settings_put(&changed.settings, "heap", "32M", 0, &error);
    return changed;
}

static void run_workload(struct workload *workload)
{
    struct trace trace = load(workload->name);
    struct lifetime_plan plans[PLAN_COUNT] = {[EXACT] = {.exact = true}};
    for (size_t i = 0; i < RATE_COUNT; i++) {
        plans[YOUNG + i] = sampling_plan(rates[i], false);
        plans[OLD + i] = sampling_plan(rates[i], true);
    }
    measure_best(&trace, plans, workload->runs, PLAN_COUNT, ROUNDS);
    struct trace changed = retaining(&trace, workload->short_lived_class);
    for (size_t i = 0; i < RATE_COUNT; i++)
        workload->retaining[i] = measure(&changed, plans[YOUNG + i]);
    trace_free(&changed);
    trace_free(&trace);
}

/* ---- The paper's experiments ---- */

static double observed_percent(const struct measurement *run)
{
    return 100 * lifetimes_relative_mean(&run->total.observed, run->events);
}

static double time_ratio(const struct measurement *run, const struct measurement *base)
{
    return run->seconds / base->seconds;
}

static double unchecked_ratio(const struct measurement *run, const struct measurement *base)
{
    return (run->seconds - run->check_seconds) / (base->seconds - base->check_seconds);
}

static void begin_table(const char *title, const char *second_column)
{
    printf("\n%s\n\n| Workload | %s | 100%% | 50%% | 1%% | 0.1%% |\n|---|---|--:|--:|--:|--:|\n",
           title, second_column);
}

static void print_retention(const struct workload *workloads, size_t count)
{
    begin_table("1. Rise in the mean lifetime when a class is retained, in points", "Class");
    for (const struct workload *workload = workloads; workload < workloads + count; workload++) {
        printf("| %s | %s |", workload->name, workload->short_lived_class);
        for (size_t i = 0; i < RATE_COUNT; i++)
            printf(" %+.1f |", observed_percent(&workload->retaining[i]) -
                                   observed_percent(&workload->runs[YOUNG + i]));
        puts("");
    }
}

static void print_mean_row(const char *name, const char *variant, const struct measurement *runs)
{
    printf("| %s%s | %.2f%% |", name, variant,
           100 * lifetimes_relative_mean(&runs[EXACT].total.exact, runs[EXACT].events));
    for (size_t i = 0; i < RATE_COUNT; i++)
        printf(" %.2f%% |", observed_percent(&runs[YOUNG + i]));
    puts("");
}

/* Objects that die old are then mourned only when the old space fills, as ephemerons help it to. */
static void print_means_without_collect(const char *name)
{
    struct trace trace = load(name);
    size_t kept = 0;
    for (size_t i = 0; i < trace.events.count; i++) {
        if (trace.events.items[i].op != OP_COLLECT)
            trace.events.items[kept++] = trace.events.items[i];
    }
    trace.events.count = kept;
    struct measurement runs[OLD] = {[EXACT] =
                                        measure(&trace, (struct lifetime_plan){.exact = true})};
    for (size_t i = 0; i < RATE_COUNT; i++)
        runs[YOUNG + i] = measure(&trace, sampling_plan(rates[i], false));
    print_mean_row(name, ", with no `collect`", runs);
    trace_free(&trace);
}

static void print_means(const struct workload *workloads, size_t count)
{
    begin_table("2. Mean lifetime, as a share of the run", "Exact");
    for (size_t i = 0; i < count; i++)
        print_mean_row(workloads[i].name, "", workloads[i].runs);
    print_means_without_collect("compiler");
}

static void print_times(const struct workload *workloads, size_t count)
{
    double overhead = 0;
    double gain = 0;
    begin_table("3. Time over the unprofiled run's, without the checks (and with them)",
                "Ephemerons");
    for (const struct workload *workload = workloads; workload < workloads + count; workload++) {
        const struct measurement *runs = workload->runs;
        for (size_t first = YOUNG; first < PLAN_COUNT; first += RATE_COUNT) {
            printf("| %s | %s |", workload->name, first == OLD ? "pretenured" : "young");
            for (size_t i = first; i < first + RATE_COUNT; i++)
                printf(" %.2fx (%.2fx) |", unchecked_ratio(&runs[i], &runs[UNPROFILED]),
                       time_ratio(&runs[i], &runs[UNPROFILED]));
            puts("");
        }
        for (size_t i = 0; i < RATE_COUNT; i++) {
            overhead += unchecked_ratio(&runs[OLD + i], &runs[UNPROFILED]);
            gain += unchecked_ratio(&runs[YOUNG + i], &runs[OLD + i]);
        }
    }
    printf("\nMean overhead with pretenuring: %.2fx. Mean gain from it: %.2fx.\n",
           overhead / (double)(count * RATE_COUNT), gain / (double)(count * RATE_COUNT));
    for (const struct workload *workload = workloads; workload < workloads + count; workload++) {
        const struct measurement *base = &workload->runs[UNPROFILED];
        printf("%s: checks are %.0f%% of the unprofiled run, and exact profiling takes %.2fx.\n",
               workload->name, 100 * base->check_seconds / base->seconds,
               time_ratio(&workload->runs[EXACT], base));
    }
}

static void print_memory(const struct workload *workloads, size_t count)
{
    begin_table("4. Memory over the unprofiled run's", "Measure");
    for (const struct workload *workload = workloads; workload < workloads + count; workload++) {
        /* The exact profiler leaves the heap as it would be. */
        const struct run_cost *base = &workload->runs[EXACT].cost;
        printf("| %s | bytes allocated |", workload->name);
        for (size_t i = YOUNG; i < YOUNG + RATE_COUNT; i++)
            printf(" %.3fx |",
                   (double)workload->runs[i].cost.allocated_bytes / (double)base->allocated_bytes);
        printf("\n| %s | collections |", workload->name);
        for (size_t i = YOUNG; i < YOUNG + RATE_COUNT; i++)
            printf(" %.2fx |",
                   (double)workload->runs[i].cost.collections / (double)base->collections);
        puts("");
    }
}

static void repeat_the_paper(void)
{
    struct workload workloads[] = {{.name = "dataframe", .short_lived_class = "Fraction"},
                                   {.name = "server", .short_lived_class = "Response"},
                                   {.name = "compiler", .short_lived_class = "Token"}};
    for (size_t i = 0; i < COUNT_OF(workloads); i++)
        run_workload(&workloads[i]);
    print_retention(workloads, COUNT_OF(workloads));
    print_means(workloads, COUNT_OF(workloads));
    print_times(workloads, COUNT_OF(workloads));
    print_memory(workloads, COUNT_OF(workloads));
}

/* ---- Ten million allocations ---- */

/* Lengthens the last outermost `repeat` until the trace allocates so many objects. */
static void stretch(struct trace *trace, uint64_t allocations)
{
    struct event *loop = NULL;
    size_t depth = 0;
    for (size_t i = 0; i < trace->events.count; i++) {
        struct event *event = &trace->events.items[i];
        loop = event->op == OP_REPEAT && depth == 0 ? event : loop;
        depth += event->op == OP_REPEAT;
        depth -= event->op == OP_END;
    }
    if (!loop)
        internal_error("the workload has no `repeat`");
    loop->operands[0] = 1;
    const uint64_t once = trace_size(trace).ids;
    loop->operands[0] = 2;
    const uint64_t per_round = max_u64(trace_size(trace).ids - once, 1);
    loop->operands[0] = (int64_t)(2 + (allocations - once) / per_round);
}

static void print_scale_row(const char *name, const struct measurement *run,
                            const struct measurement *base, double unchecked)
{
    printf("| %s | %.2f s | %.2fx | %.2fx | %.1f MiB |\n", name, run->seconds,
           time_ratio(run, base), unchecked, (double)run->peak_resident_bytes / (1 << 20));
}

static void scale_up(void)
{
    struct trace trace = load("server");
    struct error error;
    settings_put(&trace.settings, "nursery", "4M", 0, &error);
    stretch(&trace, SCALE_ALLOCATIONS / 10);
    const struct measurement tenth = measure(&trace, (struct lifetime_plan){.exact = true});
    stretch(&trace, SCALE_ALLOCATIONS);
    const struct lifetime_plan plans[] = {
        {0}, {.exact = true}, sampling_plan(rates[2], false), sampling_plan(rates[2], true)};
    struct measurement runs[COUNT_OF(plans)];
    measure_best(&trace, plans, runs, COUNT_OF(plans), ROUNDS);
    trace_free(&trace);

    const struct measurement *base = &runs[UNPROFILED];
    printf("\n%.1f million allocations, with checks %.0f%% of the unprofiled run\n\n"
           "| Run | Time | Ratio | Without the checks | Resident |\n|---|--:|--:|--:|--:|\n",
           (double)runs[EXACT].allocations / 1e6, 100 * base->check_seconds / base->seconds);
    print_scale_row("unprofiled", base, base, 1);
    /* Merlin's propagation runs inside the checks, so only the unprofiled run's are taken off. */
    print_scale_row("exact", &runs[EXACT], base,
                    (runs[EXACT].seconds - base->check_seconds) /
                        (base->seconds - base->check_seconds));
    print_scale_row("1% sampling", &runs[2], base, unchecked_ratio(&runs[2], base));
    print_scale_row("1% sampling, pretenured", &runs[3], base, unchecked_ratio(&runs[3], base));
    printf("\nExact profiling of a tenth as many is %.1f MiB resident.\n",
           (double)tenth.peak_resident_bytes / (1 << 20));
}

int main(int count, char **words)
{
    const bool paper = count == 1 || strcmp(words[1], "paper") == 0;
    const bool scale = count == 1 || strcmp(words[1], "scale") == 0;
    if (count > 2 || (!paper && !scale)) {
        fputs("usage: bench_lifetimes [paper | scale]\n", stderr);
        return 2;
    }
    if (paper)
        repeat_the_paper();
    if (scale)
        scale_up();
    return EXIT_SUCCESS;
}
