#include "tests/bench/trees.h"

enum {
    MIN_DEPTH = 4
};

static struct unchecked *run_of(struct forest *forest)
{
    return &CONTAINER_OF(forest, struct collector_forest, forest)->run;
}

static bool plant(struct forest *forest, int64_t root, int depth)
{
    return unchecked_tree(run_of(forest), root, depth, (struct gcvet_shape){.slot_count = 2});
}

static uint64_t count_from(const struct unchecked *run, gcvet_value node)
{
    uint64_t count = gcvet_is_ref(node);
    for (uint32_t i = 0; i < 2 && gcvet_is_ref(node); i++)
        count +=
            count_from(run, run->collector->peek(run->gc, gcvet_to_ref(node), (gcvet_slot){i}));
    return count;
}

static uint64_t count(struct forest *forest, int64_t root)
{
    return count_from(run_of(forest), unchecked_root(run_of(forest), root));
}

void collector_forest_open(struct collector_forest *forest, const struct gcvet_collector *collector,
                           const struct settings *settings)
{
    forest->forest = (struct forest){plant, count};
    unchecked_open(&forest->run, collector, settings);
}

static uint64_t nodes_at(int depth)
{
    return (UINT64_C(2) << depth) - 1;
}

uint64_t binary_trees(struct forest *forest, int max_depth)
{
    uint64_t total = nodes_at(max_depth);
    if (!forest->plant(forest, 0, max_depth))
        return 0;
    for (int depth = MIN_DEPTH; depth <= max_depth; depth += 2) {
        for (uint64_t left = UINT64_C(1) << (max_depth - depth + MIN_DEPTH); left > 0; left--) {
            if (!forest->plant(forest, 1, depth) || forest->count(forest, 1) != nodes_at(depth))
                return 0;
            total += nodes_at(depth);
        }
    }
    return forest->count(forest, 0) == nodes_at(max_depth) ? total : 0;
}
