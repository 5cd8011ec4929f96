/*
 * The random mutator for heaps. Each trace gets its own sizes, rates and weights, since a bug that
 * needs much of one thing hides in an even mix of everything. moves.h has what it can do.
 */
#ifndef FUZZ_GENERATE_HEAP_H
#define FUZZ_GENERATE_HEAP_H

#include "fuzz/generate/generate.h"
#include "oracle/heap/model.h"
#include "oracle/heap/runner.h"

enum {
    SPARE_ROOTS = 4, /* after the mutator's own, for moves of several events */
    MAX_MOVES = 64,
    MENU_ITEMS = 16
};

/* The few of a collector's choices that one trace uses. */
struct menu {
    uint32_t count;
    uint8_t items[MENU_ITEMS];
};

struct mutator {
    struct random random;
    const struct run *run;
    struct heap_runner *runner;
    const struct model *model;
    struct trace *trace;
    const struct limits *limits;
    bool allowed[OP_FIRST_TEXT_ONLY];
    feature_set features;

    size_t max_events;
    uint64_t max_effort;
    uint32_t root_count;
    uint32_t scale_bits; /* of the sizes of lists, chains and the like */
    uint32_t scale_cap;  /* grows only as the run proves cheap */
    uint32_t slot_bits;
    uint32_t payload_bits;
    uint32_t step_bits;
    uint32_t large_one_in;     /* how often an object is large; 0 for never */
    uint32_t interrupt_one_in; /* how often the collector gets a turn in the middle of a move */
    uint32_t fail_one_in;      /* how often an event's own request for memory fails */
    uint32_t schedule_one_in;  /* how often the collector's own thread gets steps */
    uint32_t schedule_bits;
    bool prefers_minor; /* as the collector's turn, where it has steps too */
    struct menu representations, paths, modes, weak_kinds, table_kinds;

    bool stumbled; /* an event of this move did not apply, so the rest is not emitted */
    bool refused;  /* the collector did not take the last event */
};

struct move {
    void (*make)(struct mutator *mutator);
    enum opcode needs;
    uint32_t weight;
};

extern const struct move heap_moves[];
extern const size_t heap_move_count;

void generate_heap_events(const struct run *run, struct trace *trace, const struct limits *limits,
                          struct random random);

static inline bool mutator_allows(const struct mutator *mutator, uint32_t op)
{
    return mutator->allowed[op];
}

/* Appends the event and runs it, perhaps after some work of the collector's. */
void mutator_emit(struct mutator *mutator, const struct event *event);
/* A step, a minor collection, or else enough garbage to start one. */
void mutator_give_turn(struct mutator *mutator);
/* A count for an event or move that builds something large. */
uint32_t mutator_scale(struct mutator *mutator);

static inline int64_t menu_pick(struct mutator *mutator, const struct menu *menu)
{
    return menu->items[random_below(&mutator->random, menu->count)];
}

#endif
