/*
 * The least that a checking fuzzer can do, as a yardstick: random `new`, `store` and `load` on a
 * built-in Cheney heap of fixed-size cells, and a walk beside a model after each collection.
 */
#include "tests/bench/bare_loop.h"

#include "oracle/support/base.h"
#include "oracle/support/random.h"

#include <stdlib.h>

enum {
    ROOTS = 8,
    SPACE_CELLS = 256,
    EVENTS_PER_TRACE = 1 << 12
};

struct cell {
    uint32_t id;
    struct cell *forward;
    struct cell *slots[2];
};

struct node {
    uint32_t slots[2];
    uint64_t checked_in;
};

struct world {
    struct cell spaces[2][SPACE_CELLS];
    struct cell *start, *top;
    struct cell *roots[ROOTS];
    uint32_t model_roots[ROOTS];
    struct node nodes[EVENTS_PER_TRACE + 1];
    uint64_t collections;
};

static void evacuate(struct world *w, struct cell **edge)
{
    if (*edge && !(*edge)->forward) {
        *w->top = **edge;
        (*edge)->forward = w->top++;
    }
    *edge = *edge ? (*edge)->forward : NULL;
}

static void check(struct world *w)
{
    const struct cell *stack[SPACE_CELLS];
    size_t depth = 0;
    struct cell *const *edges = w->roots;
    const uint32_t *ids = w->model_roots;
    for (size_t count = ROOTS;; count = 2) {
        for (size_t i = 0; i < count; i++) {
            if ((edges[i] ? edges[i]->id : 0) != ids[i])
                internal_error("the bare loop's heap and model differ");
            if (edges[i] && w->nodes[ids[i]].checked_in != w->collections) {
                w->nodes[ids[i]].checked_in = w->collections;
                stack[depth++] = edges[i];
            }
        }
        if (depth == 0)
            return;
        edges = stack[--depth]->slots;
        ids = w->nodes[stack[depth]->id].slots;
    }
}

static void collect(struct world *w)
{
    w->start = w->top = w->spaces[w->start == w->spaces[0]];
    for (size_t i = 0; i < ROOTS; i++)
        evacuate(w, &w->roots[i]);
    for (struct cell *scan = w->start; scan < w->top; scan++) {
        evacuate(w, &scan->slots[0]);
        evacuate(w, &scan->slots[1]);
    }
    w->collections++;
    check(w);
}

static void run_one_trace(struct world *w, struct random *random)
{
    w->start = w->top = w->spaces[0];
    for (size_t i = 0; i < ROOTS; i++) {
        w->roots[i] = NULL;
        w->model_roots[i] = 0;
    }
    for (uint32_t id = 1; id <= EVENTS_PER_TRACE; id++) {
        const uint64_t bits = random_next(random);
        const size_t a = bits % ROOTS;
        const size_t b = (bits >> 8) % ROOTS;
        const size_t slot = (bits >> 16) & 1;
        const uint64_t kind = w->roots[a] ? (bits >> 24) % 3 : 0;
        if (kind == 1) {
            w->roots[a]->slots[slot] = w->roots[b];
            w->nodes[w->model_roots[a]].slots[slot] = w->model_roots[b];
        } else if (kind == 2) {
            w->roots[b] = w->roots[a]->slots[slot];
            w->model_roots[b] = w->nodes[w->model_roots[a]].slots[slot];
        } else {
            if (w->top == w->start + SPACE_CELLS)
                collect(w);
            if (w->top == w->start + SPACE_CELLS)
                continue;
            *w->top = (struct cell){.id = id};
            w->roots[a] = w->top++;
            w->nodes[id] = (struct node){{0, 0}, 0};
            w->model_roots[a] = id;
        }
    }
}

uint64_t bare_loop(uint64_t events, uint64_t seed)
{
    struct world *world = must_calloc(1, sizeof *world);
    struct random random = {seed};
    for (uint64_t done = 0; done < events; done += EVENTS_PER_TRACE)
        run_one_trace(world, &random);
    const uint64_t collections = world->collections;
    free(world);
    return collections;
}
