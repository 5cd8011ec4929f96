/*
 * The generator of heap traces. Each trace gets its own sizes, rates and weights, since a bug that
 * needs much of one thing hides in an even mix of everything. moves.h has what it can do.
 */
#ifndef FUZZ_GENERATE_HEAP_H
#define FUZZ_GENERATE_HEAP_H

#include "fuzz/generate/generate.h"
#include "oracle/heap/model.h"
#include "oracle/heap/remote.h"
#include "oracle/heap/runner.h"

enum {
    SPARE_ROOTS = 4, /* after the mutator's own, for moves of several events; a body has as many */
    MOVE_COUNT = 54, /* the rows of the table in moves.c */
    MENU_ITEMS = 16
};

/* The few of a collector's choices that one trace uses. */
struct menu {
    uint32_t count;
    uint8_t items[MENU_ITEMS];
};

struct generator {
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
    uint64_t huge_bytes; /* some objects are about this large, unless it is 0 */
    uint32_t step_bits;
    uint32_t large_one_in;     /* how often an object is large; 0 for never */
    uint32_t interrupt_one_in; /* how often the collector gets a turn in the middle of a move */
    uint32_t fail_one_in;      /* how often an event's own request for memory fails */
    uint32_t schedule_one_in;  /* how often the collector's own thread gets steps */
    uint32_t schedule_bits;
    uint32_t body_one_in;     /* how often a finalizer has a body */
    uint32_t immortal_one_in; /* how often a new object is immortal */
    uint32_t stretch;         /* how much longer a remote subject's trace is made */
    uint32_t turn_one_in;     /* how often it gets the minor collection or step that is drawn */
    uint32_t full_one_in; /* how often a remote subject gets the full collection that is drawn */
    bool prefers_minor;   /* as the collector's turn, where it has steps too */
    struct menu representations, paths, modes, weak_kinds, table_kinds;
    struct menu container_rows[GCVET_TABLE_WEAK_BOTH + 1]; /* by kind, for a remote subject */
    uint32_t bounds[MOVE_COUNT]; /* the running sums of the moves' weights */

    struct sketch *sketch; /* NULL unless a finalizer's body is being written */
    bool stumbled;         /* an event of this move did not apply, so the rest is not emitted */
    bool refused;          /* the collector did not take the last event */
};

struct move {
    void (*make)(struct generator *g);
    enum opcode needs;
    uint32_t weight;
};

extern const struct move heap_moves[MOVE_COUNT];

void generate_heap_events(const struct run *run, struct trace *trace, const struct limits *limits,
                          struct random random, bool has_large_objects);

/* Makes one of the moves that this trace uses. */
void generator_move(struct generator *g);
/* Appends the event and, outside a body, runs it, perhaps after some work of the collector's. */
void generator_emit(struct generator *g, const struct event *event);
/* A step, a minor collection, or else enough garbage to start one. */
void generator_give_turn(struct generator *g);
/* A count for an event or move that builds something large. */
uint32_t generator_scale(struct generator *g);

/* distant.c, for a remote subject. The first draws its menus and its pace. */
void distant_draw(struct generator *g);
/* Between two moves: now and then makes one of its own. */
void distant_interject(struct generator *g);
/* Gives a container a row of its kind. Returns false if the event is to be left out. */
bool distant_fit(struct generator *g, struct event *event);
/* Returns true if the run will end with full collections of its own. */
bool distant_wind_up(struct generator *g);

/* Some of the allowed items; the first item if none is allowed and `never_empty` is set. */
struct menu menu_draw(struct random *random, uint32_t count, const bool *without, bool never_empty);

static inline int64_t menu_pick(struct generator *g, const struct menu *menu)
{
    return menu->items[random_below(&g->random, menu->count)];
}

#endif
