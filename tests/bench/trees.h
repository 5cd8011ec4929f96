/* The binary-trees workload: one tree that lasts, and many that are built, counted and dropped. */
#ifndef TESTS_BENCH_TREES_H
#define TESTS_BENCH_TREES_H

#include "tests/bench/unchecked.h"

/* A heap that the workload can run on. Root 0 is for the tree that lasts, and 1 for the others. */
struct forest {
    bool (*plant)(struct forest *forest, int64_t root, int depth);
    uint64_t (*count)(struct forest *forest, int64_t root);
};

struct collector_forest {
    struct forest forest;
    struct unchecked run;
};

void collector_forest_open(struct collector_forest *forest, const struct gcvet_collector *collector,
                           const struct settings *settings);

/* Returns the number of nodes made, or 0 if memory ran out or a tree had the wrong number. */
uint64_t binary_trees(struct forest *forest, int max_depth);

#endif
