/* A picture of a heap before it is laid out. Plain data, so a worker can leave it in shared memory.
 */
#ifndef FUZZ_FILM_GRAPH_H
#define FUZZ_FILM_GRAPH_H

#include "oracle/support/text.h"

enum node_kind {
    NODE_OBJECT, /* its number is its id */
    NODE_ROOT,
    NODE_HOLDER, /* something of a thread's that protects objects */
    NODE_COPY,   /* a second object with this id */
    NODE_VALUE,  /* what is found where it should not be */
    NODE_PART    /* a helper of the object with this id */
};

/* The same thing has the same key in every graph, and so the same place. Never zero. */
typedef struct node_key {
    uint64_t bits;
} node_key;

static inline node_key key_of(enum node_kind kind, uint32_t number)
{
    return (node_key){(uint64_t)(kind + 1) << 32 | number};
}

static inline enum node_kind key_kind(node_key key)
{
    return (enum node_kind)((key.bits >> 32) - 1);
}

/* How a node or an arrow is marked. */
enum look {
    LOOK_VICTIM = 1 << 0,
    LOOK_PATH = 1 << 1,    /* it keeps the victim alive */
    LOOK_WRONG = 1 << 2,   /* it differs from the model */
    LOOK_GONE = 1 << 3,    /* reclaimed */
    LOOK_GARBAGE = 1 << 4, /* it need not live */
    LOOK_YOUNG = 1 << 5,
    LOOK_OLD = 1 << 6,
    LOOK_WEAK = 1 << 7,
    LOOK_RETIRED = 1 << 8,
    LOOK_ELIDED = 1 << 9, /* an arrow that stands for a longer path */
    LOOK_DEAD = 1 << 10   /* the program never uses it again */
};

enum {
    LOOK_COUNT = 11,
    MAX_NODES = 512,
    MAX_ARROWS = 1024
};

struct node {
    node_key key;
    uint32_t looks;
    char title[48];
    char detail[80];
};

struct arrow {
    node_key from;
    node_key to;
    uint32_t looks;
    char label[28];
};

struct graph {
    volatile bool complete; /* or else drawing it was cut short, or never began */
    uint32_t node_count;
    uint32_t arrow_count;
    uint64_t hidden_objects;
    uint64_t hidden_arrows; /* between nodes that are shown */
    struct node nodes[MAX_NODES];
    struct arrow arrows[MAX_ARROWS];
};

/* NULL if there is none. */
const struct node *graph_find(const struct graph *graph, node_key key);
/* Does nothing if the key is there already, or the graph is full. A long title is cut. */
void graph_add_node(struct graph *graph, node_key key, uint32_t looks, const char *title,
                    const char *detail);
/* Does nothing unless both ends are there. */
void graph_add_arrow(struct graph *graph, node_key from, node_key to, uint32_t looks,
                     const char *label);

/* Makes safe to read a graph that shared a process with a broken collector. */
void graph_repair(struct graph *graph);

#endif
