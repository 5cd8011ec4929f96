/*
 * The reference collectors beside Boehm on binary trees, with no oracle. Boehm is called directly,
 * since its adapter does more than a program would.
 *
 * A pause is the time inside one allocation. The work is the same in every round, so the least
 * time over the rounds for each allocation leaves out what other processes took.
 */
#include "build.h"
#include "fuzz/supervise/worker.h"
#include "oracle/support/clock.h"
#include "oracle/trace/options.h"
#include "tests/bench/trees.h"

#include <gc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define DECLARE(symbol) extern const struct gcvet_collector symbol;
#define ADDRESS(symbol) &(symbol),

EACH_REFERENCE(DECLARE)

static const struct gcvet_collector *const references[] = {EACH_REFERENCE(ADDRESS)};

enum {
    DEPTH = 14,
    ROUNDS = 3,
    HEAP_BYTES = 12 << 20,
    MAX_ALLOCATIONS = 1 << 23
};

/* Each round is a process of its own, since Boehm's heap cannot be reset. */
struct measures {
    uint64_t nodes;
    double seconds;
    size_t timed;
    float pauses[MAX_ALLOCATIONS];
};

/* The contract's `allocate` and Boehm's roots leave no way to pass these. */
static struct measures *timing; /* NULL in a round that measures throughput */
static const struct gcvet_collector *timed_collector;
static struct node *volatile boehm_roots[2];

static void note_pause(double started_at)
{
    const float pause = (float)(seconds_now() - started_at);
    float *least = &timing->pauses[timing->timed++ % MAX_ALLOCATIONS];
    *least = *least == 0 || pause < *least ? pause : *least;
}

static enum gcvet_status timed_allocate(void *gc, const struct gcvet_shape *shape,
                                        gcvet_ref *object)
{
    const double started_at = seconds_now();
    const enum gcvet_status status = timed_collector->allocate(gc, shape, object);
    note_pause(started_at);
    return status;
}

struct node {
    struct node *children[2];
};

static struct node *boehm_tree(int depth)
{
    const double started_at = timing ? seconds_now() : 0;
    struct node *node = GC_MALLOC(sizeof *node);
    if (timing)
        note_pause(started_at);
    for (int i = 0; i < 2 && depth > 0 && node; i++)
        node->children[i] = boehm_tree(depth - 1);
    return node;
}

static bool boehm_plant(struct forest *forest, int64_t root, int depth)
{
    (void)forest;
    boehm_roots[root] = NULL;
    boehm_roots[root] = boehm_tree(depth);
    return true;
}

static uint64_t boehm_count_from(const struct node *node)
{
    return node ? 1 + boehm_count_from(node->children[0]) + boehm_count_from(node->children[1]) : 0;
}

static uint64_t boehm_count(struct forest *forest, int64_t root)
{
    (void)forest;
    return boehm_count_from(boehm_roots[root]);
}

static uint64_t run_boehm(void)
{
    GC_INIT();
    GC_expand_hp(HEAP_BYTES);
    return binary_trees(&(struct forest){boehm_plant, boehm_count}, DEPTH);
}

static uint64_t run_reference(const struct gcvet_collector *collector)
{
    static const char *const wanted[][2] = {
        {"heap", "12M"}, {"nursery", "2M"}, {"trigger", "4M"}, {"threads", "real"}};
    struct settings settings = {0};
    struct error error;
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        if (option_named(collector, wanted[i][0]))
            settings_put(&settings, wanted[i][0], wanted[i][1], 0, &error);
    }
    struct gcvet_collector table = *collector;
    timed_collector = collector;
    table.allocate = timing ? timed_allocate : table.allocate;
    struct collector_forest forest;
    collector_forest_open(&forest, &table, &settings);
    const uint64_t nodes = binary_trees(&forest.forest, DEPTH);
    unchecked_close(&forest.run);
    return nodes;
}

/* NULL is Boehm. */
static void run_round(const struct gcvet_collector *collector, struct measures *measures,
                      bool pauses)
{
    fflush(stdout);
    const pid_t child = fork();
    if (child != 0) {
        int status = 1;
        if (waitpid(child, &status, 0) != child || status != 0 || measures->nodes == 0)
            internal_error("binary trees failed on %s", collector ? collector->name : "Boehm");
        return;
    }
    timing = pauses ? measures : NULL;
    measures->timed = 0;
    const double started_at = processor_seconds();
    measures->nodes = collector ? run_reference(collector) : run_boehm();
    const double seconds = processor_seconds() - started_at;
    if (!pauses && (measures->seconds == 0 || seconds < measures->seconds))
        measures->seconds = seconds;
    _exit(EXIT_SUCCESS);
}

struct figures {
    double nodes_per_second;
    double longest_pause;
};

static struct figures measure(const struct gcvet_collector *collector)
{
    struct measures *measures = shared_allocate(sizeof *measures);
    for (int round = 0; round < 2 * ROUNDS; round++)
        run_round(collector, measures, round % 2);
    struct figures figures = {(double)measures->nodes / measures->seconds, 0};
    for (size_t i = 0; i < MAX_ALLOCATIONS; i++) {
        if (measures->pauses[i] > figures.longest_pause)
            figures.longest_pause = measures->pauses[i];
    }
    shared_free(measures, sizeof *measures);
    return figures;
}

static void print_row(const char *name, struct figures figures, struct figures boehm)
{
    printf("| %s | %.1f | %.2fx | %.3f | %.2fx |\n", name, figures.nodes_per_second / 1e6,
           figures.nodes_per_second / boehm.nodes_per_second, figures.longest_pause * 1e3,
           figures.longest_pause / boehm.longest_pause);
}

int main(void)
{
    puts(
        "| Collector | Million nodes a second | Beside Boehm | Longest pause, ms | Beside Boehm |\n"
        "|---|---|---|---|---|");
    const struct figures boehm = measure(NULL);
    print_row("Boehm", boehm, boehm);
    for (size_t i = 0; i < COUNT_OF(references); i++) {
        if (!references[i]->reclaimer)
            print_row(references[i]->name, measure(references[i]), boehm);
    }
    return 0;
}
