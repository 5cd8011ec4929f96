/*
 * Writing the trace of a probe. Unlike a small trace, it is written whole before it runs, and it is
 * a function of its design alone. So a probe can run it again with one thing changed.
 *
 * The *body* builds up one quantity. The *tail* makes the collector work on what was built, lets it
 * go in stages, and reuses the memory.
 */
#ifndef FUZZ_GENERATE_PLAN_H
#define FUZZ_GENERATE_PLAN_H

#include "fuzz/generate/generate.h"

/* The roots of a plan. The tail drops all but the first two at once, and those one at a time. */
enum plan_root {
    MAIN, /* holds what the body built; the probe watches this object for a move */
    SIDE, /* holds what is to die first */
    ITEM,
    OTHER,
    CELL,
    PLACE,
    OTHER_PLACE,
    PLAN_ROOT_COUNT
};

enum {
    MAX_WAITS = 12
};

struct design {
    const struct recipe *recipe;
    uint64_t amount; /* of the recipe's quantity */
    uint64_t body_seed;
    uint64_t tail_seed;
    uint64_t wait_bytes; /* the most garbage to make while waiting for a collection */
    bool is_plain;       /* every choice is the first, which is the one that asks the most */
};

/* A block that the runner ends as soon as it has had its effect. */
struct wait {
    size_t start; /* the index of its first event */
    enum {
        UNTIL_COLLECTED,
        UNTIL_OLD /* of the object in MAIN */
    } until;
};

struct plan {
    struct trace *trace;
    const struct gcvet_collector *collector;
    const struct limits *limits;
    feature_set features;
    struct design design;
    struct random random;

    int64_t as, holder_as, via; /* for objects, for those that hold many, and for stores */
    int64_t item_bytes;         /* the payload of each of the many objects */
    bool is_possible;           /* the collector and the limits allow all of the body */
    bool main_has_slots;        /* two or more, so the tail may store there */
    uint64_t weight;            /* of the body, as trace_weight() counts it */
    /* Indexes of events. Only a refusal between the first two is a refusal of the amount. */
    size_t quantity_start, body_end, settled_end;
    struct wait waits[MAX_WAITS];
    size_t wait_count;
};

/* Replaces the trace's events. */
struct plan plan_write(struct trace *trace, const struct gcvet_collector *collector,
                       const struct limits *limits, const struct design *design);

/* ---- For recipes. As in moves.h, each draw has a statement of its own. ---- */

#define ADD(plan, opcode, ...) \
    plan_add(plan, (struct event){.op = (opcode), .operands = {__VA_ARGS__}})
#define ALLOWS(plan, opcode, ...) \
    plan_allows(plan, &(struct event){.op = (opcode), .operands = {__VA_ARGS__}})

bool plan_allows(const struct plan *plan, const struct event *event);
/* An event that is not allowed is left out, and spoils a body. */
void plan_add(struct plan *plan, struct event event);

/* One of so many ways, counted from 0. */
uint32_t plan_choose(struct plan *plan, uint32_t ways);
/* From `low` to `high` on a log scale, or `plain`. */
int64_t plan_draw(struct plan *plan, uint64_t plain, uint64_t low, uint64_t high);

void plan_repeat(struct plan *plan, int64_t rounds);
void plan_end(struct plan *plan);
void plan_new(struct plan *plan, enum plan_root root, int64_t slot_count, int64_t payload_bytes);
void plan_new_item(struct plan *plan, enum plan_root root, int64_t slot_count);
void plan_new_holder(struct plan *plan, enum plan_root root, int64_t slot_count);
void plan_list(struct plan *plan, enum plan_root root, int64_t length, int64_t payload_bytes);
void plan_store(struct plan *plan, enum plan_root holder, int64_t slot, enum plan_root value);
/* Stores a new object there, which nothing else holds. */
void plan_attach(struct plan *plan, enum plan_root holder, int64_t slot);
void plan_set(struct plan *plan, enum plan_root root, enum plan_root value);
/* Makes `item` the head of a list, with the old head in this slot. */
void plan_push(struct plan *plan, enum plan_root head, enum plan_root item, int64_t slot);
/* Pushes a new cell whose slot 1 holds `item`. */
void plan_keep(struct plan *plan, enum plan_root head, enum plan_root item);

/* Makes all that exists old. */
void plan_age(struct plan *plan);
/* About so many units of incremental work, if the collector has any. Returns whether it does. */
bool plan_step(struct plan *plan, uint64_t units);
/* Both are left out if the collector has no such thing. */
void plan_minor(struct plan *plan);
void plan_collect(struct plan *plan);

#endif
