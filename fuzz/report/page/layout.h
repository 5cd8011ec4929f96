/*
 * Where things go, by Graphviz. A run of similar frames, both sides of each, shares one layout, so
 * that nothing moves as the reader steps through them.
 */
#ifndef FUZZ_REPORT_PAGE_LAYOUT_H
#define FUZZ_REPORT_PAGE_LAYOUT_H

#include "fuzz/film/film.h"

#include <jansson.h>

/* A `place` is an object of Graphviz's JSON, and belongs to the scene's `drawing`. */
struct spot {
    node_key key;
    uint32_t width;
    uint32_t height;
    json_t *place;
};

struct route {
    const struct arrow *arrow;
    json_t *place;
};

/* All that a run of frames shows. */
struct scene {
    ARRAY(struct spot) spots;
    ARRAY(struct route) routes;
    json_t *drawing;
};

struct layout {
    ARRAY(struct scene) scenes;
    uint32_t first_frame; /* those before it would have taken too long to lay out */
    uint32_t scene_of[MAX_FRAMES];
};

/* Fails if `dot` is missing or does. Either way, layout_free() follows. The film must outlive it.
 */
bool layout_film(struct layout *layout, const struct film *film, struct error *error);
void layout_free(struct layout *layout);

/* NULL if the scene has none. */
struct spot *scene_spot(const struct scene *scene, node_key key);
struct route *scene_route(const struct scene *scene, const struct arrow *arrow);

#endif
