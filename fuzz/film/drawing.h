/* Drawing the cast, in the same way for the model and for the real heap. */
#ifndef FUZZ_FILM_DRAWING_H
#define FUZZ_FILM_DRAWING_H

#include "fuzz/film/cast.h"
#include "oracle/heap/snapshot.h"

struct drawing {
    const struct cast *cast;
    struct graph *graph;
    uint32_t wrong_count;
    node_key holder;       /* of the last arrow, and... */
    uint32_t holder_count; /* ...how many it has */
};

/* What one side knows of an object. `fate` takes the place of the rest, unless it is NULL. */
struct facts {
    uint32_t slot_count;
    uint32_t payload_bytes;
    uint32_t generation;
    const char *fate;
};

/* "@2", "nil", "5" */
struct name value_name(struct value value);

void draw_object(struct drawing *drawing, node_key key, const struct model_object *object,
                 struct facts facts, uint32_t looks);

/* An arrow from a root, a slot or one side of an entry. `key` is that entry's. */
void draw_edge(struct drawing *drawing, struct place place, struct value key, node_key to,
               uint32_t looks);

/* Adds the arrow for the middle of a long path, and marks the graph complete. */
void drawing_finish(struct drawing *drawing);

void draw_model(const struct cast *cast, struct graph *graph);
void draw_real_heap(const struct cast *cast, const struct snapshot *snapshot, struct graph *graph);

static inline node_key key_of_object(struct value value)
{
    return key_of(NODE_OBJECT, value_id(value));
}

#endif
